// Chebyshev smoothing in floats, which needs only a product, a diagonal and a bound on the spectrum.
import { range } from "../../base/collections.js";
import type { Distribution } from "../operator/element-matrix.js";
import { borrowedUnknowns, sumOverRanks } from "../operator/neighbours.js";
import { itemsOf, type Loop, type Range, type Workspace } from "../workspace.js";

/** A symmetric matrix that is applied in floats. Its vectors are consistent, and have room for whole lanes. */
export interface SinglesLevel {
  readonly size: number;
  readonly distribution: Distribution;
  /** Its degree over that of the level below. */
  readonly coarsening: number;
  readonly x: Float32Array;
  /** What `multiply` and `addDiagonal` add to. It must be zero before they do. */
  readonly t: Float32Array;
  /** t = A x */
  multiply(): void;
  addDiagonal(): void;
}

/** A mode in a few bad cells needs this many steps to stand out. */
const LANCZOS_STEPS = 8;
/** Lanczos's method approaches the largest eigenvalue from below. */
const SAFETY = 1.1;
const BISECTIONS = 20;

/** Of the symmetric tridiagonal matrix with this diagonal, and these entries before it. It is positive. */
function largestEigenvalue(diagonal: readonly number[], before: readonly number[]): number {
  const isAbove = (shift: number): boolean => {
    let pivot = 1;
    return diagonal.every((entry, k) => (pivot = shift - entry - before[k] ** 2 / pivot) > 0);
  };
  let [low, high] = [0, Math.max(...diagonal) + 2 * Math.max(...before)];
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (low + high) / 2;
    if (isAbove(middle)) high = middle;
    else low = middle;
  }
  return high;
}

/**
 * The least eigenvalue to damp, and the steps that this takes. The further poor cells or coupled components push the
 * largest above 1, the further they push those that the level below misses beneath it. So does a larger step
 * down in degree. The law is fitted.
 */
function dampingFor(largest: number, coarsening: number): { low: number; degree: number } {
  const spread = Math.min(64, Math.max(1.3 * coarsening ** 2, 0.3 * largest ** 4));
  return { low: largest / spread, degree: Math.round(0.85 * Math.sqrt(spread)) };
}

export class Chebyshev {
  /** Of the diagonal, with 1 in the padding. */
  readonly inverse: Float32Array;
  readonly range: Range;
  /** The weights of the last change and of the residual, for each step. */
  private steps: [keep: number, step: number][] = [];
  private readonly borrowed: Int32Array;
  private readonly start: Loop;
  /** The first change from zero is x itself. */
  private readonly advanceFromStart: Loop;
  private readonly advance: Loop;
  private readonly lanczos: Readonly<Record<"dot" | "step" | "swap", Loop>>;

  /** It solves for b, and uses d as it likes. */
  constructor(
    private readonly space: Workspace,
    private readonly level: SinglesLevel,
    b: Float32Array,
    private readonly d: Float32Array,
  ) {
    const { x, t, size, distribution } = level;
    const lanes = space.lanesOf(size);
    this.range = space.singleLanesOf(size);
    this.inverse = space.bank.singles(this.range.count * space.team.backend.singleLanes);
    this.borrowed = borrowedUnknowns(distribution);
    this.start = space.loop("startSmoothing", this.range, b, this.inverse, x);
    this.advanceFromStart = space.loop("smoothOnce", this.range, b, t, this.inverse, x, d, x);
    this.advance = space.loop("smoothOnce", this.range, b, t, this.inverse, d, d, x);
    this.lanczos = {
      dot: space.loop("singlesDot", lanes, x, t),
      step: space.loop("lanczosStep", lanes, t, this.inverse, x, d),
      swap: space.loop("swapScaled", lanes, x, d),
    };
  }

  /** For the matrix's present values. Returns false if it is not definite, or floats cannot hold it. Collective. */
  fill(): boolean {
    const { space, level, inverse, d } = this;
    const { t, x, size, distribution } = level;
    for (const vector of [t, x, d]) vector.fill(0);
    level.addDiagonal();
    const faults = space.once("invertSingles", itemsOf(size), t, inverse);
    inverse.fill(1, size);
    if (sumOverRanks(distribution.communicator, faults) > 0) return false;

    const high = SAFETY * this.estimateLargest();
    const { low, degree } = dampingFor(high, level.coarsening);
    const middle = (high + low) / 2;
    const half = high - middle;
    let ratio = half / middle;
    this.steps = range(degree).map((k) => {
      if (k === 0) return [0, 1 / middle];
      const before = ratio;
      ratio = 1 / ((2 * middle) / half - before);
      return [ratio * before, (2 * ratio) / half];
    });
    return high > 0 && high < Infinity;
  }

  /** Improves x, or makes it from nothing. */
  smooth(fromZero: boolean): void {
    this.steps.forEach(([keep, step], k) => {
      if (fromZero && k === 0) return this.start(step);
      this.level.multiply();
      return (fromZero && k === 1 ? this.advanceFromStart : this.advance)(keep, step);
    });
  }

  /** Of the matrix over its diagonal, starting from a rough vector. */
  private estimateLargest(): number {
    const { space, level, inverse, d, borrowed, lanczos } = this;
    const { x, t, size, distribution } = level;
    const total = (local: number, term: (i: number) => number): number =>
      sumOverRanks(
        distribution.communicator,
        borrowed.reduce((rest, i) => rest - term(i), local),
      );
    const lengthAfter = (own: number, last: number): number =>
      Math.sqrt(total(lanczos.step(own, last), (i) => d[i] ** 2 / inverse[i]));
    const { globalIndex } = distribution;
    space.bank.borrow(() =>
      space.once("roughenSingles", itemsOf(size), space.intsFrom(globalIndex ?? []), +!!globalIndex, t),
    );
    let length = lengthAfter(0, 0);
    const [diagonal, before]: number[][] = [[], []];
    for (let step = 0; step < Math.min(LANCZOS_STEPS, distribution.globalSize) && length > 0; step++) {
      lanczos.swap(1 / length);
      level.multiply();
      before.push(step > 0 ? length : 0);
      diagonal.push(total(lanczos.dot(), (i) => x[i] * t[i]));
      length = lengthAfter(diagonal[step], before[step]);
    }
    return distribution.globalSize > 0 ? largestEigenvalue(diagonal, before) : 1;
  }
}
