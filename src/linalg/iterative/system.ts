import type { Monitor } from "../../machine/monitor.js";
import { bindTimes, type Csr } from "./csr.js";
import { sumOverRanks } from "./neighbours.js";
import type { Operator } from "./operator.js";
import type { Loop, Range, Runnable, Workspace } from "./workspace.js";

export interface SolveOptions {
  /** Bounds the true residual, relative to b. */
  readonly tolerance: number;
  readonly maxIterations: number;
  readonly monitor: Monitor;
}

export type Outcome = "converged" | "exhausted" | "indefinite" | "stalled";

export interface SolveReport {
  readonly outcome: Outcome;
  readonly iterations: number;
  /** The true residual, relative to b. */
  readonly residual: number;
  /** The relative residual as the method saw it: 1, and then one for each iteration. */
  readonly history: number[];
}

/** Above this a residual is never put down to round-off: x may be huge because the matrix is singular. */
const HIGHEST_FLOOR = 1e-3;

/** A x = b with b of unit length, and the vectors that both Krylov methods use. */
export class System {
  readonly range: Range;
  readonly b: Float64Array;
  readonly x: Float64Array;
  /** The product takes p to q. */
  readonly p: Float64Array;
  readonly q: Float64Array;
  private readonly elementProduct: Runnable;
  private readonly assembledProduct?: Loop;
  private readonly loadX: Loop;
  private readonly subtractFromB: Loop;
  private readonly squareOfQ: Loop;
  private readonly loadResidual: Loop;
  private readonly storeB: Loop;
  private readonly restoreB: Loop;
  private readonly clearX: Loop;

  /** `r` is the input of the preconditioner. */
  constructor(
    readonly space: Workspace,
    readonly operator: Operator,
    readonly r: Float64Array,
    assembled?: Csr,
  ) {
    const { size } = operator.matrix;
    const range = (this.range = space.lanesOf(size));
    const [b, x, p, q] = ([this.b, this.x, this.p, this.q] = [0, 1, 2, 3].map(() => space.vector(size)));
    this.elementProduct = space.keep(operator.product.bind(p, q));
    this.assembledProduct = assembled && bindTimes(space, assembled, p, q);
    this.loadX = space.loop("vectorCopy", range, x, p);
    this.subtractFromB = space.loop("vectorCombine", range, b, q);
    this.squareOfQ = space.loop("vectorDot", range, q, q);
    this.loadResidual = space.loop("vectorCopy", range, q, r);
    this.storeB = space.loop("vectorCopy", range, q, b);
    this.restoreB = space.loop("vectorCopy", range, b, r);
    this.clearX = space.loop("vectorClear", range, x);
  }

  /** q = A p. Until the function returned is called, q holds only this rank's terms. */
  startProduct(): () => void {
    if (this.assembledProduct) this.assembledProduct();
    else this.elementProduct.run(0);
    return this.operator.neighbourSum.start(this.q);
  }

  sum(local: number): number {
    return sumOverRanks(this.operator.distribution.communicator, local);
  }

  /** Starts from x = 0 and r = b. Returns the length of the b given, by which it was divided. */
  load(b: Float64Array): number {
    const { space, range, q, operator } = this;
    q.set(b.subarray(0, operator.matrix.size));
    // Its square could overflow or vanish.
    const largest = Float64Array.of(space.routines.largestMagnitude(0, range.count, q));
    operator.distribution.communicator.max(largest);
    if (!(largest[0] > 0)) return largest[0];
    space.routines.vectorDivide(0, range.count, q, largest[0]);
    const length = this.lengthOfQ();
    space.routines.vectorDivide(0, range.count, q, length);
    this.storeB();
    this.startAgain();
    return largest[0] * length;
  }

  /** Sets x = 0 and r = b, and returns the length of r. */
  startAgain(): number {
    this.clearX();
    this.restoreB();
    return 1;
  }

  /** Sets r = b - A x, and returns its length. Overwrites p and q. */
  trueResidual(): number {
    this.loadX();
    this.startProduct()();
    this.subtractFromB(1, -1);
    this.loadResidual();
    return this.lengthOfQ();
  }

  /** The residual that rounding x and A x can cause: eps |A| |x|. Overwrites p and q. */
  roundOffFloor(): number {
    this.loadX();
    this.elementProduct.run(1);
    this.operator.sumShared(this.q);
    return Math.min(HIGHEST_FLOOR, Number.EPSILON * this.lengthOfQ());
  }

  private lengthOfQ(): number {
    return Math.sqrt(this.operator.completeDot(this.squareOfQ(), this.q, this.q));
  }
}

/** Where to stop and measure the round-off floor, if the tolerance asks for more. */
const LIKELY_FLOOR = 1e-13;

/** The state of one solve. */
export class Progress {
  readonly history: number[] = [1];
  /** Zero until it has been measured. */
  floor = 0;

  constructor(readonly options: SolveOptions) {}

  get iterations(): number {
    return this.history.length - 1;
  }

  get exhausted(): boolean {
    return this.iterations >= this.options.maxIterations;
  }

  /** Where a method should stop, for the true residual to be checked. */
  get target(): number {
    return Math.max(this.options.tolerance, this.floor > 0 ? this.floor / 4 : LIKELY_FLOOR);
  }

  record(residual: number): Promise<void> {
    this.history.push(residual);
    return this.options.monitor.tick("iterate", Math.log(residual) / Math.log(this.target) || 0);
  }
}

/**
 * Why a method stopped improving x: it thinks that it has `reached` the target, it must `restart`, or it has
 * `changed` its preconditioner.
 */
export type Stop = "reached" | "restart" | "changed" | "indefinite";

export interface KrylovMethod {
  /** Improves `system.x`, given its residual in `system.r`, of this length. */
  improve(residual: number, progress: Progress): Promise<Stop>;
  /** Called when it has stalled. Returns whether it is worth going on. */
  strengthen?(monitor: Monitor): Promise<boolean>;
}

/** A run must leave at most this share of the true residual, or else it was futile. */
const USEFUL_GAIN = { reached: 0.7, restart: 0.999 };
const FUTILE_RUNS = 2;
const RUINED = 1e3;

/** Runs the method again and again from the true residual, until that is small enough or stops falling. */
export async function solveSystem(
  system: System,
  method: KrylovMethod,
  b: Float64Array,
  x: Float64Array,
  options: SolveOptions,
): Promise<SolveReport> {
  const { size } = system.operator.matrix;
  const length = system.load(b);
  if (!(length > 0 && length < Infinity)) {
    x.fill(0, 0, size);
    const residual = length === 0 ? 0 : NaN;
    return { outcome: length === 0 ? "converged" : "stalled", iterations: 0, residual, history: [residual] };
  }
  const progress = new Progress(options);
  let [residual, futile] = [1, 0];
  let outcome: Outcome | undefined = residual <= options.tolerance ? "converged" : undefined;
  while (!outcome) {
    const stop = await method.improve(residual, progress);
    const before = residual;
    residual = system.trueResidual();
    if (residual > options.tolerance && residual <= HIGHEST_FLOOR) progress.floor = system.roundOffFloor();
    if (residual <= Math.max(options.tolerance, progress.floor)) outcome = "converged";
    else if (stop === "indefinite") outcome = "indefinite";
    else if (progress.exhausted) outcome = "exhausted";
    else if (stop === "changed" || residual < USEFUL_GAIN[stop] * before) futile = 0;
    else if (++futile >= FUTILE_RUNS && !(await method.strengthen?.(options.monitor))) outcome = "stalled";
    // An unstable preconditioner can leave x worse than none.
    if (!outcome && !(residual < RUINED)) residual = system.startAgain();
  }
  system.space.routines.vectorDivide(0, system.range.count, system.x, 1 / length);
  x.set(system.x.subarray(0, size));
  return { outcome, iterations: progress.iterations, residual, history: progress.history };
}
