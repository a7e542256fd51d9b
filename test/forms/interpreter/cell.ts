// A checked form's element algebra on one cell, in dense matrices that have room for every field.
import type { Algebra, Datum, Expr, Field, Form } from "../../../src/language/form.js";
import * as dense from "../../reference/dense.js";
import { type Cell, diameter, type FacetPoint, type Point } from "../../reference/geometry.js";
import { type Basis, remembered } from "../../reference/lagrange.js";
import { SHAPES } from "../../reference/shapes.js";
import { differentiator } from "./derivatives.js";
import { type Argument, contract, evaluate, jetOf, type Surroundings } from "./pointwise.js";

export type Integral = Algebra & { kind: "integral" };

export interface Setting {
  cell: Cell;
  order: number;
  extent: number;
  /** A bit mask for each set of facets. */
  facets: Record<string, number>;
  basisOf: (field: Field) => Basis;
  /** The rule for the cell, or for one of its facets. */
  pointsOf: (integral: Integral, facet?: number) => Point[];
  definitionOf?: (datum: Datum) => Expr;
}

const { range } = dense;
export const isTrace = (field: Field) => field.kind.startsWith("on ");

export class CellInterpreter {
  /** What each row and column stands for. A last column holds the vector part. */
  readonly unknowns: { field: Field; facet?: number; component: number; mode: number }[];
  private readonly bases: Basis[];
  private readonly derivatives: (ReturnType<typeof differentiator> | undefined)[];
  private readonly known = new Map<Algebra, dense.Matrix>();

  constructor(
    form: Form,
    private readonly setting: Setting,
  ) {
    const { cell, order, basisOf } = setting;
    this.bases = form.fields.map((field) => remembered(basisOf(field)));
    this.derivatives = form.fields.map((field) =>
      isTrace(field) ? undefined : differentiator(cell, field.degree(order), this.bases[field.index]),
    );
    this.unknowns = form.fields.flatMap((field) => {
      const modes = range(this.bases[field.index](Array(form.dim - +isTrace(field)).fill(0)).values.length);
      return (isTrace(field) ? range(SHAPES[cell.type].facets.length) : [undefined]).flatMap((facet) =>
        range(field.shape[0] ?? 1).flatMap((component) => modes.map((mode) => ({ field, facet, component, mode }))),
      );
    });
  }

  placesOf(fields: readonly Field[]): number[] {
    return this.unknowns.flatMap(({ field }, place) => (fields.includes(field) ? [place] : []));
  }

  inSet(set: string | undefined, facet: number): boolean {
    return set === undefined || ((this.setting.facets[set] >> facet) & 1) === 1;
  }

  /** The first place of an argument's block, and its functions at a point. */
  functionsAt({ field, component, axes }: Argument, point: Point, facet?: number) {
    const start = this.unknowns.findIndex(
      (own) => own.field === field && own.component === component && (own.facet ?? facet) === facet,
    );
    if (!isTrace(field)) return { start, values: this.derivatives[field.index]!(point, axes) };
    const present = field.kind === "on facets" || this.inSet("skeleton", facet!);
    return { start, values: present ? this.bases[field.index]((point as FacetPoint).s).values : [] };
  }

  /** One component of a field, or a derivative of it, from the column of all coefficients. */
  sample(argument: Argument, state: dense.Matrix, point: Point, facet?: number): number {
    const { start, values } = this.functionsAt(argument, point, facet);
    return dense.total(values.map((value, i) => value * state[start + i][0]));
  }

  private surroundings({ x, normal }: { x: number[]; normal?: number[] }): Surroundings {
    const { cell, order, extent, definitionOf = (datum) => datum.initial } = this.setting;
    return { x, normal, definitionOf, numbers: { p: order, h: diameter(cell), extent } };
  }

  /** The components of an expression without fields. */
  valueAt(expr: Expr, point: { x: number[]; normal?: number[] }): number[] {
    return evaluate(expr, this.surroundings(point)).map((component) => jetOf(component)[0]);
  }

  private pointsIn(integral: Integral) {
    const { measure } = integral;
    const all = range(SHAPES[this.setting.cell.type].facets.length);
    const sites = measure.over === "cell" ? [undefined] : all.filter((facet) => this.inSet(measure.set, facet));
    return sites.flatMap((facet) => this.setting.pointsOf(integral, facet).map((point) => ({ point, facet })));
  }

  private integrate(integral: Integral): dense.Matrix {
    const size = this.unknowns.length;
    const result = dense.zeros(size, size + 1);
    for (const { point, facet } of this.pointsIn(integral)) {
      const at = this.surroundings(point);
      for (const { test, trial, coefficient } of contract(evaluate(integral.left, at), evaluate(integral.right, at))) {
        if (coefficient[0] === 0) continue;
        const rows = this.functionsAt(test!, point, facet);
        const columns = trial ? this.functionsAt(trial, point, facet) : { start: size, values: [1] };
        for (let i = 0; i < rows.values.length; i++) {
          const [row, weight] = [result[rows.start + i], point.weight * coefficient[0] * rows.values[i]];
          for (let j = 0; j < columns.values.length; j++) row[columns.start + j] += weight * columns.values[j];
        }
      }
    }
    return result;
  }

  private combine(node: Algebra): dense.Matrix {
    const size = this.unknowns.length;
    const result = dense.zeros(size, size + 1);
    switch (node.kind) {
      case "integral":
        return this.integrate(node);
      case "sum":
        return dense.add(result, ...node.terms.map((term) => this.matrixOf(term)));
      case "negate":
        return dense.scale(-1, this.matrixOf(node.operand));
      case "scale":
        return dense.scale(this.factorOf(node), this.matrixOf(node.operand));
      case "product":
        return dense.multiply(this.matrixOf(node.left), this.matrixOf(node.right));
      case "transpose":
        return dense.joined([[dense.transpose(this.matrixOf(node.operand)).slice(0, size), dense.zeros(size, 1)]]);
      case "inverse": {
        const places = this.placesOf(node.operand.rows);
        const inverse = dense.inverse(part(this.matrixOf(node.operand), places, places));
        places.forEach((row, i) => places.forEach((column, j) => (result[row][column] = inverse[i][j])));
        return result;
      }
    }
  }

  private factorOf({ factor }: Algebra & { kind: "scale" }): number {
    return this.valueAt(factor, { x: this.setting.cell.corners[0] })[0];
  }

  matrixOf(node: Algebra): dense.Matrix {
    if (!this.known.has(node)) this.known.set(node, this.combine(node));
    return this.known.get(node)!;
  }

  /** What the kernel of a `matrix` or `vector` statement writes. */
  exported({ kind, value }: Form["exports"][number]): dense.Matrix {
    const columns = kind === "matrix" ? this.placesOf(value.columns) : [this.unknowns.length];
    return part(this.matrixOf(value), this.placesOf(value.rows), columns);
  }

  /** The cell's share of a report. Fields may be differentiated once. */
  numberOf(node: Algebra, state: dense.Matrix): number {
    if (node.kind === "sum") return dense.total(node.terms.map((term) => this.numberOf(term, state)));
    if (node.kind === "negate") return -this.numberOf(node.operand, state);
    if (node.kind === "scale") return this.factorOf(node) * this.numberOf(node.operand, state);
    const integral = node as Integral;
    const shares = this.pointsIn(integral).map(({ point, facet }) => {
      const solutionOf = (field: Field) =>
        range(field.shape[0] ?? 1).map((component) => {
          const derivatives = [[], ...point.x.map((_, axis) => [axis])];
          const found = derivatives.map((axes) => this.sample({ field, component, axes }, state, point, facet));
          return range(13).map((k) => found[k] ?? NaN);
        });
      const at = { ...this.surroundings(point), solutionOf };
      return point.weight * jetOf(contract(evaluate(integral.left, at), evaluate(integral.right, at)))[0];
    });
    return dense.total(shares);
  }
}

export function part(matrix: dense.Matrix, rows: number[], columns: number[]): dense.Matrix {
  return rows.map((row) => Float64Array.from(columns, (column) => matrix[row][column]));
}
