// Reads scalar expressions as polynomials: in position, in known fields, and in the arguments of a form.
import { sum } from "../../base/collections.js";
import { foldGraph } from "../../base/graph.js";
import { degreeAfter } from "../../elements/spaces.js";
import { type Argument, operandsOf, Rank, type Scalar, type Scalars } from "./scalar.js";

/** The degree of `root`, given those of the nodes that `leaf` answers for. What is no polynomial counts as `other`. */
function degreeOf(root: Scalar, leaf: (node: Scalar) => number | undefined, other: number = Infinity): number {
  return foldGraph<Scalar, number>(
    root,
    (node) => (leaf(node) === undefined ? node.operands : []),
    (node, degrees) => {
      const highest = leaf(node) ?? Math.max(0, ...degrees);
      if (node.op !== "apply" || highest === 0 || ["add", "subtract", "negate"].includes(node.name)) return highest;
      if (node.name === "ifLess" && degrees[0] + degrees[1] === 0) return highest;
      return node.name === "multiply" ? sum(degrees) : other;
    },
  );
}

/**
 * The degree on an affine cell: in total on a simplex, and along each axis elsewhere. With `other` 0, it is that of
 * the polynomial factors and alternatives in a value that has others too.
 */
export function degreeInSpace(root: Scalar, other: number = Infinity): number {
  const leaf = (node: Scalar): number | undefined => {
    if (!node.varies || node.rank <= Rank.Geometry) return 0;
    if (node.op === "named" && node.axis !== undefined) return 1;
    if (node.op === "host") return other;
    if (node.op !== "sample") return undefined;
    return degreeAfter(node.source.space.basis, sum(node.derivative));
  };
  return degreeOf(root, leaf, other);
}

export function degreeInFields(root: Scalar): number {
  return degreeOf(root, (node) =>
    node.op === "sample" ? +(node.rank === Rank.Datum) : node.op === "host" ? 0 : undefined,
  );
}

export interface Monomial {
  readonly test?: Scalar & Argument;
  readonly trial?: Scalar & Argument;
  readonly coefficient: Scalar;
}

/** Writes an integrand as a sum of coefficient * test function * unknown. The checker has shown that it is one. */
export function monomials(scalars: Scalars, integrand: Scalar): Monomial[] {
  const collect = (lists: Monomial[][], combine: (coefficients: Scalar[]) => Scalar): Monomial[] => {
    const like = new Map<string, { monomial: Monomial; coefficients: Scalar[] }>();
    lists.forEach((list, i) => {
      for (const monomial of list) {
        const key = `${monomial.test?.id} ${monomial.trial?.id}`;
        if (!like.has(key)) like.set(key, { monomial, coefficients: lists.map(() => scalars.zero) });
        const { coefficients } = like.get(key)!;
        coefficients[i] = scalars.add(coefficients[i], monomial.coefficient);
      }
    });
    return [...like.values()]
      .map(({ monomial, coefficients }) => ({ ...monomial, coefficient: combine(coefficients) }))
      .filter(({ coefficient }) => coefficient !== scalars.zero);
  };
  const expand = (node: Scalar, parts: Monomial[][]): Monomial[] => {
    if (node.rank < Rank.Argument) return node === scalars.zero ? [] : [{ coefficient: node }];
    if (node.op === "argument") return [{ [node.test ? "test" : "trial"]: node, coefficient: scalars.one }];
    const [a, b] = node.operands;
    switch (node.op === "apply" ? node.name : node.op) {
      case "add":
        return collect(parts, ([x, y]) => scalars.add(x, y));
      case "subtract":
        return collect(parts, ([x, y]) => scalars.subtract(x, y));
      case "negate":
        return collect(parts, ([x]) => scalars.negate(x));
      case "ifLess":
        return collect(parts.slice(2), ([x, y]) => scalars.ifLess(a, b, x, y));
      case "multiply": {
        const products = parts[0].flatMap((x) =>
          parts[1].map((y) => ({
            test: x.test ?? y.test,
            trial: x.trial ?? y.trial,
            coefficient: scalars.multiply(x.coefficient, y.coefficient),
          })),
        );
        return collect([products], ([x]) => x);
      }
    }
    throw new Error("an integrand that passed the checker is not linear");
  };
  return foldGraph(integrand, (node) => (node.rank < Rank.Argument ? [] : operandsOf(node)), expand);
}
