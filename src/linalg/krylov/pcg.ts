import { inNode } from "../../machine/platform.js";
import { HIGHEST_FLOOR, type KrylovMethod, type Convergence, type Stop } from "./iterate.js";
import type { Preconditioner } from "../precondition/approximation.js";
import { Replacement } from "./replacement.js";
import type { KrylovSystem } from "./system.js";

/** Once the preconditioned residual has fallen this far, x is good enough to measure the round-off floor. */
const SETTLED = 1e-4;
/** A plain residual that lags this far behind the preconditioned one hints at a floor above the tolerance. */
const LAG = 1e3;

/** Preconditioned conjugate gradients. The preconditioner takes `system.r` to z, and is `positive` on all ranks or none. */
export function conjugateGradients(
  system: KrylovSystem,
  preconditioner: Preconditioner,
  z: Float64Array,
): KrylovMethod {
  const { space, range, x, r, p, q } = system;
  const dotRZ = space.loop("vectorDot", range, r, z);
  const dotPQ = space.loop("vectorDot", range, p, q);
  const startDirection = space.loop("vectorCopy", range, z, p);
  const keepDirection = space.loop("vectorCopy", range, p, z);
  const turnDirection = space.loop("vectorCombine", range, z, p);
  const advance = space.loop("vectorAdvance", range, p, q, x, r);
  const shareOfZ = system.bindShare(z);
  let replacement: Replacement | undefined;
  let accurate = false;
  /** The solve that has had its first run. */
  let begun: Convergence | undefined;

  /** For work that overwrites p. It leaves a copy in z. */
  function keepingDirection(work: () => number): number {
    keepDirection();
    const result = work();
    startDirection();
    return result;
  }

  /** Moves x along p, and returns the length of the updated residual. */
  function stepBy(step: number): number {
    return Math.sqrt(Math.max(0, system.completeDot(advance(step), r, r)));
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
    let [first, previous, curvature, residual] = [0, 0, 0, Infinity];
    // A later run starts near the end, or after trouble.
    const isPlainStart = convergence !== begun && convergence.options.understatement === undefined;
    const hasRoughProduct = inNode && isPlainStart && system.prepareRough(preconditioner);
    begun = convergence;
    if (hasRoughProduct) (replacement ??= new Replacement(system, z)).begin();
    let [isEnding, wasReplaced] = [false, false];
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
      let turn = previous === 0 ? 0 : energy / previous;
      if (hasRoughProduct && wasReplaced) {
        // The drift has undone a whole step, so floats do not suit the matrix.
        if (energy > previous) return "changed";
        // A residual that was left as it is, for the last check, is not orthogonal to p.
        turn = convergence.trueResidual === undefined ? replacement!.turnOf(curvature) : 0;
      }
      if (previous === 0) startDirection();
      else turnDirection(1, turn);
      first ||= energy;
      previous = energy;

      // The ranks' own terms of q give the curvature, while the exchange is under way.
      const roughly: boolean = hasRoughProduct && !isEnding;
      const finishProduct = system.startProduct(roughly ? turn : undefined);
      curvature = system.sum(dotPQ());
      finishProduct();
      if (roughly && !(curvature > 0 && curvature < Infinity)) return "changed";
      if (!(curvature > 0)) return "indefinite";
      residual = stepBy(energy / curvature);
      convergence.trueResidual = undefined;
      isEnding ||= residual <= convergence.target;
      wasReplaced = roughly && (replacement!.isDueAfter(energy) || isEnding);
      if (hasRoughProduct && wasReplaced) {
        residual = replacement!.keepingImage(() => keepingDirection(() => system.trueResidual()));
        if (residual > convergence.target) residual = stepBy(replacement!.stepOf(curvature));
        else convergence.trueResidual = residual;
      }
      await convergence.record(residual);
      const fall = Math.sqrt(energy / first);
      // Measuring it overwrites q, which the turn after a replacement reads.
      if (!wasReplaced && convergence.floor === 0 && fall < SETTLED && residual > LAG * fall)
        convergence.floor = Math.min(
          HIGHEST_FLOOR,
          keepingDirection(() => system.roundOffFloor(false)),
        );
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
