import type { Expr } from "./form.js";

/** The expressions directly inside one. A datum's default is not among them. */
export function operandsOf(expr: Expr): readonly Expr[] {
  switch (expr.kind) {
    case "number":
    case "builtIn":
    case "datum":
    case "field":
      return [];
    case "negate":
    case "index":
      return [expr.operand];
    case "sum":
      return expr.terms;
    case "binary":
      return [expr.left, expr.right];
    case "list":
      return expr.items;
    case "call":
      return expr.args;
    case "if":
      return [expr.left, expr.right, expr.then, expr.otherwise];
  }
}
