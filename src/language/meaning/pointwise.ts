// Operators on pointwise values: their shapes, and the nodes they make.
import type { Span } from "../../base/errors.js";
import { constantOf } from "./constant.js";
import { KNOWN, NOTHING, ofAlternatives, ofNonlinear, ofProduct, type Contents } from "./contents.js";
import { decimalCommaHelp, Fault, quote } from "../diagnostics/faults.js";
import type { Comparison, Expr, Shape } from "../form.js";
import { describeShape, sameShape, SCALAR, sizeOf } from "./shapes.js";

const MOST_COMPONENTS = 1024;
const MOST_AXES = 6;

export interface Pointwise {
  readonly sort: "pointwise";
  readonly expr: Expr;
  readonly contents: Contents;
  /** Where it is used. That of `expr` may lie in an earlier `let`. */
  readonly span: Span;
}

export function pointwise(expr: Expr, contents: Contents): Pointwise {
  const { shape, span } = expr;
  if (shape.length > MOST_AXES || sizeOf(shape) > MOST_COMPONENTS) {
    const help = `a value has at most ${MOST_COMPONENTS} components and ${MOST_AXES} axes`;
    throw new Fault(`${quote(span)} is too large: it is ${describeShape(shape)}`, span, help);
  }
  return { sort: "pointwise", expr, contents, span };
}

export function number(value: number, span: Span): Pointwise {
  return pointwise({ kind: "number", value, shape: SCALAR, span }, value === 0 ? NOTHING : KNOWN);
}

/** Whether it is a plain `0`, which takes whatever shape is needed. */
export function isZero({ expr }: Pointwise): boolean {
  return expr.kind === "number" && expr.value === 0 && expr.shape.length === 0;
}

/** Gives a `0` the shape, and leaves anything else as it is. */
export function adapt(value: Pointwise, shape: Shape): Pointwise {
  return isZero(value) && shape.length > 0 ? { ...value, expr: { ...value.expr, shape } } : value;
}

/** `'grad(u)' is a vector of 2` */
export function shapeClause(value: Pointwise): string {
  return `${quote(value.span)} is ${describeShape(value.expr.shape)}`;
}

/** The values in one shape, which `0` adapts to. `rule` says why they need one. */
export function alike(values: readonly Pointwise[], rule: string, help?: string): Pointwise[] {
  const model = values.find((value) => !isZero(value)) ?? values[0];
  const adapted = values.map((value) => adapt(value, model.expr.shape));
  const odd = adapted.find((value) => !sameShape(value.expr.shape, model.expr.shape));
  if (odd) throw new Fault(`${rule}, but ${shapeClause(model)} and ${shapeClause(odd)}`, odd.span, help);
  return adapted;
}

export function requireScalar(value: Pointwise, rule: string, help?: string): void {
  if (value.expr.shape.length > 0) throw new Fault(`${rule}, but ${shapeClause(value)}`, value.span, help);
}

/** The expression of a value that `owner` needs in a given shape. */
export function inShape(value: Pointwise, shape: Shape, owner: string, help?: string): Expr {
  const { expr } = adapt(value, shape);
  if (sameShape(expr.shape, shape)) return expr;
  const tooLong = shape.length === 1 && expr.shape.length === 1 && expr.shape[0] > shape[0];
  const example = shape.length === 1 ? `write it as [${["a", "b", "c"].slice(0, shape[0]).join(", ")}]` : undefined;
  const advice = (tooLong ? decimalCommaHelp(value.span) : undefined) ?? help ?? example;
  throw new Fault(`${owner} must be ${describeShape(shape)}, but ${shapeClause(value)}`, value.span, advice);
}

export function negate(operand: Pointwise, span: Span): Pointwise {
  if (isZero(operand)) return number(0, span);
  return pointwise({ kind: "negate", operand: operand.expr, shape: operand.expr.shape, span }, operand.contents);
}

export function sum(operands: readonly Pointwise[], span: Span): Pointwise {
  const terms = alike(operands, "the terms of a sum need one shape").map((term) => term.expr);
  return pointwise({ kind: "sum", terms, shape: terms[0].shape, span }, ofAlternatives(operands));
}

export function list(operands: readonly Pointwise[], span: Span): Pointwise {
  const items = alike(operands, "the items of a list need one shape").map((item) => item.expr);
  return pointwise({ kind: "list", items, shape: [items.length, ...items[0].shape], span }, ofAlternatives(operands));
}

export function multiply(left: Pointwise, right: Pointwise, span: Span): Pointwise {
  const shape = productShape(left.expr.shape, right.expr.shape);
  if (!shape) {
    const help =
      left.expr.shape.length === 1
        ? "write dot(a, b) to contract a vector with a vector or a matrix"
        : "'*' scales, or multiplies a matrix by a matrix or vector with as many rows as it has columns";
    throw new Fault(`cannot multiply these: ${shapeClause(left)} and ${shapeClause(right)}`, span, help);
  }
  const expr: Expr = { kind: "binary", operator: "*", left: left.expr, right: right.expr, shape, span };
  return pointwise(expr, ofProduct(left, right, span));
}

function productShape(left: Shape, right: Shape): Shape | undefined {
  if (left.length === 0) return right;
  if (right.length === 0) return left;
  return left.length === 2 && right.length <= 2 && left[1] === right[0] ? [left[0], ...right.slice(1)] : undefined;
}

export function divide(left: Pointwise, right: Pointwise, span: Span): Pointwise {
  requireScalar(right, "only a scalar can divide");
  const reciprocal = { contents: ofNonlinear([right], "in a divisor", span), span: right.span };
  const { shape } = left.expr;
  const expr: Expr = { kind: "binary", operator: "/", left: left.expr, right: right.expr, shape, span };
  return pointwise(expr, ofProduct(left, reciprocal, span));
}

export function power(left: Pointwise, right: Pointwise, span: Span): Pointwise {
  requireScalar(
    left,
    "'^' takes scalars",
    "write dot(a, a) for the square of a vector, and A * A for that of a matrix",
  );
  requireScalar(right, "'^' takes scalars");
  const expr: Expr = { kind: "binary", operator: "^", left: left.expr, right: right.expr, shape: SCALAR, span };
  return pointwise(expr, ofNonlinear([left, right], "in a power", span));
}

export function component(operand: Pointwise, position: Pointwise, span: Span): Pointwise {
  if (operand.expr.shape.length === 0) throw new Fault(`${shapeClause(operand)}, so it has no components`, span);
  const [length, ...shape] = operand.expr.shape;
  const index = position.expr.shape.length === 0 ? constantOf(position.expr)?.[0] : undefined;
  if (index === undefined || !Number.isInteger(index)) {
    throw new Fault(`an index must be a fixed whole number, but ${quote(position.span)} is not`, position.span);
  }
  if (index < 0 || index >= length) {
    const help = `indices run from 0 to ${length - 1}`;
    throw new Fault(`index ${index} is out of range: ${shapeClause(operand)}`, position.span, help);
  }
  return pointwise({ kind: "index", operand: operand.expr, index, shape, span }, operand.contents);
}

export function conditional(comparison: Comparison, args: readonly Pointwise[], span: Span): Pointwise {
  const [left, right, ...branches] = args;
  for (const side of [left, right]) requireScalar(side, "only scalars can be compared");
  const [then, otherwise] = alike(branches, "both branches of 'if' need one shape").map((branch) => branch.expr);
  const condition = { contents: ofNonlinear([left, right], "in its condition", span), span };
  return pointwise(
    { kind: "if", comparison, left: left.expr, right: right.expr, then, otherwise, shape: then.shape, span },
    ofProduct(condition, { contents: ofAlternatives(branches), span }, span),
  );
}
