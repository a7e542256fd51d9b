import { range } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { foldGraph } from "../../base/graph.js";
import { basisSize } from "../../elements/spaces.js";
import { NORMAL_VARIABLE, SIZE_VARIABLE, STEP_INWARDS } from "../../kernels/formula.js";
import { EXTENT_SLOT } from "../../kernels/layout.js";
import type { Datum, Expr, Field } from "../../language/form.js";
import { operandsOf as subexpressions } from "../../language/operands.js";
import { componentsOf, type Context, type Piece } from "../context.js";
import { differentiate } from "./derivative.js";
import { applies, type Scalar, type Scalars } from "./scalar.js";
import { atSite, componentName } from "./labels.js";

/** Stands for a site in formulas that the runtime evaluates, at points of its own choice. */
export const ANYWHERE = -1;

/** What a field in an expression stands for: its basis functions, its computed value, or its exact one. */
export type Reading = "basis" | "solution" | "exact";

/** Functions that are finite at the edge of their domain, and NaN beyond it. */
const BOUNDED_DOMAIN = ["sqrt", "pow", "asin", "acos"];

/** The rule that gives a field's exact value, if there is one. */
export function exactValueOf({ form, target }: Pick<Context, "form" | "target">, field: Field): Expr | undefined {
  return field.index === 0
    ? target.exact
    : target.exact && form.exactFields.find((rule) => rule.field === field)?.value;
}

/** Turns expressions at one site into their scalar components, by rows. */
export class Pointwise {
  private readonly s: Scalars;
  private readonly known = new Map<Expr, Scalar[]>();
  private readonly slopes: Map<Scalar, Scalar>[];
  private exactTwin?: Pointwise;
  private inwardTwin?: Pointwise;

  constructor(
    private readonly context: Context,
    private readonly site: number,
    private readonly reading: Reading,
    /** Whether points of the facet are moved into the cell, by `STEP_INWARDS`. */
    private readonly inward: boolean = false,
  ) {
    this.s = context.scalars;
    this.slopes = range(context.form.dim).map(() => new Map());
  }

  components(expr: Expr): Scalar[] {
    return foldGraph(expr, subexpressions, (node, operands) => this.combine(node, operands), this.known);
  }

  exactComponents(expr: Expr): Scalar[] {
    this.exactTwin ??= this.reading === "exact" ? this : new Pointwise(this.context, this.site, "exact", this.inward);
    return this.exactTwin.components(expr);
  }

  /** The full contraction of two values of one shape. */
  contract(a: readonly Scalar[], b: readonly Scalar[]): Scalar {
    return this.s.sum(a.map((entry, i) => this.s.multiply(entry, b[i])));
  }

  private combine(expr: Expr, operands: Scalar[][]): Scalar[] {
    const { s } = this;
    const count = componentsOf(expr.shape);
    const [a, b, then, otherwise] = operands;
    switch (expr.kind) {
      case "number":
        return range(count).map(() => s.constant(expr.value));
      case "builtIn":
        return this.builtIn(expr);
      case "datum":
        return this.datum(expr.datum);
      case "field":
        return this.field(expr);
      case "negate":
        return a.map((entry) => s.negate(entry));
      case "sum":
        return range(count).map((i) => s.sum(operands.map((term) => term[i])));
      case "list":
        return operands.flat();
      case "index":
        return a.slice(expr.index * count, (expr.index + 1) * count);
      case "if": {
        const [x, y] = expr.comparison === "<" || expr.comparison === ">=" ? [a[0], b[0]] : [b[0], a[0]];
        const [less, notLess] = expr.comparison.length === 1 ? [then, otherwise] : [otherwise, then];
        return range(count).map((i) => s.ifLess(x, y, less[i], notLess[i]));
      }
      case "binary":
        if (expr.operator === "^") return [this.withinDomain(s.power(a[0], b[0]), expr)];
        if (expr.operator === "/") return a.map((entry) => s.divide(entry, b[0]));
        if (expr.left.shape.length === 0) return b.map((entry) => s.multiply(a[0], entry));
        if (expr.right.shape.length === 0) return a.map((entry) => s.multiply(entry, b[0]));
        return this.innerProduct(a, b, expr.right.shape[0]);
      case "call":
        return this.call(expr, operands);
    }
  }

  /** Contracts the last index of `a` with the first of `b`. */
  private innerProduct(a: Scalar[], b: Scalar[], inner: number): Scalar[] {
    const columns = b.length / inner;
    return range(a.length / inner).flatMap((i) =>
      range(columns).map((j) =>
        this.contract(
          a.slice(i * inner, (i + 1) * inner),
          range(inner).map((k) => b[k * columns + j]),
        ),
      ),
    );
  }

  private call(expr: Expr & { kind: "call" }, operands: Scalar[][]): Scalar[] {
    const { s } = this;
    const { dim } = this.context.form;
    const [a, b] = operands;
    const [rows, columns] = expr.args[0].shape;
    const transposed = (): Scalar[] => a.map((_, k) => a[(k % rows) * columns + Math.floor(k / rows)]);
    switch (expr.name) {
      case "grad":
        return a.flatMap((entry) => range(dim).map((k) => this.slope(entry, k, expr)));
      case "div":
        return range(a.length / dim).map((i) => s.sum(range(dim).map((k) => this.slope(a[i * dim + k], k, expr))));
      case "dot":
        return [this.contract(a, b)];
      case "transpose":
        return transposed();
      case "sym":
        return transposed().map((entry, k) => s.multiply(s.constant(0.5), s.add(entry, a[k])));
      case "tr":
        return [s.sum(range(rows).map((i) => a[i * (rows + 1)]))];
      default:
        return [this.withinDomain(s.apply(expr.name, ...operands.flat()), expr)];
    }
  }

  /** The value of `expr` on a facet, or if rounding has made that NaN, its value just inside the cell. */
  private withinDomain(value: Scalar, expr: Expr): Scalar {
    const { s, site, inward } = this;
    if (site <= 0 || inward || !value.varies || !BOUNDED_DOMAIN.some((name) => applies(value, name))) return value;
    this.inwardTwin ??= new Pointwise(this.context, site, this.reading, true);
    return s.ifLess(s.constant(-1), s.apply("abs", value), value, this.inwardTwin.components(expr)[0]);
  }

  /** The derivative along a physical axis. */
  private slope(value: Scalar, axis: number, call: Expr): Scalar {
    const { s } = this;
    const { geometry, form, calculus } = this.context;
    const leaf = (node: Scalar): Scalar | undefined => {
      if (node.op === "named" && node.axis !== undefined) return s.constant(+(node.axis === axis));
      if (node.op === "variable") return s.constant(+(node.index === axis));
      if (node.op === "host") {
        const message = `this needs the derivative of '${form.data[node.datum].name}', which is given as a function`;
        throw new InputError([{ message, span: call.span, help: "set it to a number or an expression" }]);
      }
      if (node.operands.length > 0) return undefined;
      return s.sum(geometry.inverse.map((row, a) => s.multiply(row[axis], geometry.referenceSlope(node, a) ?? s.zero)));
    };
    return differentiate(s, value, leaf, calculus, this.slopes[axis]);
  }

  private number(slot: number, site: number, label: string): Scalar {
    return this.s.load(
      this.context.numbers,
      Math.max(0, site) * this.context.numbersPerSite + slot,
      false,
      atSite(label, site),
    );
  }

  private position(axis: number): Scalar {
    const { s, site } = this;
    if (axis >= this.context.form.dim) return s.zero;
    if (site === ANYWHERE) return s.variable(axis);
    const position = this.context.geometry.position(site);
    if (!this.inward) return position[axis];
    const size = position.reduce((sum, x) => s.plus(sum, s.apply("abs", x)), this.number(EXTENT_SLOT, 0, "extent"));
    const step = s.times(s.times(s.constant(-STEP_INWARDS), size), this.normal()[axis]);
    return s.named(`${"xyz"[axis]} inside`, s.plus(position[axis], step), undefined, axis);
  }

  private normal(): readonly Scalar[] {
    const axes = range(this.context.form.dim);
    if (this.site === ANYWHERE) return axes.map((k) => this.s.variable(NORMAL_VARIABLE + k));
    return this.site === 0 ? axes.map(() => this.s.zero) : this.context.geometry.normal(this.site);
  }

  private builtIn({ name, span }: Expr & { kind: "builtIn" }): Scalar[] {
    const { s, site } = this;
    const { form, target, geometry } = this.context;
    if (name === "n" && site === 0) {
      const help = "only data that the form reads on facets alone may use n";
      throw new InputError([
        { message: "the normal 'n' exists only on facets, but this value is read inside cells", span, help },
      ]);
    }
    if (name === "n") return [...this.normal()];
    if (name === "I") return range(form.dim ** 2).map((k) => s.constant(+(k % (form.dim + 1) === 0)));
    if (name === "p") return [s.constant(target.order)];
    if (name === "h") return [site === ANYWHERE ? s.variable(SIZE_VARIABLE) : geometry.size];
    return [name === "extent" ? this.number(EXTENT_SLOT, 0, "extent") : this.position("xyz".indexOf(name))];
  }

  datum(datum: Datum): Scalar[] {
    const { pieces, perFacet } = this.context.target.data[datum.index];
    const site = perFacet ? Math.max(0, this.site) : 0;
    const options = pieces.map((piece) => this.piece(datum, piece, site));
    const flag = this.context.pieceFlag(datum.index, site);
    return options[0].map((_, k) => {
      const value = this.s.choose(
        flag,
        options.map((option) => option[k]),
      );
      const shared = value.op === "choose" && !value.varies && this.site !== ANYWHERE;
      return shared ? this.s.named(atSite(componentName(datum, k), site), value, "data") : value;
    });
  }

  private piece({ index, name, shape }: Datum, piece: Piece, site: number): Scalar[] {
    const { s, context } = this;
    if (piece.kind === "expression") return this.components(piece.value);
    if (piece.kind === "exact") return this.exactComponents(piece.value);
    return range(componentsOf(shape)).map((k) => {
      if (piece.kind === "number")
        return this.number(context.dataSlots[index] + k, site, componentName({ name, shape }, k));
      if (piece.kind !== "field" || this.site === ANYWHERE) {
        const normal = this.normal();
        return s.host(index, site, k, [
          ...range(3).map((a) => this.position(a)),
          ...range(3).map((a) => normal[a] ?? s.zero),
        ]);
      }
      const space = context.spaceOf(piece.fieldKind, piece.degree);
      const size = basisSize(space.basis);
      const coefficients = context.matrices.state(context.pieceStates.get(piece)! + k * size, size);
      return s.sample(context.matrices.source(space, coefficients), 0, range(context.form.dim).fill(0));
    });
  }

  private field({ field, test, span }: Expr & { kind: "field" }): Scalar[] {
    const { s, context } = this;
    if (this.reading === "exact") {
      const value = exactValueOf(context, field);
      if (!value) throw new InputError(`no 'exact' rule gives the exact value of '${field.name}'`, span);
      return this.components(value);
    }
    const derivative = range(context.form.dim).fill(0);
    return range(componentsOf(field.shape)).map((component) => {
      if (this.reading === "basis") return s.argument({ field: field.index, component, test, derivative });
      const slot = context.slotAt(field.index, component, this.site);
      return s.sample(context.matrices.source(slot.space, context.coefficients(slot)), 0, derivative);
    });
  }
}
