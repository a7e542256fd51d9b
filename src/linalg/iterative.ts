import type { Monitor } from "../machine/monitor.js";
import type { Team } from "../machine/team.js";
import type { Task } from "../machine/thread.js";
import { copyTask } from "./operator/assemble.js";
import { blockTask } from "./operator/diagonal-blocks.js";
import { measureConditioning } from "./krylov/conditioning.js";
import { Escalation } from "./krylov/escalation.js";
import { galerkinTask } from "./operator/galerkin.js";
import { restartedGmres } from "./krylov/gmres.js";
import { incidenceTask } from "./operator/incidence.js";
import { type SolveOptions, type SolveReport, solveSystem } from "./krylov/iterate.js";
import { conjugateGradients } from "./krylov/pcg.js";
import { TwoLevel } from "./precondition/two-level.js";
import type { Operator } from "./operator/operator.js";
import { productTask } from "./operator/product.js";
import type { Scales } from "./krylov/scales.js";
import { StoredOperator } from "./operator/stored-operator.js";
import type { Structure } from "./precondition/structure.js";
import { elementFactorTask } from "./schwarz/element-schwarz.js";
import { factorTask } from "./schwarz/subdomain-factor.js";
import { orderTask } from "./schwarz/subdomain-order.js";
import { KrylovSystem } from "./krylov/system.js";
import { loopTask } from "./loop-task.js";
import { itemsOf, Workspace } from "./workspace.js";

export {
  AMPLIFICATION_IN_FLOATS,
  type Conditioning,
  HARMLESS_AMPLIFICATION,
  measureConditioning,
} from "./krylov/conditioning.js";
export { chooseMethod, type MethodChoice } from "./cost-model.js";
export type { Csr } from "./operator/csr.js";
export type { Operator } from "./operator/operator.js";
export { StoredOperator, type Traffic } from "./operator/stored-operator.js";
export type { CoarseSpace, Covering, Structure } from "./precondition/structure.js";
export { HIGHEST_FLOOR, type Outcome, type SolveOptions, type SolveReport } from "./krylov/iterate.js";
export { Scales } from "./krylov/scales.js";

/** Workers must serve those of the direct solver too. */
export const tasks: readonly Task<never>[] = [
  loopTask,
  productTask,
  blockTask,
  galerkinTask,
  incidenceTask,
  copyTask,
  orderTask,
  factorTask,
  elementFactorTask,
];

export interface IterativeSolver {
  /** Solves A x = b for a consistent b, from x = 0. Only the first `size` entries of either are touched. Collective. */
  solve(b: Float64Array, x: Float64Array, options: SolveOptions): Promise<SolveReport>;
  /** One application of the preconditioner. Collective. */
  approximate(b: Float64Array, x: Float64Array): void;
  /** What `measureConditioning` would make of the preconditioner, given this positive diagonal. Collective. */
  amplification(diagonal: Float64Array): Promise<number>;
  /**
   * Redoes the arithmetic after the operator's values have changed. Of `structure`, only what is `Varying` may differ from
   * before. If it throws, nothing else may be called until another refill succeeds. Collective.
   */
  refill(scales: Scales, structure: Structure, monitor: Monitor): Promise<void>;
  /** Whether the preconditioner relies on `Structure.bearsFloats`. */
  readonly inFloats: boolean;
  /** Its name. */
  readonly preconditioner: string;
  /** Numbers that the preconditioner keeps on this rank. */
  readonly storedValues: number;
  release(): void;
}

/** What PCG may need at most, in times the bytes of the matrices: for small subdomains or none, and for any. */
const WORK_PER_MATRIX_BYTE = { light: 0.7, heavy: 6 };
/** Its vectors and its coarse space. */
const WORK_PER_UNKNOWN = 400;

/** Beside the matrix where there is room, so that routines can read both, and products copy no vectors. */
function workspaceFor({ size }: Operator, { prolongation, covering }: Structure, team: Team): Workspace {
  const light = prolongation && (!covering || covering.byElements || covering.optional);
  return new Workspace(team, team.bankBeside(WORK_PER_MATRIX_BYTE[light ? "light" : "heavy"], WORK_PER_UNKNOWN * size));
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
  const own = operator.ownSolver;
  const space = own?.space.part() ?? (method === "pcg" ? workspaceFor(operator, structure, team) : new Workspace(team));
  const r = space.vector(operator.size);
  const z = space.vector(operator.size);
  const first =
    own?.precondition(space, r, z) ?? new TwoLevel({ space, operator, structure, definite: method === "pcg", r, z });
  try {
    await first.fill(structure, monitor);
  } catch (error) {
    space.reset();
    throw error;
  }
  const twoLevel = first instanceof TwoLevel ? first : undefined;
  const system = new KrylovSystem(
    space,
    scales,
    r,
    operator instanceof StoredOperator ? twoLevel?.assembled : undefined,
  );
  const escalation = method === "gmres" ? space.keep(new Escalation(twoLevel!, operator, team, r, z)) : undefined;
  const krylov = escalation ? restartedGmres(system, escalation, z) : conjugateGradients(system, first, z);
  const preconditioner = escalation ?? first;
  const approximate = (b: Float64Array, x: Float64Array): void => {
    r.set(b.subarray(0, operator.size));
    preconditioner.apply();
    x.set(z.subarray(0, operator.size));
  };
  const largestInZ = space.largest("largestMagnitude", system.range, z);
  return {
    solve: (b, x, options) => solveSystem(system, krylov, b, x, options),
    approximate,
    async amplification(diagonal) {
      if (system.scales.fields.count > 1)
        return (await measureConditioning(system.scales, approximate, diagonal)).amplification;
      // One field takes one round, which needs no vectors but these.
      const { globalIndex } = operator.distribution;
      r.set(diagonal.subarray(0, operator.size));
      space.bank.borrow(() =>
        space.once("roughen", itemsOf(operator.size), space.intsFrom(globalIndex ?? []), +!!globalIndex, r),
      );
      preconditioner.apply();
      return system.largestOf(largestInZ)[0];
    },
    refill(scales, varying, monitor) {
      system.refill(scales);
      z.fill(0);
      escalation?.reset();
      return first.fill(varying, monitor);
    },
    get inFloats() {
      return twoLevel?.inFloats ?? false;
    },
    get preconditioner() {
      return preconditioner.name;
    },
    get storedValues() {
      return preconditioner.storedValues;
    },
    release: () => space.reset(),
  };
}
