import type { Binding } from "../runtime/data/binding.js";
import type { DiscreteProblem } from "../runtime/problem.js";
import type { Solution } from "../runtime/results/solution.js";
import type { Run } from "../runtime/run.js";
import type { LinearSystem, Outcome } from "../runtime/solve/linear-system.js";

/** What a driver has to work with during one call of the library. */
export interface Call {
  readonly problem: DiscreteProblem;
  /** The call's data. */
  readonly binding: Binding;
  readonly run: Run;
  /** The solution whose global unknowns the system now holds, with the call's probes and warnings. */
  readonly solutionOf: (system: LinearSystem, outcome: Outcome) => Promise<Solution>;
}
