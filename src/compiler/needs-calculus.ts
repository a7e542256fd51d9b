// Loading mathjs takes longer than most compilations, so the form is first searched for a reason to.
import { foldGraph, postOrder } from "../base/graph.js";
import type { Expr, Form } from "../language/form.js";
import { operandsOf } from "../language/operands.js";
import { algebraOperands } from "./algebra/blocks.js";
import type { Piece, Target } from "./context.js";
import { CALCULUS_FUNCTIONS } from "./symbolic/derivative.js";
import { exactValueOf } from "./symbolic/pointwise.js";

/** What an expression holds. Each level implies those below it, so an expression is at least as high as its operands. */
enum Holds {
  Constants,
  /** Something that changes from point to point. */
  Variation,
  /** One of `CALCULUS_FUNCTIONS`, of that. */
  Function,
  /** A derivative of that. */
  Derivative,
}

const VARYING_BUILT_INS = ["x", "y", "z", "n"];

/** The expressions in the statements that will be compiled. */
function writtenExpressions(form: Form, target: Target): Expr[] {
  const statements = [...form.recoveries, ...form.reports, ...(target.exports ? form.exports : [])];
  const algebra = postOrder([...form.equations, ...statements.map(({ value }) => value)], algebraOperands);
  return [
    ...algebra.flatMap((node) => (node.kind === "integral" ? [node.left, node.right] : [])),
    ...algebra.flatMap((node) => (node.kind === "scale" ? [node.factor] : [])),
    ...form.fixes.map(({ value }) => value),
  ];
}

/** Whether compiling will differentiate one of `CALCULUS_FUNCTIONS`. It errs only where such a term cancels. */
export function needsCalculus(form: Form, target: Target): boolean {
  const knownAsWritten = new Map<Expr, Holds>();
  const knownAsExact = new Map<Expr, Holds>();

  const inPiece = (piece: Piece, exact: boolean): Holds => {
    if (piece.kind === "expression") return inExpression(piece.value, exact);
    if (piece.kind === "exact") return inExpression(piece.value, true);
    return piece.kind === "number" ? Holds.Constants : Holds.Variation;
  };
  const inNode = (expr: Expr, operands: Holds[], exact: boolean): Holds => {
    if (expr.kind === "builtIn") return VARYING_BUILT_INS.includes(expr.name) ? Holds.Variation : Holds.Constants;
    if (expr.kind === "datum")
      return highest(target.data[expr.datum.index].pieces.map((piece) => inPiece(piece, exact)));
    if (expr.kind === "field") {
      const value = exact && exactValueOf({ form, target }, expr.field);
      return value ? inExpression(value, true) : Holds.Variation;
    }
    const inside = highest(operands);
    if (expr.kind !== "call") return inside;
    if (inside === Holds.Variation && CALCULUS_FUNCTIONS.includes(expr.name)) return Holds.Function;
    if (inside === Holds.Function && (expr.name === "grad" || expr.name === "div")) return Holds.Derivative;
    return inside;
  };
  /** With `exact`, fields stand for their exact values. */
  const inExpression = (root: Expr, exact: boolean): Holds =>
    foldGraph(
      root,
      operandsOf,
      (expr, operands) => inNode(expr, operands, exact),
      exact ? knownAsExact : knownAsWritten,
    );

  const exactValues = form.fields.flatMap((field) => exactValueOf({ form, target }, field) ?? []);
  const found = [
    ...target.data.flatMap(({ pieces }) => pieces.map((piece) => inPiece(piece, false))),
    ...writtenExpressions(form, target).map((expr) => inExpression(expr, false)),
    ...exactValues.map((expr) => inExpression(expr, true)),
  ];
  return found.includes(Holds.Derivative);
}

function highest(levels: readonly Holds[]): Holds {
  return levels.reduce((a, b) => Math.max(a, b), Holds.Constants);
}
