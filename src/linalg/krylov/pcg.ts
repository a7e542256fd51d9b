import { HIGHEST_FLOOR, type KrylovMethod, type Convergence, type Stop } from "./iterate.js";
import type { Approximation } from "../precondition/approximation.js";
import type { KrylovSystem } from "./system.js";

/** Once the preconditioned residual has fallen this far, x is good enough to measure the round-off floor. */
const SETTLED = 1e-4;
/** A plain residual that lags this far behind the preconditioned one hints at a floor above the tolerance. */
const LAG = 1e3;

/** Preconditioned conjugate gradients. The preconditioner takes `system.r` to z, and is `positive` on all ranks or none. */
export function conjugateGradients(system: KrylovSystem, preconditioner: Approximation, z: Float64Array): KrylovMethod {
  const { space, range, x, r, p, q } = system;
  const dotRZ = space.loop("vectorDot", range, r, z);
  const dotPQ = space.loop("vectorDot", range, p, q);
  const startDirection = space.loop("vectorCopy", range, z, p);
  const turnDirection = space.loop("vectorCombine", range, z, p);
  const advance = space.loop("vectorAdvance", range, p, q, x, r);
  const shareOfZ = system.bindShare(z);
  let accurate = false;

  function measureFloor(): number {
    z.set(p);
    const floor = system.roundOffFloor(false);
    startDirection();
    return Math.min(HIGHEST_FLOOR, floor);
  }

  /** The updated residual keeps falling below round-off, so these tests can always be met. */
  function errorIsSmall({ allowedError, options }: Convergence): boolean {
    const sizes = system.sizesOfX();
    if (!(shareOfZ(sizes) <= allowedError)) return false;
    if (options.understatement === undefined) return true;
    system.weigh(sizes);
    return system.weightedResidual() <= Math.max(options.tolerance, Number.EPSILON);
  }

  async function improve(convergence: Convergence): Promise<Stop> {
    accurate = false;
    if (!preconditioner.positive) return "indefinite";
    let [first, previous, residual] = [0, 0, Infinity];
    for (;;) {
      // The estimate of the step before often shows already that the error is small.
      accurate = residual <= convergence.target && errorIsSmall(convergence);
      if (accurate) return "reached";
      preconditioner.apply();
      accurate = residual <= convergence.target && errorIsSmall(convergence);
      if (accurate) return "reached";
      if (convergence.exhausted) return "restart";
      const energy = system.completeDot(dotRZ(), r, z);
      if (!(energy > 0)) return "indefinite";
      if (previous === 0) startDirection();
      else turnDirection(1, energy / previous);
      first ||= energy;
      previous = energy;

      // The ranks' own terms of q give the curvature, while the exchange is under way.
      const finishProduct = system.startProduct();
      const curvature = system.sum(dotPQ());
      finishProduct();
      if (!(curvature > 0)) return "indefinite";
      residual = Math.sqrt(Math.max(0, system.completeDot(advance(energy / curvature), r, r)));
      await convergence.record(residual);
      const fall = Math.sqrt(energy / first);
      if (convergence.floor === 0 && fall < SETTLED && residual > LAG * fall) convergence.floor = measureFloor();
    }
  }

  function shortfall(residual: number, convergence: Convergence): number {
    if (!accurate) return Infinity;
    const { tolerance } = convergence.options;
    if (residual <= tolerance) return 0;
    convergence.floor = Math.min(HIGHEST_FLOOR, system.roundOffFloor(false));
    const plain = residual / Math.max(tolerance, convergence.floor);
    if (plain <= 1) return plain;
    // Round-off in a few huge rows can outweigh all of b.
    system.weigh(system.sizesOfX());
    return Math.min(plain, system.weightedResidual() / Math.min(HIGHEST_FLOOR, system.roundOffFloor(true)));
  }

  return { improve, shortfall };
}
