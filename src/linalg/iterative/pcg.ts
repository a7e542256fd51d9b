import type { Approximation } from "./multigrid.js";
import type { KrylovMethod, Progress, Stop, System } from "./system.js";

/** Once the preconditioned residual has fallen this far, x is good enough to measure the round-off floor. */
const SETTLED = 1e-4;
/** A plain residual that lags this far behind the preconditioned one hints at a floor above the tolerance. */
const LAG = 1e3;

/** Preconditioned conjugate gradients. The preconditioner takes `system.r` to z. */
export function conjugateGradients(system: System, preconditioner: Approximation, z: Float64Array): KrylovMethod {
  const { space, range, operator, x, r, p, q } = system;
  const dotRZ = space.loop("vectorDot", range, r, z);
  const dotPQ = space.loop("vectorDot", range, p, q);
  const startDirection = space.loop("vectorCopy", range, z, p);
  const turnDirection = space.loop("vectorCombine", range, z, p);
  const advance = space.loop("vectorAdvance", range, p, q, x, r);
  const positive = system.sum(preconditioner.positive ? 0 : 1) === 0;

  function measureFloor(): number {
    z.set(p);
    const floor = system.roundOffFloor();
    startDirection();
    return floor;
  }

  async function improve(_: number, progress: Progress): Promise<Stop> {
    if (!positive) return "indefinite";
    let [first, previous] = [0, 0];
    while (!progress.exhausted) {
      preconditioner.apply();
      const energy = operator.completeDot(dotRZ(), r, z);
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
      const residual = Math.sqrt(Math.max(0, operator.completeDot(advance(energy / curvature), r, r)));
      await progress.record(residual);
      if (residual <= progress.target) return "reached";
      const fall = Math.sqrt(energy / first);
      if (progress.floor === 0 && fall < SETTLED && residual > LAG * fall) progress.floor = measureFloor();
    }
    return "restart";
  }

  return { improve };
}
