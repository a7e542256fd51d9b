// The value of a checked expression at one point.
import type { Datum, Expr, Field } from "../../../src/language/form.js";
import { range } from "../../reference/dense.js";
import * as jets from "./jets.js";

/** One component of a field's basis functions, differentiated along each of `axes`. */
export interface Argument {
  field: Field;
  component: number;
  axes: number[];
}

export interface Term {
  test?: Argument;
  trial?: Argument;
  coefficient: jets.Jet;
}

/** A sum of terms. A tensor is a list of these, by rows. */
type Scalar = Term[];

export interface Surroundings {
  x: number[];
  normal?: number[];
  numbers: { p: number; h: number; extent: number };
  definitionOf: (datum: Datum) => Expr;
  /** If given, a field stands for these components instead of its basis functions. */
  solutionOf?: (field: Field) => jets.Jet[];
}

const known = (coefficient: jets.Jet): Scalar => [{ coefficient }];
const number = (value: number): Scalar => (value === 0 ? [] : known(jets.constant(value)));
export const jetOf = (a: Scalar) => a.map(({ coefficient }) => coefficient).reduce(jets.plus, jets.constant(0));

const codeOf = (argument?: Argument) =>
  argument
    ? argument.axes.reduce((code, axis) => 4 * code + axis + 1, 0) * 64 +
      4 * argument.field.index +
      argument.component +
      1
    : 0;
export const keyOf = ({ test, trial }: Term) => codeOf(test) * 2 ** 14 + codeOf(trial);

function sum(parts: Scalar[]): Scalar {
  const like = new Map<number, Term>();
  for (const part of parts) {
    for (const term of part) {
      const earlier = like.get(keyOf(term));
      like.set(
        keyOf(term),
        earlier ? { ...term, coefficient: jets.plus(earlier.coefficient, term.coefficient) } : term,
      );
    }
  }
  return [...like.values()];
}

function product(a: Scalar, b: Scalar): Scalar {
  const times = (x: Term, y: Term) => ({
    test: x.test ?? y.test,
    trial: x.trial ?? y.trial,
    coefficient: jets.times(x.coefficient, y.coefficient),
  });
  return sum(a.map((x) => b.map((y) => times(x, y))));
}

export const contract = (a: Scalar[], b: Scalar[]) => sum(a.map((entry, i) => product(entry, b[i])));

function derivative(a: Scalar, axis: number): Scalar {
  const raised = (argument: Argument) => ({ ...argument, axes: [...argument.axes, axis].sort() });
  return sum(
    a.map((term) => [
      { ...term, coefficient: jets.derivative(term.coefficient, axis) },
      ...(term.test ? [{ ...term, test: raised(term.test) }] : []),
      ...(term.trial ? [{ ...term, trial: raised(term.trial) }] : []),
    ]),
  );
}

const rowsOf = (a: Scalar[], width: number) => range(a.length / width).map((i) => a.slice(i * width, (i + 1) * width));
const columnsOf = (a: Scalar[], width: number) => range(width).map((j) => a.filter((_, k) => k % width === j));

function binary({ operator, left, right }: Expr & { kind: "binary" }, a: Scalar[], b: Scalar[]): Scalar[] {
  if (operator === "^") return [known(jets.power(jetOf(a[0]), jetOf(b[0])))];
  if (operator === "/") return a.map((entry) => product(entry, known(jets.reciprocal(jetOf(b[0])))));
  if (left.shape.length === 0 || right.shape.length === 0) return a.flatMap((x) => b.map((y) => product(x, y)));
  return rowsOf(a, left.shape[1]).flatMap((row) =>
    columnsOf(b, right.shape[1] ?? 1).map((column) => contract(row, column)),
  );
}

function call({ name, args }: Expr & { kind: "call" }, [a, b]: Scalar[][], dim: number): Scalar[] {
  const width = args[0].shape[1];
  switch (name) {
    case "grad":
      return a.flatMap((entry) => range(dim).map((axis) => derivative(entry, axis)));
    case "div":
      return rowsOf(a, dim).map((row) => sum(row.map(derivative)));
    case "dot":
      return [contract(a, b)];
    case "transpose":
      return columnsOf(a, width).flat();
    case "sym":
      return columnsOf(a, width)
        .flat()
        .map((entry, k) => product(number(0.5), sum([entry, a[k]])));
    case "tr":
      return [sum(rowsOf(a, width).map((row, i) => row[i]))];
    default:
      return [known(jets.apply(name, jetOf(a[0]), b && jetOf(b[0])))];
  }
}

function builtIn(name: string, { x, normal, numbers }: Surroundings): Scalar[] {
  if (name === "n") return normal!.map(number);
  if (name === "I") return x.flatMap((_, i) => x.map((_, j) => number(+(i === j))));
  const axis = "xyz".indexOf(name);
  return [axis < 0 ? number(numbers[name]) : known(jets.coordinate(x[axis], axis))];
}

const HOLDS = { "<": (a, b) => a < b, "<=": (a, b) => a <= b, ">": (a, b) => a > b, ">=": (a, b) => a >= b };

export function evaluate(expr: Expr, at: Surroundings): Scalar[] {
  const of = (operand: Expr) => evaluate(operand, at);
  const components = range(expr.shape.reduce((count, length) => count * length, 1));
  switch (expr.kind) {
    case "number":
      return components.map(() => number(expr.value));
    case "builtIn":
      return builtIn(expr.name, at);
    case "datum":
      return of(at.definitionOf(expr.datum));
    case "field":
      if (at.solutionOf) return at.solutionOf(expr.field).map(known);
      return components.map((component) => [
        { [expr.test ? "test" : "trial"]: { field: expr.field, component, axes: [] }, coefficient: jets.constant(1) },
      ]);
    case "negate":
      return of(expr.operand).map((entry) => product(number(-1), entry));
    case "sum": {
      const terms = expr.terms.map(of);
      return components.map((k) => sum(terms.map((term) => term[k])));
    }
    case "list":
      return expr.items.flatMap(of);
    case "index":
      return rowsOf(of(expr.operand), components.length)[expr.index];
    case "if": {
      const [left, right] = [expr.left, expr.right].map((side) => jetOf(of(side)[0])[0]);
      return of(HOLDS[expr.comparison](left, right) ? expr.then : expr.otherwise);
    }
    case "binary":
      return binary(expr, of(expr.left), of(expr.right));
    case "call":
      return call(expr, expr.args.map(of), at.x.length);
  }
}
