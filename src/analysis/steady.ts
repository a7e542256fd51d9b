import type { Solution } from "../runtime/results/solution.js";
import type { Call } from "./call.js";

/** One linear solve. If it is the `last` with this matrix, the solution takes over its memory. */
export async function solveSteady(
  { problem, binding, run, solutionOf }: Call,
  last: boolean = false,
): Promise<Solution> {
  const { system, outcome } = await problem.solve(binding, run);
  if (last) problem.discardMatrix();
  return solutionOf(system, outcome);
}
