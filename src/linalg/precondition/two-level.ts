import type { Monitor } from "../../machine/monitor.js";
import { analyse, estimateCost, factorise } from "../direct/index.js";
import type { ElementMatrix } from "../operator/element-matrix.js";
import { assemble } from "../operator/assemble.js";
import { BlockJacobi } from "../schwarz/blocks.js";
import { bindTimes, copyInto, type Csr, rowsOf, selection, transpose } from "../operator/csr.js";
import { storedEntries } from "../operator/elements.js";
import { FACTOR_SPEED } from "../krylov/escalation.js";
import { gatherElements, project } from "../operator/galerkin.js";
import { type Approximation, approximateInverse, multigridCycle } from "../multigrid/multigrid.js";
import { nearNullSpaceOf } from "../multigrid/near-null-space.js";
import type { Operator } from "../operator/operator.js";
import { additiveSchwarz } from "../schwarz/schwarz.js";
import type { Structure } from "./structure.js";
import type { Workspace } from "../workspace.js";

/** The coarse problem gets a second cycle if it has at most this share of the entries of the matrix. */
const SECOND_CYCLE_SHARE = 0.3;
/** The iterations that it is worth paying to factorise the coarse problem, where multigrid is weak or unsafe. */
const COARSE_FACTOR_PRICE = { severalModes: 25, indefinite: 100 };

export interface Preconditioner extends Approximation {
  /** The matrix, if it had to be assembled. It multiplies faster than its elements. */
  readonly assembled?: Csr;
  /** The preconditioner without its coarse correction. */
  readonly smoother?: Approximation;
}

/** What a preconditioner is made from. It will take r to z. */
export interface Setting {
  readonly space: Workspace;
  readonly operator: Operator;
  readonly structure: Structure;
  /** Whether the matrix is taken to be symmetric and positive definite. */
  readonly definite: boolean;
  readonly r: Float64Array;
  readonly z: Float64Array;
  readonly monitor: Monitor;
}

/** P' over the unknowns that this rank counts, so that the ranks' parts add up. */
function restrictionOf(space: Workspace, p: Csr, borrowed: Int32Array): Csr {
  if (borrowed.length === 0) return transpose(space, p);
  const value = space.floatsFrom(p.value);
  for (const i of borrowed) value.fill(0, p.start[i], p.start[i + 1]);
  return transpose(space, { ...p, value });
}

/** Solves the coarse problem for b, into y. Every rank holds all of it, and makes the same choices. */
async function coarseSolver(
  setting: Setting,
  coarse: ElementMatrix,
  b: Float64Array,
  y: Float64Array,
): Promise<Approximation> {
  const { space, operator, structure, definite, monitor } = setting;
  const near = nearNullSpaceOf(structure);
  if (!structure.prolongation) return multigridCycle(space, assemble(space, coarse), near, b, y, monitor);
  const totals = Float64Array.of(storedEntries(operator.matrix), operator.operations);
  operator.distribution.communicator.sum(totals);
  const [entries, operations] = totals;
  const { indefinite, severalModes } = COARSE_FACTOR_PRICE;
  const price = !definite ? indefinite : near.modes.length > 1 ? severalModes : 0;
  if (price === 0 || coarse.size === 0 || estimateCost(coarse).flops > price * FACTOR_SPEED * operations) {
    return approximateInverse(space, assemble(space, coarse), near, b, y, SECOND_CYCLE_SHARE * entries, monitor);
  }
  const factor = space.keep(await factorise(analyse(coarse), space.team, monitor));
  return { apply: () => factor.solve(b, y), storedValues: factor.storedValues, positive: factor.negativePivots === 0 };
}

/** z += P (P' A P)^-1 P' r */
async function coarseCorrection(setting: Setting, p: Csr): Promise<Approximation> {
  const { space, operator, r, z } = setting;
  const { team, bank } = space;
  const { communicator } = operator.distribution;
  const [b, y] = [space.vector(p.columns), space.vector(p.columns)];
  const coarse = await coarseSolver(
    setting,
    gatherElements(team, project(team, operator.matrix, p), communicator),
    b,
    y,
  );
  const restrict = bindTimes(space, restrictionOf(space, p, operator.borrowed), r, b);
  const [filled, count] = [bank.ints(p.rows), bank.ints(1)];
  space.inOrder("listFilledRows", rowsOf(p), p.start, filled, count);
  const range = { count: count[0], work: p.start[p.rows] + count[0] };
  const prolong = space.loop("addListedTimes", range, filled, p.start, p.column, p.value, y, z);
  const apply = (): void => {
    restrict();
    communicator.sum(b);
    coarse.apply();
    prolong();
  };
  return { apply, storedValues: coarse.storedValues + 2 * p.start[p.rows], positive: coarse.positive };
}

/** Multigrid on the system itself. */
async function lowestOrder(setting: Setting): Promise<Preconditioner> {
  const { space, operator, structure, r, z, monitor } = setting;
  const { matrix, distribution } = operator;
  const { globalIndex, globalSize } = distribution;
  if (distribution.communicator.size === 1) {
    const assembled = assemble(space, matrix);
    return { ...(await multigridCycle(space, assembled, nearNullSpaceOf(structure), r, z, monitor)), assembled };
  }
  const ones = space.bank.floats(matrix.size).fill(1);
  const correction = await coarseCorrection(setting, selection(space, space.intsFrom(globalIndex!), ones, globalSize));
  const apply = (): void => {
    z.fill(0);
    correction.apply();
  };
  return { ...correction, apply };
}

/** z = M r: solutions on the subdomains or blocks, plus a coarse correction. */
export async function twoLevel(setting: Setting): Promise<Preconditioner> {
  const { space, operator, structure, r, z, monitor } = setting;
  const { blockStart, covering, prolongation } = structure;
  await monitor.tick("precondition", 0);
  if (!prolongation) return lowestOrder(setting);
  const smoother =
    (covering && (await additiveSchwarz(space, operator, blockStart, covering, r, z, monitor))) ??
    new BlockJacobi(space, operator, blockStart, r, z);
  const coarse = await coarseCorrection(setting, copyInto(space, prolongation));
  const apply = (): void => {
    smoother.apply();
    coarse.apply();
  };
  const storedValues = smoother.storedValues + coarse.storedValues;
  return { apply, smoother, storedValues, positive: smoother.positive && coarse.positive };
}
