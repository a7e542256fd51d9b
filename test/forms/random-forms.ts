// Well-typed forms, as text.
import { range } from "../reference/dense.js";
import { type Chooser, declarations, Expressions } from "./random-expressions.js";

/** No polynomial integrand has more factors that depend on position. */
export const HIGHEST_DATA_DEGREE = 2;

const KINDS = ["continuous", "continuous in patch", "discontinuous", "discontinuous", "on facets", "on skeleton"];

interface Field {
  unknown: string;
  test: string;
  rank: number;
  trace: boolean;
  kind: string;
  degree: string;
}

class FormWriter {
  readonly fields: Field[];
  private readonly expressions: Expressions;

  constructor(
    private readonly choose: Chooser,
    private readonly dim: number,
    polynomial: boolean,
    kinds: string[],
  ) {
    this.expressions = new Expressions(choose, dim, polynomial);
    this.positions = polynomial ? HIGHEST_DATA_DEGREE : Infinity;
    this.fields = kinds.map((kind, i) => ({
      ...{ unknown: `u${i}`, test: `v${i}`, kind, rank: choose.below(2), trace: kind.startsWith("on ") },
      degree: choose.among(["p", "p", "1", kind.startsWith("continuous") ? "p" : "p - 1"]),
    }));
  }

  private readonly positions: number;

  get head(): string {
    const fields = this.fields.map(
      ({ unknown, test, rank, degree, kind }) =>
        `field ${unknown}, ${test} : ${rank ? "vector " : ""}P(${degree}) ${kind}\n`,
    );
    return `${fields.join("")}boundary wall, open\n${declarations(this.dim)}`;
  }

  /** With no `columns`, a vector. If `mixed`, it may have a vector part beside its matrix. */
  integral(rows: Field[], columns: Field[], mixed = false): string {
    const { choose, expressions } = this;
    const needsFacets = [rows, columns].some((fields) => fields.length > 0 && fields.every(({ trace }) => trace));
    const onFacets = needsFacets || choose.below(2) === 0;
    const rank = choose.among([0, 0, 1, 1, 2]);
    const side = (fields: Field[], role: "test" | "unknown") => {
      const carriers = fields
        .filter(({ trace }) => onFacets || !trace)
        .map((field) => ({ ...field, name: field[role] }));
      const depth = choose.below(rank === 2 ? 2 : 3);
      return expressions.of(rank, {
        depth,
        derivatives: 2,
        normal: onFacets,
        carriers: fields.length > 0 ? carriers : undefined,
      });
    };
    expressions.positions = this.positions;
    const sides = [
      side(rows, "test"),
      side(columns, "unknown") + (mixed && choose.below(2) ? ` - ${side([], "unknown")}` : ""),
    ];
    const text = (choose.below(2) ? sides : sides.toReversed()).join(", ");
    return onFacets ? `<${text}>${choose.among(["", "", "_skeleton", "_boundary", "_wall", "_open"])}` : `(${text})`;
  }

  /** Mass matrices, which may be weighted, stiffened or coupled but are never singular. */
  invertible(fields: Field[]): string {
    const { choose } = this;
    const own = fields.map(({ unknown: u, test: v, rank }) =>
      choose.among([
        `(${u}, ${v})`,
        `(${u} / k, ${v})`,
        `((3 + x) * ${u}, ${v})`,
        `k * (${u}, ${v}) + <${u}, ${v}>_wall`,
        `(${u}, ${v}) + (grad(${u}), grad(${v}))`,
        rank ? `(${u} + 0.4 * ${u}[0] * I[1], ${v})` : `(${u} + 0.02 * grad(${u})[0], ${v})`,
      ]),
    );
    const first = (name: string, { rank }: Field) => (rank ? `${name}[0]` : name);
    const [a, b] = fields;
    const coupling = b && choose.below(2) ? [`0.3 * (${first(a.unknown, a)}, ${first(b.test, b)})`] : [];
    return [...own, ...coupling].join(" + ");
  }

  private some(fields: Field[]): Field[] {
    const certain = this.choose.among(fields);
    return fields.filter((field) => field === certain || this.choose.below(2));
  }

  /** Rows for some of `rows`, and columns for some of `columns`. */
  algebra(depth: number, rows: Field[], columns: Field[]): string {
    const { choose } = this;
    if (depth === 0) return this.integral(rows, columns);
    const same = () => this.algebra(depth - 1, rows, columns);
    const discontinuous = this.fields.filter(({ kind }) => kind === "discontinuous");
    const throughInverse = () => {
      const between = this.some(discontinuous);
      const left = choose.oneOf(
        () => this.integral(rows, between),
        () => `${this.integral(between, rows)}'`,
      );
      return `(${left} * inv(${this.invertible(between)}) * ${this.algebra(depth - 1, between, columns)})`;
    };
    return choose.oneOf(
      () => `(${same()} ${choose.among(["+", "-"])} ${same()})`,
      () => choose.among(["(-#)", "(k * #)", "(# / h)", "(# * (p + extent))"]).replace("#", same()),
      columns.length > 0 && (() => `(${this.algebra(depth - 1, columns, rows)}')`),
      discontinuous.length > 0 && throughInverse,
      discontinuous.length > 0 && throughInverse,
    );
  }
}

/** A form with three exported matrices and a vector. */
export function randomKernels(choose: Chooser, dim: number, polynomial: boolean): string {
  const writer = new FormWriter(choose, dim, polynomial, ["discontinuous", choose.among(KINDS), choose.among(KINDS)]);
  const { fields } = writer;
  const matrices = range(3).map((depth) => `matrix A${depth} = ${writer.algebra(depth, fields, fields)}\n`);
  return `${writer.head}${matrices.join("")}vector load = ${writer.algebra(1, fields, [])}\n`;
}

/**
 * A regular system with polynomial integrands: each field holds itself, with either sign, and random terms couple
 * them all. Half of these forms are symmetric.
 */
export function randomSystem(choose: Chooser, dim: number): string {
  const kinds = [choose.among(KINDS.slice(0, 3)), ...range(1 + choose.below(2)).map(() => choose.among(KINDS))];
  const writer = new FormWriter(choose, dim, true, kinds);
  const { fields } = writer;
  const symmetric = choose.below(2) === 0;
  const couplings = range(3).map((i) => `let C${i} = 0.02 * ${writer.algebra(i % 2, fields, fields)}\n`);
  const equations = fields.map((field) => {
    const { unknown: u, test: v, kind, trace } = field;
    const stiff = `(${u}, ${v}) + (grad(${u}), grad(${v}))`;
    const own = trace ? `<${u}, ${v}>` : kind === "discontinuous" ? choose.among([`(k * ${u}, ${v})`, stiff]) : stiff;
    return `equation ${choose.among(["", "", "-"])}(${own}) = ${writer.integral([field], [])}\n`;
  });
  const coupled = symmetric
    ? "C0 + C0' + C1 + C1' - C2 - C2'"
    : `C0 + C1 = C2 + 0.02 * ${writer.integral(fields, fields, true)}`;
  const fixes = fields
    .filter(({ kind }) => kind !== "discontinuous" && choose.below(2))
    .map(({ unknown, rank }) => `fix ${unknown} = ${rank ? "b" : "x + k * y"} on wall\n`);
  const after = `report energy = (grad(u0), grad(u0)) - k * <u1, u1>_skeleton\nreport rim = <u0, x * u0>_open\n`;
  const load = fields.map(
    ({ test, rank, trace }) => `${trace ? "<" : "("}${rank ? "f * b" : "f"}, ${test}${trace ? ">" : ")"}`,
  );
  const last = `equation ${coupled}${symmetric ? " =" : " +"} ${load.join(" + ")}\n`;
  return [writer.head, ...couplings, ...equations, last, ...fixes, after].join("");
}
