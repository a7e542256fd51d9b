import type { Monitor } from "../../machine/monitor.js";
import { assemble } from "./assemble.js";
import { BlockJacobi } from "./blocks.js";
import { bindTimes, copyInto, type Csr, rowsOf, selection, transpose } from "./csr.js";
import { storedEntries } from "./elements.js";
import { gatherElements, project } from "./galerkin.js";
import { type Approximation, approximateInverse, multigridCycle } from "./multigrid.js";
import { nearNullSpaceOf } from "./near-null-space.js";
import type { Operator } from "./operator.js";
import { additiveSchwarz } from "./schwarz.js";
import type { Structure } from "./structure.js";
import type { Workspace } from "./workspace.js";

/** The coarse problem gets a second cycle if it has at most this share of the entries of the matrix. */
const SECOND_CYCLE_SHARE = 0.03;

export interface Preconditioner extends Approximation {
  /** The matrix, if it had to be assembled. It multiplies faster than its elements. */
  readonly assembled?: Csr;
}

/** P' over the unknowns that this rank counts, so that the ranks' parts add up. */
function restrictionOf(space: Workspace, p: Csr, borrowed: Int32Array): Csr {
  if (borrowed.length === 0) return transpose(space, p);
  const value = space.floatsFrom(p.value);
  for (const i of borrowed) value.fill(0, p.start[i], p.start[i + 1]);
  return transpose(space, { ...p, value });
}

/** z += P (P' A P)^-1 P' r, where every rank holds the whole coarse problem. */
async function coarseCorrection(
  space: Workspace,
  operator: Operator,
  structure: Structure,
  p: Csr,
  r: Float64Array,
  z: Float64Array,
  monitor: Monitor,
): Promise<Approximation> {
  const { team, bank } = space;
  const { matrix, distribution } = operator;
  const { communicator } = distribution;
  const a = assemble(space, gatherElements(team, project(team, matrix, p), communicator));
  const [b, y] = [space.vector(p.columns), space.vector(p.columns)];
  const near = nearNullSpaceOf(structure);
  // Every rank must make the same choice.
  const entries = Float64Array.of(storedEntries(matrix));
  communicator.sum(entries);
  const coarse = await (structure.prolongation
    ? approximateInverse(space, a, near, b, y, SECOND_CYCLE_SHARE * entries[0], monitor)
    : multigridCycle(space, a, near, b, y, monitor));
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
async function lowestOrder(
  space: Workspace,
  operator: Operator,
  structure: Structure,
  r: Float64Array,
  z: Float64Array,
  monitor: Monitor,
): Promise<Preconditioner> {
  const { matrix, distribution } = operator;
  const { globalIndex, globalSize } = distribution;
  if (distribution.communicator.size === 1) {
    const assembled = assemble(space, matrix);
    return { ...(await multigridCycle(space, assembled, nearNullSpaceOf(structure), r, z, monitor)), assembled };
  }
  const ones = space.bank.floats(matrix.size).fill(1);
  const p = selection(space, space.intsFrom(globalIndex!.subarray(0, matrix.size)), ones, globalSize);
  const correction = await coarseCorrection(space, operator, structure, p, r, z, monitor);
  const apply = (): void => {
    z.fill(0);
    correction.apply();
  };
  return { ...correction, apply };
}

/** z = M r: solutions on the subdomains or blocks, plus a coarse correction. */
export async function twoLevel(
  space: Workspace,
  operator: Operator,
  structure: Structure,
  r: Float64Array,
  z: Float64Array,
  monitor: Monitor,
): Promise<Preconditioner> {
  await monitor.tick("precondition", 0);
  if (!structure.prolongation) return lowestOrder(space, operator, structure, r, z, monitor);
  const { blockStart, covering } = structure;
  const blocks =
    (covering && (await additiveSchwarz(space, operator, blockStart, covering, r, z, monitor))) ??
    new BlockJacobi(space, operator, blockStart, r, z);
  await monitor.tick("precondition", 0.3);
  const coarse = await coarseCorrection(
    space,
    operator,
    structure,
    copyInto(space, structure.prolongation),
    r,
    z,
    monitor,
  );
  const apply = (): void => {
    blocks.apply();
    coarse.apply();
  };
  return {
    apply,
    storedValues: blocks.storedValues + coarse.storedValues,
    positive: blocks.positive && coarse.positive,
  };
}
