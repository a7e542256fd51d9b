import type { Solution } from "../runtime/results/solution.js";
import type { Call } from "./call.js";

/** One linear solve. */
export async function solveSteady({ problem, binding, run, solutionOf }: Call): Promise<Solution> {
  const { system, outcome } = await problem.solve(binding, run);
  return solutionOf(system, outcome);
}
