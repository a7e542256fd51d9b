// Products in floats let PCG's updated residual drift from the true one, which therefore takes its place now and then.
import type { Loop } from "../workspace.js";
import type { KrylovSystem } from "./system.js";

/** It is replaced whenever the preconditioned residual has fallen by `fall`, or after so many `steps`. */
const DUE = { fall: 3e-3, steps: 50 };
/** Drift may also be why it has not fallen by `fall` in the first `steps`. Each false alarm doubles their number. */
const STALL = { fall: 0.3, steps: 6 };

/**
 * PCG's recurrences hold only while the residual is orthogonal to the last direction, and the next direction conjugate
 * to that. A replacement spoils both, and unless they are restored, the iteration may crawl for thousands of steps.
 */
export class Replacement {
  private readonly keepImage: Loop;
  private readonly restoreImage: Loop;
  private readonly dotPR: Loop;
  private readonly dotZQ: Loop;
  /** The energy that the true residual last had, and the steps since. */
  private trusted = 0;
  private steps = 0;
  private patience = STALL.steps;

  constructor(
    private readonly system: KrylovSystem,
    private readonly z: Float64Array,
  ) {
    const { space, range, operator, p, q, r } = system;
    const image = space.vector(operator.size);
    this.keepImage = space.loop("vectorCopy", range, q, image);
    this.restoreImage = space.loop("vectorCopy", range, image, q);
    this.dotPR = space.loop("vectorDot", range, p, r);
    this.dotZQ = space.loop("vectorDot", range, z, q);
  }

  /** For a new solve. */
  begin(): void {
    this.steps = 0;
    this.patience = STALL.steps;
  }

  /** Counts a step from a residual of this energy. */
  isDueAfter(energy: number): boolean {
    if (this.steps === 0) this.trusted = energy;
    this.steps++;
    const hasStalled = this.steps >= this.patience && energy > STALL.fall ** 2 * this.trusted;
    if (hasStalled) this.patience *= 2;
    return hasStalled || this.steps >= DUE.steps || energy < DUE.fall ** 2 * this.trusted;
  }

  /** For the work that replaces the residual, which overwrites q. */
  keepingImage(replace: () => number): number {
    this.keepImage();
    const residual = replace();
    this.restoreImage();
    this.steps = 0;
    return residual;
  }

  /** The step along p that makes the residual orthogonal to it. */
  stepOf(curvature: number): number {
    const { system } = this;
    return system.completeDot(this.dotPR(), system.p, system.r) / curvature;
  }

  /** The multiple of p that makes z conjugate to it. */
  turnOf(curvature: number): number {
    return -this.system.completeDot(this.dotZQ(), this.z, this.system.q) / curvature;
  }
}
