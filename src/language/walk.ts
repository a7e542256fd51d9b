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

interface Memo<Result> {
  has(expr: Expr): boolean;
  get(expr: Expr): Result | undefined;
  set(expr: Expr, result: Result): unknown;
}

/**
 * Computes a result for each node under `root` from those of its operands: once a node, and without recursion,
 * since a chain of `let`s has no limit on its depth. `onCycle` gets the nodes of a cycle, and must throw.
 */
export function foldGraph<Result>(
  root: Expr,
  memo: Memo<Result>,
  combine: (expr: Expr, operands: Result[]) => Result,
  operands: (expr: Expr) => readonly Expr[] = operandsOf,
  onCycle?: (cycle: Expr[]) => never,
): Result {
  const path = memo.has(root) ? [] : [{ expr: root, inside: operands(root), done: 0 }];
  const entered = new Set([root]);
  while (path.length > 0) {
    const step = path[path.length - 1];
    if (step.done === step.inside.length) {
      memo.set(
        step.expr,
        combine(
          step.expr,
          step.inside.map((operand) => memo.get(operand) as Result),
        ),
      );
      path.pop();
      continue;
    }
    const expr = step.inside[step.done++];
    if (memo.has(expr)) continue;
    if (entered.has(expr)) onCycle?.(path.slice(path.findIndex((s) => s.expr === expr)).map((s) => s.expr));
    entered.add(expr);
    path.push({ expr, inside: operands(expr), done: 0 });
  }
  return memo.get(root) as Result;
}
