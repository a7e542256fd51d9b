// Well-typed pointwise expressions, as text.
import fc from "fast-check";
import { range } from "../reference/dense.js";

/** Chooses by fast-check's generator, so that a seed fixes every choice. */
export class Chooser {
  constructor(private readonly generate: fc.GeneratorValue) {}

  below(count: number): number {
    return this.generate(uniform, count);
  }

  among<T>(options: readonly T[]): T {
    return options[this.below(options.length)];
  }

  /** Runs one of the options that are on offer. */
  oneOf<T>(...options: (false | undefined | (() => T))[]): T {
    return this.among(options.filter((option) => !!option))();
  }
}

const uniform = (count: number) => fc.noBias(fc.nat(count - 1));

/** `count` values, the same on every run. */
export function samples<T>(seed: number, count: number, make: (choose: Chooser) => T): T[] {
  return fc.sample(fc.gen(), { seed, numRuns: count }).map((generate) => make(new Chooser(generate)));
}

/** An unknown or a test function. */
export interface Carrier {
  name: string;
  rank: number;
  trace: boolean;
}

export interface Context {
  depth: number;
  /** How many more may be taken. */
  derivatives: number;
  normal: boolean;
  /** The expression is linear in these. Without them it holds no field. */
  carriers?: Carrier[];
}

/** Expressions may use these. `f` and `b` are of degree 1 at most. */
export const declarations = (dim: number) => `param k = 1.3
given f = 0.5 + x - 2 * y * h
given b : vector = [${["y", "k", "x - z"].slice(0, dim).join(", ")}]
`;

export class Expressions {
  /** How many more factors may depend on position. It bounds the degree of a polynomial integrand. */
  positions = Infinity;

  constructor(
    private readonly choose: Chooser,
    private readonly dim: number,
    private readonly polynomial: boolean,
  ) {}

  /** A scalar, a vector or a matrix: rank 0, 1 or 2. */
  of(rank: number, context: Context): string {
    if (context.depth <= 0) return context.carriers ? this.carrier(rank, context) : this.leaf(rank, context);
    const { choose, dim } = this;
    const inner = { ...context, depth: context.depth - 1 };
    const same = (own = rank) => this.of(own, inner);
    const known = (own: number) => this.of(own, { ...inner, carriers: undefined });
    const pair = (left: number, right: number) =>
      choose.below(2) ? [same(left), known(right)] : [known(left), same(right)];
    const smooth = {
      ...inner,
      derivatives: context.derivatives - 1,
      normal: false,
      carriers: context.carriers?.filter(({ trace }) => !trace),
    };
    const differentiable = context.derivatives > 0 && smooth.carriers?.length !== 0;
    return choose.oneOf(
      () => `(${same()} ${choose.among(["+", "-"])} ${same()})`,
      () => `(-${same()})`,
      () => `(${pair(0, rank).join(" * ")})`,
      () => `(${same()} / ${this.polynomial ? "(1 + k^2)" : `(2 + ${known(0)}^2)`})`,
      () => `if(${this.condition(inner)}, ${same()}, ${choose.below(3) ? same() : 0})`,
      rank < 2 && (() => `${same(rank + 1)}[${choose.below(dim)}]`),
      rank > 0 &&
        (() =>
          `[${range(dim)
            .map((i) => (i > 0 && choose.below(3) === 0 ? 0 : same(rank - 1)))
            .join(", ")}]`),
      rank > 0 && differentiable && (() => `grad(${this.of(rank - 1, smooth)})`),
      rank < 2 && differentiable && (() => `div(${this.of(rank + 1, smooth)})`),
      rank === 0 && (() => `dot(${pair(1, 1).join(", ")})`),
      rank === 0 && (() => `tr(${same(2)})`),
      rank === 1 && (() => `dot(${pair(1, 2).join(", ")})`),
      rank > 0 && (() => `(${pair(2, rank).join(" * ")})`),
      rank === 2 && (() => choose.among([`sym(#)`, `transpose(#)`, `(#')`]).replace("#", same())),
      rank === 0 &&
        !this.polynomial &&
        (() => (context.carriers ? `(${this.elementary(inner)} * ${same()})` : this.elementary(inner))),
    );
  }

  /** Thresholds are odd numbers, so that round-off never decides a comparison. */
  private condition(context: Context): string {
    const value = this.polynomial
      ? this.choose.among(["k", "h", "p"])
      : this.of(0, { ...context, carriers: undefined });
    return `${value} ${this.choose.among(["<", "<=", ">", ">="])} ${this.choose.among([0.4137, 1.2791])}`;
  }

  /** Each function's argument is kept inside its domain. */
  elementary(context: Context): string {
    const a = () => this.of(0, { ...context, carriers: undefined });
    const { choose } = this;
    return choose.oneOf(
      () => `${choose.among(["sin", "cos", "atan", "tanh"])}(${a()})`,
      () => `${choose.among(["tan", "asin", "acos", "sinh", "cosh", "exp"])}(sin(${a()}) / 2)`,
      () => `${choose.among(["log", "sqrt"])}(1 + ${a()}^2)`,
      () => `abs(${a()} - 0.3719)`,
      () => `${choose.among(["min", "max"])}(${a()}, 0.6173 - ${a()})`,
      () => `atan2(${a()} + 0.1371, ${choose.among(["", "-"])}(1 + ${a()}^2))`,
      () =>
        `((2 + cos(${a()}))^${choose.oneOf(
          () => choose.among(["-1", "-2", "0.5", "1.7", "3", "k"]),
          () => `sin(${a()})`,
        )})`,
    );
  }

  private leaf(rank: number, context: Context): string {
    const { choose, dim } = this;
    const varying = (options: string[]) => this.positions > 0 && (() => (this.positions--, choose.among(options)));
    const list = () =>
      `[${range(dim)
        .map(() => this.leaf(rank - 1, context))
        .join(", ")}]`;
    if (rank === 2) return choose.oneOf(() => "I", list);
    if (rank === 1) return choose.oneOf(list, varying(["b"]), context.normal && (() => "n"));
    const constant = () => choose.among(["2", "0.5", "(-1.5)", "1", "k", "k", "h", "p", "pi", "dim", "extent"]);
    return choose.oneOf(constant, varying([..."xyz".slice(0, dim), "f"]));
  }

  private carrier(rank: number, context: Context): string {
    const { choose } = this;
    const { name, rank: own, trace } = choose.among(context.carriers!);
    const differentiable = context.derivatives > 0 && !trace;
    if (own === rank) return name;
    if (own === 0) {
      const second = rank === 2 && differentiable && context.derivatives > 1 && (() => `grad(grad(${name}))`);
      return choose.oneOf(
        () => `(${name} * ${this.leaf(rank, context)})`,
        rank === 1 && differentiable && (() => `grad(${name})`),
        second,
      );
    }
    const along = () => `dot(${name}, ${this.leaf(1, context)})`;
    if (rank === 2) return differentiable ? `grad(${name})` : `(${along()} * I)`;
    return choose.oneOf(along, () => `${name}[${choose.below(this.dim)}]`, differentiable && (() => `div(${name})`));
  }
}
