// The built-in functions of pointwise values.
import type { Span } from "../../base/errors.js";
import { faultAt, ofNonlinear, ofProduct } from "./contents.js";
import { decimalCommaHelp, Fault, quote } from "../diagnostics/faults.js";
import type { ScalarFunction, Shape, TensorFunction } from "../form.js";
import { spanning } from "../syntax/lexer.js";
import { adapt, alike, isZero, multiply, pointwise, requireScalar, shapeClause, type Pointwise } from "./pointwise.js";
import { SCALAR } from "./shapes.js";

/** Each derivative can multiply the size of an expression. */
const MOST_DERIVATIVES = 6;

export type FunctionName = TensorFunction | ScalarFunction | "inv";

// prettier-ignore
export const FUNCTION_NAMES: readonly FunctionName[] = [
  "grad", "div", "dot", "sym", "tr", "transpose", "inv", "sin", "cos", "tan", "asin", "acos", "atan", "atan2",
  "sinh", "cosh", "tanh", "exp", "log", "sqrt", "abs", "min", "max",
];

export function isFunctionName(name: string): name is FunctionName {
  return FUNCTION_NAMES.includes(name as FunctionName);
}

export function checkArity(name: FunctionName, count: number, span: Span): void {
  const takesMore = name === "min" || name === "max";
  const arity = takesMore || name === "dot" || name === "atan2" ? 2 : 1;
  if (count === arity || (takesMore && count > arity)) return;
  const wanted = arity === 1 ? "1 argument" : `${takesMore ? "at least " : ""}2 arguments`;
  throw new Fault(`'${name}' takes ${wanted}, not ${count}`, span, count > arity ? decimalCommaHelp(span) : undefined);
}

export function applyFunction(name: FunctionName, args: readonly Pointwise[], dim: number, span: Span): Pointwise {
  const [operand] = args;
  switch (name) {
    case "inv":
      throw new Fault(
        "'inv' inverts a cell's matrix, such as inv((q, w)), and not a pointwise value",
        span,
        "divide by a scalar with '/'",
      );
    case "grad":
      return derivative(name, operand, [...operand.expr.shape, dim], span);
    case "div":
      return divergence(adapt(operand, [dim]), dim, span);
    case "dot":
      return dot(operand, args[1], span);
    case "sym":
    case "tr":
    case "transpose":
      return ofMatrix(name, adapt(operand, [dim, dim]), span);
    default:
      if (args.length > 2) refuseDecimalComma(args);
      return ofScalars(name, args, span);
  }
}

function linear(name: TensorFunction, operand: Pointwise, shape: Shape, span: Span): Pointwise {
  return pointwise({ kind: "call", name, args: [operand.expr], shape, span }, operand.contents);
}

function derivative(name: "grad" | "div", operand: Pointwise, shape: Shape, span: Span): Pointwise {
  const { trace } = operand.contents;
  if (trace) throw faultAt(trace, `${trace.subject()} cannot be differentiated`, span, "it has values on facets only");
  const derivatives = operand.contents.derivatives + 1;
  if (derivatives > MOST_DERIVATIVES) {
    throw new Fault(
      `${quote(span)} is a derivative of order ${derivatives}, above the limit of ${MOST_DERIVATIVES}`,
      span,
    );
  }
  return linear(name, { ...operand, contents: { ...operand.contents, derivatives } }, shape, span);
}

function divergence(operand: Pointwise, dim: number, span: Span): Pointwise {
  const { shape } = operand.expr;
  if (shape.at(-1) !== dim) {
    const message = `in ${dim}D 'div' takes a vector of ${dim} or a matrix with rows of ${dim}, but ${shapeClause(operand)}`;
    throw new Fault(message, operand.span, shape.length === 0 ? "the derivative of a scalar is its 'grad'" : undefined);
  }
  return derivative("div", operand, shape.slice(0, -1), span);
}

function ofMatrix(name: "sym" | "tr" | "transpose", operand: Pointwise, span: Span): Pointwise {
  const { shape } = operand.expr;
  if (name === "transpose") {
    if (shape.length === 2) return linear(name, operand, [shape[1], shape[0]], span);
    const help = shape.length === 1 ? "write dot(a, b) to contract two vectors" : "write derivatives with 'grad'";
    throw new Fault(`only a matrix can be transposed, but ${shapeClause(operand)}`, span, help);
  }
  if (shape.length !== 2 || shape[0] !== shape[1]) {
    throw new Fault(`'${name}' takes a square matrix, but ${shapeClause(operand)}`, operand.span);
  }
  return linear(name, operand, name === "tr" ? SCALAR : shape, span);
}

/** A `dot` node always joins two vectors; the other cases become products. */
function dot(left: Pointwise, right: Pointwise, span: Span): Pointwise {
  const [leftShape, rightShape] = [left.expr.shape, right.expr.shape];
  if (leftShape.length === 2 && (rightShape.length === 1 || isZero(right))) {
    return multiply(left, adapt(right, [leftShape[1]]), span);
  }
  if (rightShape.length === 2 && (leftShape.length === 1 || isZero(left))) {
    const transposed = ofMatrix("transpose", right, right.span);
    return multiply(transposed, adapt(left, [rightShape[0]]), span);
  }
  if (leftShape.length > 1 && rightShape.length > 1) {
    const help = "write A * B for the matrix product, or tr(A' * B) for the full contraction";
    throw new Fault(`'dot' needs a vector, but ${shapeClause(left)} and ${shapeClause(right)}`, span, help);
  }
  const [a, b] = alike([left, right], "'dot' takes two vectors of one length", "scale a vector with '*'");
  if (a.expr.shape.length === 0) return multiply(a, b, span);
  if (a.expr.shape.length > 1) throw new Fault(`'dot' needs a vector, but ${shapeClause(a)}`, span);
  return pointwise({ kind: "call", name: "dot", args: [a.expr, b.expr], shape: SCALAR, span }, ofProduct(a, b, span));
}

/** `max(x, 0,5)` would otherwise pass as the largest of three values. */
function refuseDecimalComma(args: readonly Pointwise[]): void {
  const isNumber = ({ expr }: Pointwise): boolean => expr.kind === "number";
  if (args.every(isNumber)) return;
  for (let i = 1; i < args.length; i++) {
    const span = spanning(args[i - 1].span, args[i].span);
    const help = isNumber(args[i - 1]) && isNumber(args[i]) && decimalCommaHelp(span);
    if (help)
      throw new Fault(`${quote(span)} may be one number or two`, span, `${help}; if not, put a space after the comma`);
  }
}

function ofScalars(name: ScalarFunction, args: readonly Pointwise[], span: Span): Pointwise {
  if (args.length > 2) {
    // Pairs in a balanced tree, so that a long `max` is not a deep one.
    const halves = [args.slice(0, args.length >> 1), args.slice(args.length >> 1)];
    return ofScalars(
      name,
      halves.map((half) => (half.length === 1 ? half[0] : ofScalars(name, half, span))),
      span,
    );
  }
  const help = name === "abs" ? "the length of a vector is sqrt(dot(a, a))" : "take one component, as in a[0]";
  for (const arg of args) requireScalar(arg, `'${name}' takes scalars`, help);
  return pointwise(
    { kind: "call", name, args: args.map((arg) => arg.expr), shape: SCALAR, span },
    ofNonlinear(args, `inside '${name}'`, span),
  );
}
