// Integrals, and the algebra of a cell's matrices and vectors.
import type { Span } from "../../base/errors.js";
import { traitsOf } from "../../elements/kinds.js";
import { faultAt, ofProduct, testNames, unite, unknownNames } from "./contents.js";
import { decimalCommaHelp, Fault, quote } from "../diagnostics/faults.js";
import type { Algebra, Field, Measure } from "../form.js";
import { alike, isZero, requireScalar, type Pointwise } from "./pointwise.js";

/** An integral has rows for test functions and columns for coefficients. Its inverse has them the other way round. */
export type Side = "test" | "coefficient";

export interface Integrated {
  readonly sort: "algebra";
  readonly algebra: Algebra;
  /** Absent for a number, and for zero. */
  readonly rowSide?: Side;
  /** Absent for a vector too. */
  readonly columnSide?: Side;
  /** A product that pairs coefficients with test functions. Its value changes with the basis. */
  readonly basisDependent?: Span;
  /** Where it is used. That of `algebra` may lie in an earlier `let`. */
  readonly span: Span;
}

export type Value = Pointwise | Integrated;

function namesOn(side: Side | undefined, fields: readonly Field[]): string {
  const plural = fields.length > 1 ? "s" : "";
  return side === "test"
    ? `the test function${plural} ${testNames(fields)}`
    : `the coefficients of ${unknownNames(fields)}`;
}

export function rowsClause({ span, rowSide, algebra }: Integrated): string {
  return `${quote(span)} has ${rowSide ? `rows for ${namesOn(rowSide, algebra.rows)}` : "no test function"}`;
}

export function columnsClause({ span, columnSide, algebra }: Integrated): string {
  return `${quote(span)} has ${columnSide ? `columns for ${namesOn(columnSide, algebra.columns)}` : "no unknown"}`;
}

export function isEmpty({ algebra }: Integrated): boolean {
  return algebra.kind === "sum" && algebra.terms.length === 0;
}

/** A value where only integrals or `0` can stand. `rule` says so. */
export function asIntegrated(value: Value, rule: string, help: string): Integrated {
  if (value.sort === "algebra") return value;
  const { span } = value;
  if (!isZero(value)) throw new Fault(`${rule}, but ${quote(span)} is a pointwise value`, span, help);
  return { sort: "algebra", algebra: { kind: "sum", terms: [], rows: [], columns: [], hasVector: false, span }, span };
}

/** A value where no integral can stand. */
export function asPointwise(value: Value, place: string): Pointwise {
  if (value.sort === "pointwise") return value;
  const help = decimalCommaHelp(value.span) ?? "(a, b) and <a, b> are integrals; a vector is written [a, b]";
  throw new Fault(`${quote(value.span)} is an integral, which cannot stand ${place}`, value.span, help);
}

export function integral(measure: Measure, sides: readonly Pointwise[], span: Span): Integrated {
  const help = "an integral contracts its two sides fully; match them with grad, div, dot or '* n'";
  const [left, right] = alike(sides, "both sides of an integral need one shape", help);
  const { tests, unknowns, hasKnownTerm, nonlinear, normal, trace } = ofProduct(left, right, span);
  const facetOnly = normal ?? trace;
  if (facetOnly && measure.over === "cell") {
    const message = `${facetOnly.subject()} exists only on facets, but this integral is over the cell`;
    throw faultAt(facetOnly, message, span, "write <a, b> to integrate over the cell's facets");
  }
  const tested = tests.length > 0;
  if (nonlinear && tested) {
    const advice = "to linearise, let a 'given' stand for the known value of the unknown";
    throw faultAt(nonlinear, `the form is not linear: ${nonlinear.subject()}`, span, advice);
  }
  const hasVector = tested && (hasKnownTerm || unknowns.length === 0);
  return {
    sort: "algebra",
    algebra: {
      kind: "integral",
      measure,
      left: left.expr,
      right: right.expr,
      rows: tests,
      columns: unknowns,
      hasVector,
      span,
    },
    rowSide: tested ? "test" : undefined,
    columnSide: tested && unknowns.length > 0 ? "coefficient" : undefined,
    span,
  };
}

function blocksOf({
  algebra: { rows, columns, hasVector },
}: Integrated): Pick<Algebra, "rows" | "columns" | "hasVector"> {
  return { rows, columns, hasVector };
}

export function negate(operand: Integrated, span: Span): Integrated {
  if (isEmpty(operand)) return { ...operand, span };
  return { ...operand, algebra: { kind: "negate", operand: operand.algebra, ...blocksOf(operand), span }, span };
}

export function sum(operands: readonly Integrated[], span: Span): Integrated {
  const terms = operands.filter((term) => !isEmpty(term));
  const matrix = terms.find((term) => term.columnSide);
  for (const term of terms) {
    if (term.rowSide !== terms[0].rowSide) throw rowClash(terms[0], term);
    if (matrix && term.columnSide && term.columnSide !== matrix.columnSide) {
      throw new Fault(
        `cannot add these: ${columnsClause(matrix)}, but ${columnsClause(term)}`,
        term.span,
        INVERSE_HELP,
      );
    }
  }
  const parts = terms.map((term) => term.algebra);
  const algebra: Algebra = {
    kind: "sum",
    terms: parts,
    rows: parts.map((part) => part.rows).reduce(unite, []),
    columns: parts.map((part) => part.columns).reduce(unite, []),
    hasVector: parts.some((part) => part.hasVector),
    span,
  };
  const basisDependent = terms.find((term) => term.basisDependent)?.basisDependent;
  return {
    sort: "algebra",
    algebra,
    rowSide: terms.at(0)?.rowSide,
    columnSide: matrix?.columnSide,
    basisDependent,
    span,
  };
}

export const INVERSE_HELP =
  "inv(M) turns rows for test functions into coefficients, so it stands between two matrices, as in D' * inv(M) * D";

function rowClash(first: Integrated, other: Integrated): Fault {
  const [fine, odd] = first.rowSide ? [first, other] : [other, first];
  const help = odd.rowSide ? INVERSE_HELP : "every term needs exactly one test function";
  return new Fault(`cannot add these: ${rowsClause(fine)}, but ${rowsClause(odd)}`, odd.span, help);
}

export function scale(factor: Pointwise, operand: Integrated, span: Span): Integrated {
  requireScalar(factor, "only a scalar can scale an integral", "move it inside the integral");
  const { tests, unknowns, normal } = factor.contents;
  if (tests.length + unknowns.length > 0) {
    const message = `only numbers and data can scale an integral, but ${quote(factor.span)} holds ${testNames(tests) || unknownNames(unknowns)}`;
    throw new Fault(message, factor.span, "move it inside the integral");
  }
  if (normal)
    throw faultAt(normal, `${normal.subject()} cannot scale an integral`, span, "move it inside a facet integral");
  const algebra: Algebra = { kind: "scale", factor: factor.expr, operand: operand.algebra, ...blocksOf(operand), span };
  return { ...operand, algebra, span };
}

/** `verb` completes "only a matrix can ...". */
function requireMatrix(operand: Integrated, verb: string): void {
  const { span } = operand;
  if (!operand.rowSide) throw new Fault(`only a matrix can ${verb}, but ${rowsClause(operand)}`, span);
  if (!operand.columnSide)
    throw new Fault(`only a matrix can ${verb}, but ${columnsClause(operand)}, so it is a vector`, span);
  if (operand.algebra.hasVector) {
    const help = "move the terms that have no unknown into an integral of their own";
    throw new Fault(`only a matrix can ${verb}, but ${quote(span)} mixes a matrix and a vector`, span, help);
  }
}

export function product(left: Integrated, right: Integrated, span: Span): Integrated {
  requireMatrix(left, "multiply an integral from the left");
  if (!left.algebra.columns.some((field) => right.algebra.rows.includes(field))) {
    const help = "the columns on the left must share a field with the rows on the right; is a transpose (') missing?";
    throw new Fault(`cannot multiply these: ${columnsClause(left)}, but ${rowsClause(right)}`, span, help);
  }
  const blocks = { ...blocksOf(right), rows: left.algebra.rows };
  return {
    sort: "algebra",
    algebra: { kind: "product", left: left.algebra, right: right.algebra, ...blocks, span },
    rowSide: left.rowSide,
    columnSide: right.columnSide,
    basisDependent:
      left.basisDependent ?? right.basisDependent ?? (left.columnSide === right.rowSide ? undefined : span),
    span,
  };
}

function swapped(kind: "transpose" | "inverse", operand: Integrated, span: Span): Algebra {
  const { rows, columns } = operand.algebra;
  return { kind, operand: operand.algebra, rows: columns, columns: rows, hasVector: false, span };
}

export function transpose(operand: Integrated, span: Span): Integrated {
  requireMatrix(operand, "be transposed");
  const other = (side?: Side): Side => (side === "test" ? "coefficient" : "test");
  const algebra = swapped("transpose", operand, span);
  return { ...operand, algebra, rowSide: other(operand.columnSide), columnSide: other(operand.rowSide), span };
}

export function inverse(operand: Integrated, span: Span): Integrated {
  requireMatrix(operand, "be inverted");
  const { rows, columns } = operand.algebra;
  const fields = unite(rows, columns);
  const shared = fields.find((field) => !traitsOf(field.kind).cellLocal);
  if (shared) {
    const message = `'inv' works over discontinuous fields only, but '${shared.name}' is declared '${shared.kind}'`;
    throw new Fault(message, span, "neighbouring cells share its coefficients, so one cell cannot solve for them");
  }
  if (rows.length !== fields.length || columns.length !== fields.length) {
    const message = `only a square matrix can be inverted, but ${rowsClause(operand)} and columns for ${namesOn(operand.columnSide, columns)}`;
    throw new Fault(message, span, "its rows and its columns must belong to the same fields");
  }
  const algebra = swapped("inverse", operand, span);
  return { ...operand, algebra, rowSide: operand.columnSide, columnSide: operand.rowSide, span };
}

/** Refuses what cannot be applied to the coefficients of fields, as equations and recoveries are. */
export function requireApplicable(value: Integrated): void {
  if (value.columnSide === "test") {
    throw new Fault(`${columnsClause(value)}, so it cannot be applied to the fields`, value.span, INVERSE_HELP);
  }
  if (value.basisDependent) {
    const message = `${quote(value.basisDependent)} pairs coefficients with test functions, so its value would depend on the basis`;
    throw new Fault(message, value.basisDependent, INVERSE_HELP);
  }
}
