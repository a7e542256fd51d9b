// What to tell the user when a solver fails, or when its answer is in doubt.
import { SolveError } from "../../base/errors.js";
import type { Conditioning, Scales, SolveReport } from "../../linalg/iterative.js";
import type { Method } from "../results/summary.js";

/** The share of the answer that round-off in the matrix may put in doubt, before a warning and before a refusal. */
const DOUBT = { warned: 1e-4, refused: 2.5e-3 };

const LOOK_FOR =
  "the equations do not determine it: look for a part that nothing holds, a coefficient that is zero or nearly so, or a resonance";

/** Names an unknown of this rank, or -1 for one of another's. Collective. */
export type Describe = (unknown: number) => string;

export function zeroPivots(singular: readonly number[], describe: Describe): SolveError {
  return new SolveError(
    "singular",
    `the problem is singular: the direct solver met ${singular.length} zero pivot(s), the first in ${describe(singular[0])}\n  help: ${LOOK_FOR}`,
  );
}

/** Refuses a matrix whose own round-off decides the answer, and warns of one where it may spoil the leading digits. */
export function conditioningWarnings(
  { amplification, response }: Conditioning,
  scales: Scales,
  describe: Describe,
): string[] {
  const doubt = Number.EPSILON * amplification;
  if (doubt <= DOUBT.warned) return [];
  const largest = Math.max(...scales.sizesOf(response));
  const place = describe(response.findIndex((value) => !(Math.abs(value) < largest)));
  const cause = `its condition number is about ${amplification.toExponential(0)}`;
  if (!(doubt <= DOUBT.refused))
    throw new SolveError("singular", `the problem is singular to round-off in ${place}: ${cause}\n  help: ${LOOK_FOR}`);
  return [
    `the problem is nearly singular: ${cause}, so round-off may change ${place} by up to ${(100 * doubt).toPrecision(1)} %`,
  ];
}

export function notConverged(
  method: Method,
  { outcome, iterations, residual }: SolveReport,
  tolerance: number,
): SolveError {
  const failure = (cause: string, help: string): SolveError =>
    new SolveError("not-converged", `${method} did not converge: ${cause}\n  help: ${help}`);
  if (outcome === "indefinite")
    return failure("the system is singular or not positive definite", "use the solver direct, gmres or auto");
  const size =
    residual <= tolerance
      ? "small, but the error is not"
      : `${residual.toExponential(1)}, and the tolerance ${tolerance}`;
  const state = `after ${iterations} iteration(s) the residual is ${size}`;
  if (outcome === "stalled")
    return failure(
      `it stalled, so the system may be singular; ${state}`,
      "use the solver direct, which also finds zero pivots",
    );
  return failure(state, "allow more iterations, or use the solver direct");
}
