import { foldGraph } from "../../base/graph.js";
import type { Derivative, Scalar, Scalars } from "./scalar.js";

/** The derivative of an elementary function at a value. */
export type Calculus = (scalars: Scalars, name: string, at: Scalar) => Scalar;

/** The functions that only a `Calculus` can differentiate. The compiler itself never brings one into an expression. */
export const CALCULUS_FUNCTIONS = ["sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp"];

export function raised(derivative: Derivative, axis: number): Derivative {
  return derivative.map((count, a) => count + +(a === axis));
}

/** The chain rule over the shared graph. `leaf` gives the derivatives of the nodes that it knows. */
export function differentiate(
  s: Scalars,
  root: Scalar,
  leaf: (node: Scalar) => Scalar | undefined,
  calculus?: Calculus,
  known?: Map<Scalar, Scalar>,
): Scalar {
  const rule = (node: Scalar, slopes: Scalar[]): Scalar => {
    if (!node.varies) return s.zero;
    const given = leaf(node);
    if (given) return given;
    if (node.op === "choose") return s.choose(node.flag, slopes);
    if (node.op !== "apply") return slopes[0];
    const [a, b] = node.operands;
    const [da, db] = slopes;
    switch (node.name) {
      case "add":
        return s.add(da, db);
      case "subtract":
        return s.subtract(da, db);
      case "negate":
        return s.negate(da);
      case "multiply":
        return s.add(s.multiply(da, b), s.multiply(a, db));
      case "reciprocal":
        return s.negate(s.multiply(da, s.multiply(node, node)));
      case "ifLess":
        return s.ifLess(a, b, slopes[2], slopes[3]);
      case "abs":
        return s.ifLess(a, s.zero, s.negate(da), da);
      case "min":
        return s.ifLess(a, b, da, db);
      case "max":
        return s.ifLess(a, b, db, da);
      case "atan2":
        return s.divide(s.subtract(s.multiply(da, b), s.multiply(a, db)), s.add(s.multiply(a, a), s.multiply(b, b)));
      case "pow": {
        const inBase = s.multiply(s.multiply(b, s.power(a, s.subtract(b, s.one))), da);
        return s.add(inBase, s.multiply(s.multiply(node, db), s.apply("log", a)));
      }
    }
    if (da === s.zero) return da;
    // Lengths and the derivatives of powers hold these two, though the form may name neither.
    if (node.name === "sqrt") return s.multiply(s.divide(s.one, s.multiply(s.constant(2), node)), da);
    if (node.name === "log") return s.multiply(s.divide(s.one, a), da);
    if (!calculus) throw new Error(`no calculus was loaded to differentiate ${node.name}`);
    return s.multiply(calculus(s, node.name, a), da);
  };
  return foldGraph(root, (node) => (!node.varies || leaf(node) ? [] : node.operands), rule, known);
}
