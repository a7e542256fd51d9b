// When an iteration stops. A small residual is not enough: a few large rows can make up all of it.
import type { Monitor } from "../../machine/monitor.js";
import type { KrylovSystem } from "./system.js";

export interface SolveOptions {
  /** Bounds the true residual, relative to b. */
  readonly tolerance: number;
  readonly maxIterations: number;
  /** For a limit that takes work to find. Collective. */
  readonly givesUpAfter?: (iterations: number) => boolean;
  readonly monitor: Monitor;
  /**
   * For a matrix that may be nearly singular: by how many times the preconditioner may understate an error. PCG then
   * bounds the weighted residual too.
   */
  readonly understatement?: number;
  /** By how many times the preconditioner may overstate an error, if it is not one of overlapping subdomains. */
  readonly overstatement?: number;
  /** Gives up as soon as the recent rate shows that it will need more iterations than this. */
  readonly patience?: number;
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
export const HIGHEST_FLOOR = 1e-3;
/** Where to stop and measure the round-off floor, if the tolerance asks for more. */
const LIKELY_FLOOR = 1e-13;
/** Overlapping subdomains each answer for the same error, so the preconditioner overstates it by up to this. */
const OVERSTATEMENT = 10;

/** The residual may rise at first, so a forecast waits for some iterations, and goes by the last few. */
const FORECAST = { after: 8, span: 5 };

/** The state of one solve. */
export class Convergence {
  readonly history: number[] = [1];
  /** Of the residual that the method watches. Zero until it has been measured. */
  floor = 0;
  /** Set by a method that stops with the true residual in `system.r`. */
  trueResidual?: number;
  /** What the residual that the method watches must fall to. */
  wanted: number;
  /** What the preconditioned residual must fall to, as a share of each field's size. */
  readonly allowedError: number;

  constructor(readonly options: SolveOptions) {
    const { tolerance, understatement = 1, overstatement = OVERSTATEMENT } = options;
    this.wanted = tolerance;
    this.allowedError = (overstatement * Math.max(tolerance, LIKELY_FLOOR)) / understatement;
  }

  get iterations(): number {
    return this.history.length - 1;
  }

  get exhausted(): boolean {
    const { iterations, history } = this;
    const { maxIterations, givesUpAfter, patience } = this.options;
    if (iterations >= maxIterations || givesUpAfter?.(iterations)) return true;
    if (patience === undefined || iterations < FORECAST.after) return false;
    const rate = Math.log(history[iterations] / history[iterations - FORECAST.span]) / FORECAST.span;
    return iterations >= patience || !(Math.log(this.target / history[iterations]) >= rate * (patience - iterations));
  }

  /** Where a method should stop, for the true residual to be checked. */
  get target(): number {
    return Math.max(this.wanted, this.floor > 0 ? this.floor / 4 : LIKELY_FLOOR);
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
  /** Called when x is zero and `system.r` is b. */
  start?(): void;
  /** Improves `system.x`, given its true residual in `system.r`. */
  improve(convergence: Convergence): Promise<Stop>;
  /** By how many times x misses the strictest test, given its true residual in `system.r`, of this length. */
  shortfall(residual: number, convergence: Convergence): number;
  /** Whether it knows that more iterations will not help. */
  isStuck?(): boolean;
  /** Called when it has stalled. Returns whether it is worth going on. */
  strengthen?(monitor: Monitor): Promise<boolean>;
}

/** A run must leave at most this share of the shortfall, or else it was futile. */
const USEFUL_GAIN = { reached: 0.7, restart: 0.999 };
const FUTILE_RUNS = 2;
/** An unstable preconditioner can leave x this much worse than none. */
const RUINED = 1e3;

/** Runs the method again and again from the true residual, until x passes every test or stops improving. */
export async function solveSystem(
  system: KrylovSystem,
  method: KrylovMethod,
  b: Float64Array,
  x: Float64Array,
  options: SolveOptions,
): Promise<SolveReport> {
  const { size } = system.operator;
  const length = system.load(b);
  if (!(length > 0 && length < Infinity)) {
    x.fill(0, 0, size);
    const residual = length === 0 ? 0 : NaN;
    return { outcome: length === 0 ? "converged" : "stalled", iterations: 0, residual, history: [residual] };
  }
  const convergence = new Convergence(options);
  let [residual, before, futile] = [1, Infinity, 0];
  let outcome: Outcome | undefined;
  method.start?.();
  while (!outcome) {
    const stop = await method.improve(convergence);
    residual = convergence.trueResidual ?? system.trueResidual();
    convergence.trueResidual = undefined;
    const ruined = !(residual < RUINED || system.weightedResidual() < RUINED);
    const shortfall = method.shortfall(residual, convergence);
    if (shortfall <= 1) outcome = "converged";
    else if (stop === "indefinite") outcome = "indefinite";
    else if (method.isStuck?.()) outcome = "stalled";
    else if (convergence.exhausted) outcome = "exhausted";
    else if (stop === "changed" || shortfall < USEFUL_GAIN[stop] * before) futile = 0;
    else {
      futile++;
      const goOn = futile < FUTILE_RUNS || (await method.strengthen?.(options.monitor));
      if (!goOn) outcome = "stalled";
    }
    before = shortfall;
    if (!outcome && ruined) {
      system.startAgain();
      method.start?.();
    }
  }
  system.divideX(1 / length);
  x.set(system.x.subarray(0, size));
  return { outcome, iterations: convergence.iterations, residual, history: convergence.history };
}
