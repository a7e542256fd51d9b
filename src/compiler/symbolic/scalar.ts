import { foldGraph } from "../../base/graph.js";
import { OPERATIONS } from "../../kernels/formula.js";
import type { Buffer } from "../ir/buffer.js";
import type { Source } from "./space.js";

/** How often each reference axis is differentiated along. */
export type Derivative = readonly number[];

export interface Argument {
  readonly field: number;
  readonly component: number;
  readonly test: boolean;
  readonly derivative: Derivative;
}

/** Quantities that are computed once for a cell or a rule, and then shared. */
export type Sharing = "data" | "map" | "cell" | "facets" | "size" | "position";

type Operation =
  | { readonly op: "constant"; readonly value: number }
  /** From a buffer: at `offset`, plus the loop's index if `varies`. */
  | { readonly op: "load"; readonly buffer: Buffer; readonly offset: number; readonly label?: string }
  /** A reference coordinate. */
  | { readonly op: "xi"; readonly axis: number }
  /** An input of a `Formula`. */
  | { readonly op: "variable"; readonly index: number }
  /** A basis function of a test function or an unknown. */
  | ({ readonly op: "argument" } & Argument)
  /** A function whose coefficients are known. */
  | { readonly op: "sample"; readonly source: Source; readonly component: number; readonly derivative: Derivative }
  /** Its one operand, under a name. `axis` marks a physical coordinate. */
  | { readonly op: "named"; readonly label: string; readonly sharing?: Sharing; readonly axis?: number }
  /** The operand that a flag picks. */
  | { readonly op: "choose"; readonly flag: number }
  /** A datum that the caller supplies as a function of the operands: position, then normal. */
  | { readonly op: "host"; readonly datum: number; readonly site: number; readonly component: number }
  /** One of `OPERATIONS`. */
  | { readonly op: "apply"; readonly name: string };

export type Scalar = Operation & {
  readonly id: number;
  readonly operands: readonly Scalar[];
  /** Whether it changes from point to point in a cell. */
  readonly varies: boolean;
  /** Products are sorted by it, so that geometry is multiplied first and data can be factored out of sums. */
  readonly rank: Rank;
};

export enum Rank {
  Constant,
  Geometry,
  Number,
  Datum,
  Argument,
}

export const operandsOf = (node: Scalar): readonly Scalar[] => node.operands;
export const applies = (node: Scalar, name: string): boolean => node.op === "apply" && node.name === name;

/** Longer products are left as they were written, or repeated squaring would flatten to exponential length. */
const LONGEST_PRODUCT = 8;
const HIGHEST_EXPANDED_POWER = 64;

/** Builds scalar expressions, simplified, and each only once: equal expressions are the same object. */
export class Scalars {
  private readonly nodes = new Map<string, Scalar>();
  private readonly bufferIds = new Map<Buffer, number>();
  readonly zero: Scalar = this.constant(0);
  readonly one: Scalar = this.constant(1);

  private intern(
    key: string,
    operation: Operation,
    operands: readonly Scalar[],
    varies = false,
    rank = Rank.Constant,
  ): Scalar {
    for (const operand of operands) key += `,${operand.id}`;
    let node = this.nodes.get(key);
    if (node) return node;
    for (const operand of operands) {
      varies ||= operand.varies;
      rank = Math.max(rank, operand.rank);
    }
    node = { ...operation, id: this.nodes.size, operands, varies, rank };
    this.nodes.set(key, node);
    return node;
  }

  constant(value: number): Scalar {
    return this.intern(String(value), { op: "constant", value: value + 0 }, []);
  }

  load(buffer: Buffer, offset: number, varies: boolean = false, label?: string): Scalar {
    if (!this.bufferIds.has(buffer)) this.bufferIds.set(buffer, this.bufferIds.size);
    const key = `load${this.bufferIds.get(buffer)} ${offset} ${varies}`;
    const rank = buffer.kind === "numbers" ? Rank.Number : Rank.Geometry;
    return this.intern(key, { op: "load", buffer, offset, label }, [], varies, rank);
  }

  xi(axis: number): Scalar {
    return this.intern(`xi${axis}`, { op: "xi", axis }, [], true, Rank.Geometry);
  }

  variable(index: number): Scalar {
    return this.intern(`variable${index}`, { op: "variable", index }, [], true, Rank.Datum);
  }

  argument({ field, component, test, derivative }: Argument): Scalar {
    const key = `argument${field} ${component} ${test} ${derivative.join("")}`;
    return this.intern(key, { op: "argument", field, component, test, derivative }, [], true, Rank.Argument);
  }

  sample(source: Source, component: number, derivative: Derivative): Scalar {
    const key = `sample${source.id} ${component} ${derivative.join("")}`;
    const rank = source.components > 1 ? Rank.Geometry : Rank.Datum;
    return this.intern(key, { op: "sample", source, component, derivative }, [], true, rank);
  }

  named(label: string, value: Scalar, sharing?: Sharing, axis?: number): Scalar {
    if (value.op === "constant") return value;
    const rank = axis === undefined ? Rank.Constant : Rank.Datum;
    return this.intern(`named${label} ${sharing}`, { op: "named", label, sharing, axis }, [value], false, rank);
  }

  choose(flag: number, options: readonly Scalar[]): Scalar {
    if (options.every((option) => option === options[0])) return options[0];
    return this.intern(`choose${flag}`, { op: "choose", flag }, options, false, Rank.Number);
  }

  host(datum: number, site: number, component: number, point: readonly Scalar[]): Scalar {
    return this.intern(
      `host${datum} ${site} ${component}`,
      { op: "host", datum, site, component },
      point,
      true,
      Rank.Datum,
    );
  }

  /** An operation as it is, folded only if all its operands are constants. */
  apply(name: string, ...operands: Scalar[]): Scalar {
    if (operands.every((operand) => operand.op === "constant")) {
      return this.constant(OPERATIONS[name](...operands.map(({ value }) => value)));
    }
    return this.intern(name, { op: "apply", name }, operands);
  }

  negate(a: Scalar): Scalar {
    return applies(a, "negate") ? a.operands[0] : this.apply("negate", a);
  }

  /** `a` without its sign, and whether it had one. */
  unsigned(a: Scalar): [Scalar, boolean] {
    const negative = applies(a, "negate") || (a.op === "constant" && a.value < 0);
    return [negative ? this.negate(a) : a, negative];
  }

  /** A sum that keeps its operands whole. */
  plus(a: Scalar, b: Scalar): Scalar {
    if (a === this.zero || b === this.zero) return a === this.zero ? b : a;
    const [[x, minusX], [y, minusY]] = [this.unsigned(a), this.unsigned(b)];
    if (minusX !== minusY)
      return x === y ? this.zero : minusY ? this.apply("subtract", x, y) : this.apply("subtract", y, x);
    const total = x.id < y.id ? this.apply("add", x, y) : this.apply("add", y, x);
    return minusX ? this.negate(total) : total;
  }

  /** A product that keeps its operands whole. */
  times(a: Scalar, b: Scalar): Scalar {
    if (a === this.zero || b === this.zero) return this.zero;
    const [[x, minusX], [y, minusY]] = [this.unsigned(a), this.unsigned(b)];
    const ordered = x.rank < y.rank || (x.rank === y.rank && x.id < y.id);
    const [first, second] = ordered ? [x, y] : [y, x];
    const product = first === this.one ? second : second === this.one ? first : this.apply("multiply", first, second);
    return minusX === minusY ? product : this.negate(product);
  }

  /** A sum, with the factors that both sides share taken out. */
  add(a: Scalar, b: Scalar): Scalar {
    const [[x, minusX], [y, minusY]] = [this.unsigned(a), this.unsigned(b)];
    const [left, right] = [this.factors(x), this.factors(y)];
    const shared = [...left].filter((factor) => {
      if (factor.op === "constant" || !right.includes(factor)) return false;
      for (const list of [left, right]) list.splice(list.indexOf(factor), 1);
      return true;
    });
    if (shared.length === 0) return this.plus(a, b);
    const rest = (factors: Scalar[], minus: boolean): Scalar =>
      factors.reduce((product, factor) => this.times(product, factor), this.constant(minus ? -1 : 1));
    return shared.reduce(
      (product, factor) => this.multiply(product, factor),
      this.plus(rest(left, minusX), rest(right, minusY)),
    );
  }

  subtract(a: Scalar, b: Scalar): Scalar {
    return this.add(a, this.negate(b));
  }

  sum(terms: readonly Scalar[]): Scalar {
    return terms.reduce((total, term) => this.add(total, term), this.zero);
  }

  private factors(a: Scalar): Scalar[] {
    const factors = [a];
    for (let i = 0; i < factors.length;) {
      if (!applies(factors[i], "multiply")) i++;
      else if (factors.length === LONGEST_PRODUCT) return [a];
      else factors.splice(i, 1, ...factors[i].operands);
    }
    return factors.sort((x, y) => x.rank - y.rank || x.id - y.id);
  }

  /** With a sign as one of them. */
  factorsOf(a: Scalar): Scalar[] {
    const [x, minus] = this.unsigned(a);
    return [...(minus ? [this.constant(-1)] : []), ...this.factors(x)];
  }

  /** `a` as the product of a part that is constant in the cell and one that is not. */
  separate(a: Scalar): [constant: Scalar, varying: Scalar] {
    const [x, minus] = this.unsigned(a);
    const [constant, varying] = [false, true].map((varies) =>
      this.factors(x).reduce(
        (product, factor) => (factor.varies === varies ? this.times(product, factor) : product),
        this.one,
      ),
    );
    return [minus ? this.negate(constant) : constant, varying];
  }

  /** A product in one order whatever way it was written, without factors that cancel. */
  multiply(a: Scalar, b: Scalar): Scalar {
    const [[x, minusX], [y, minusY]] = [this.unsigned(a), this.unsigned(b)];
    const factors = this.factors(x);
    for (const factor of this.factors(y)) {
      const inverse = (p: Scalar, q: Scalar): boolean => applies(p, "reciprocal") && p.operands[0] === q;
      const partner = factors.findIndex((other) => inverse(other, factor) || inverse(factor, other));
      if (partner < 0) factors.push(factor);
      else factors.splice(partner, 1);
    }
    factors.sort((p, q) => p.rank - q.rank || p.id - q.id);
    const product = factors.reduce((total, factor) => this.times(total, factor), this.one);
    return minusX === minusY ? product : this.negate(product);
  }

  reciprocal(a: Scalar): Scalar {
    const [x, minus] = this.unsigned(a);
    let [above, below] = [this.one, this.one];
    for (const factor of this.factors(x)) {
      if (applies(factor, "reciprocal")) above = this.multiply(above, factor.operands[0]);
      else below = this.multiply(below, factor);
    }
    const result = this.multiply(above, this.apply("reciprocal", below));
    return minus ? this.negate(result) : result;
  }

  divide(a: Scalar, b: Scalar): Scalar {
    if (a.op === "constant" && b.op === "constant") return this.constant(a.value / b.value);
    return this.multiply(a, this.reciprocal(b));
  }

  power(base: Scalar, exponent: Scalar): Scalar {
    const n = exponent.op === "constant" && base.op !== "constant" ? exponent.value : NaN;
    if (n === 0.5) return this.apply("sqrt", base);
    if (!Number.isInteger(n) || Math.abs(n) > HIGHEST_EXPANDED_POWER) return this.apply("pow", base, exponent);
    if (n <= 0) return n === 0 ? this.one : this.reciprocal(this.power(base, this.constant(-n)));
    const half = this.power(base, this.constant(n >> 1));
    return this.times(this.times(half, half), n % 2 ? base : this.one);
  }

  /** `then` where a < b, else `otherwise`. */
  ifLess(a: Scalar, b: Scalar, then: Scalar, otherwise: Scalar): Scalar {
    if (then === otherwise) return then;
    if (a.op === "constant" && b.op === "constant") return a.value < b.value ? then : otherwise;
    return this.apply("ifLess", a, b, then, otherwise);
  }

  /** The same operation on other operands. */
  rebuild(node: Scalar, operands: Scalar[]): Scalar {
    if (operands.every((operand, i) => operand === node.operands[i])) return node;
    const [a, b, c, d] = operands;
    if (node.op === "named") return this.named(node.label, a, node.sharing, node.axis);
    if (node.op === "choose") return this.choose(node.flag, operands);
    if (node.op === "host") return this.host(node.datum, node.site, node.component, operands);
    const { name } = node as { name: string };
    if (name === "add" || name === "subtract") return this.plus(a, name === "add" ? b : this.negate(b));
    if (name === "multiply") return this.times(a, b);
    if (name === "negate") return this.negate(a);
    return name === "ifLess" ? this.ifLess(a, b, c, d) : this.apply(name, ...operands);
  }

  /** Rewrites `root`, taking `replace`'s answer for a node whenever it has one. It may be asked more than once. */
  substitute(root: Scalar, replace: (node: Scalar) => Scalar | undefined, known?: Map<Scalar, Scalar>): Scalar {
    return foldGraph<Scalar, Scalar>(
      root,
      (node) => (replace(node) ? [] : node.operands),
      (node, operands) => replace(node) ?? this.rebuild(node, operands),
      known,
    );
  }
}
