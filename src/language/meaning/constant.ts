import { foldGraph } from "../../base/graph.js";
import type { Comparison, Expr } from "../form.js";
import { sizeOf } from "./shapes.js";
import { operandsOf } from "../operands.js";

/** Row-major, or undefined if the value is not known. */
type Components = readonly number[] | undefined;

/** Kept between calls, so that asking about every node of a graph takes linear time. */
const constants = new WeakMap<Expr, Components>() as Map<Expr, Components>;

/** The components, row by row, of an expression that holds only numbers and `I`. They need not be finite. */
export function constantOf(expr: Expr): number[] | undefined {
  return foldGraph(expr, operandsOf, evaluate, constants)?.slice();
}

/** Like `constantOf`, for an expression that may also hold the order. */
export function constantAtOrder(expr: Expr, p: number): readonly number[] | undefined {
  return foldGraph<Expr, Components>(expr, operandsOf, (node, operands) =>
    node.kind === "builtIn" && node.name === "p" ? [p] : evaluate(node, operands),
  );
}

function evaluate(expr: Expr, operands: Components[]): Components {
  if (!operands.every((operand) => operand !== undefined)) return undefined;
  const [a, b] = operands;
  const [, columns] = expr.shape;
  const each = (component: (i: number) => number): number[] =>
    Array.from({ length: sizeOf(expr.shape) }, (_, i) => component(i));
  switch (expr.kind) {
    case "number":
      return each(() => expr.value);
    case "builtIn":
      return expr.name === "I" ? each((i) => (i % (columns + 1) === 0 ? 1 : 0)) : undefined;
    case "datum":
    case "field":
      return undefined;
    case "negate":
      return a.map((value) => 0 - value);
    case "sum":
      return each((i) => operands.reduce((total, term) => total + term[i], 0));
    case "list":
      return operands.flat();
    case "index":
      return each((i) => a[expr.index * sizeOf(expr.shape) + i]);
    case "if":
      return operands[compare(expr.comparison, a[0], b[0]) ? 2 : 3];
    case "binary":
      if (expr.operator === "^") return [a[0] ** b[0]];
      if (expr.operator === "/") return a.map((value) => value / b[0]);
      if (expr.left.shape.length === 0) return b.map((value) => a[0] * value);
      if (expr.right.shape.length === 0) return a.map((value) => value * b[0]);
      return matrixProduct(a, b, expr.right.shape[0]);
    case "call": {
      const [rows] = expr.args[0].shape;
      const mirrored = (i: number): number => a[(i % columns) * expr.shape[0] + Math.floor(i / columns)];
      if (expr.name === "grad" || expr.name === "div") return each(() => 0);
      if (expr.name === "dot") return matrixProduct(a, b, rows);
      if (expr.name === "transpose") return each(mirrored);
      if (expr.name === "sym") return each((i) => (a[i] + mirrored(i)) / 2);
      if (expr.name === "tr") return [a.reduce((total, value, i) => (i % (rows + 1) === 0 ? total + value : total), 0)];
      const scalarFunction: (...args: number[]) => number = Math[expr.name];
      return [scalarFunction(...operands.flat())];
    }
  }
}

function matrixProduct(a: readonly number[], b: readonly number[], inner: number): number[] {
  const columns = b.length / inner;
  return Array.from({ length: (a.length / inner) * columns }, (_, at) => {
    let total = 0;
    for (let k = 0; k < inner; k++) total += a[Math.floor(at / columns) * inner + k] * b[k * columns + (at % columns)];
    return total;
  });
}

function compare(comparison: Comparison, a: number, b: number): boolean {
  return { "<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b }[comparison];
}
