import * as mathjs from "mathjs/number";
import type { MathNode } from "mathjs";
import type { Calculus } from "./derivative.js";
import type { Scalar, Scalars } from "./scalar.js";

const { derivative, FunctionNode, SymbolNode } = mathjs;

/**
 * mathjs differentiates one elementary function at a time. Its trees do not share subexpressions, so handing it whole
 * expressions would make a chain of `let`s exponentially large.
 */
export const calculus: Calculus = (scalars, name, at) => {
  const variable = new SymbolNode("t");
  return translate(scalars, derivative(new FunctionNode(name, [variable]), variable, { simplify: false }), at);
};

function translate(s: Scalars, node: MathNode, at: Scalar): Scalar {
  if (mathjs.isConstantNode(node)) return s.constant(Number(node.value));
  if (mathjs.isSymbolNode(node)) return at;
  if (mathjs.isParenthesisNode(node)) return translate(s, node.content, at);
  const { args, fn } = node as MathNode & { args: MathNode[]; fn: string | { name: string } };
  const [a, b] = args.map((arg) => translate(s, arg, at));
  const name = typeof fn === "string" ? fn : fn.name;
  if (name === "add" || name === "subtract" || name === "multiply" || name === "divide") return s[name](a, b);
  if (name === "unaryMinus") return s.negate(a);
  if (name === "pow") return s.power(a, b);
  if (name === "sec" || name === "sech") return s.reciprocal(s.apply(name === "sec" ? "cos" : "cosh", a));
  return s.apply(name, a);
}
