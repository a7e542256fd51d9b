import type { Monitor } from "../machine/monitor.js";
import type { Team } from "../machine/team.js";
import type { Task } from "../machine/thread.js";
import { assemblyTask } from "./operator/assemble.js";
import { blockTask } from "./schwarz/blocks.js";
import { Escalation } from "./krylov/escalation.js";
import { galerkinTask } from "./operator/galerkin.js";
import { restartedGmres } from "./krylov/gmres.js";
import { incidenceTask } from "./operator/incidence.js";
import { type SolveOptions, type SolveReport, solveSystem } from "./krylov/iterate.js";
import { conjugateGradients } from "./krylov/pcg.js";
import { twoLevel } from "./precondition/two-level.js";
import { productTask } from "./operator/product.js";
import type { Scales } from "./krylov/scales.js";
import type { Structure } from "./precondition/structure.js";
import { factorTask } from "./schwarz/subdomain-factor.js";
import { orderTask } from "./schwarz/subdomain-order.js";
import { KrylovSystem } from "./krylov/system.js";
import { loopTask, Workspace } from "./workspace.js";

export { type Conditioning, HARMLESS_AMPLIFICATION, measureConditioning } from "./krylov/conditioning.js";
export type { Csr } from "./operator/csr.js";
export { Operator, type Traffic } from "./operator/operator.js";
export type { Covering, Structure } from "./precondition/structure.js";
export { HIGHEST_FLOOR, type Outcome, type SolveOptions, type SolveReport } from "./krylov/iterate.js";
export { Scales } from "./krylov/scales.js";

/** Workers must serve those of the direct solver too. */
export const tasks: readonly Task<never>[] = [
  loopTask,
  productTask,
  blockTask,
  galerkinTask,
  incidenceTask,
  assemblyTask,
  orderTask,
  factorTask,
];

export interface IterativeSolver {
  /** Solves A x = b for a consistent b, from x = 0. Only the first `size` entries of either are touched. Collective. */
  solve(b: Float64Array, x: Float64Array, options: SolveOptions): Promise<SolveReport>;
  /** One application of the preconditioner. Collective. */
  approximate(b: Float64Array, x: Float64Array): void;
  /** Numbers that the preconditioner keeps on this rank. */
  readonly storedValues: number;
  release(): void;
}

/** Builds the preconditioner. Collective. */
export async function prepareIterative(
  scales: Scales,
  structure: Structure,
  method: "pcg" | "gmres",
  team: Team,
  monitor: Monitor,
): Promise<IterativeSolver> {
  const { operator } = scales;
  const space = new Workspace(team);
  const [r, z] = [space.vector(operator.matrix.size), space.vector(operator.matrix.size)];
  const preconditioner = await twoLevel({ space, operator, structure, definite: method === "pcg", r, z, monitor });
  const system = new KrylovSystem(space, scales, r, preconditioner.assembled);
  const escalation = method === "gmres" ? space.keep(new Escalation(preconditioner, operator, team, r, z)) : undefined;
  const krylov = escalation ? restartedGmres(system, escalation, z) : conjugateGradients(system, preconditioner, z);
  return {
    solve: (b, x, options) => solveSystem(system, krylov, b, x, options),
    approximate(b, x) {
      r.set(b.subarray(0, operator.matrix.size));
      (escalation ?? preconditioner).apply();
      x.set(z.subarray(0, operator.matrix.size));
    },
    get storedValues() {
      return (escalation ?? preconditioner).storedValues;
    },
    release: () => space.release(),
  };
}
