import type { Solution } from "../runtime/results/solution.js";
import type { Call } from "./call.js";

/** One linear solve. */
export async function solveSteady({ problem, binding, run, solutionOf }: Call): Promise<Solution> {
  const system = await problem.systemFor(binding, run);
  const outcome = await system.solve(run);
  return solutionOf(system, outcome);
}
