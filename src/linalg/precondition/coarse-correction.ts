import { coarseFactorPays } from "../cost-model.js";
import { analyse, type Factor, factorise } from "../direct/index.js";
import { approximateInverse, multigridCycle } from "../multigrid/multigrid.js";
import { nearNullSpaceOf } from "../multigrid/near-null-space.js";
import { Assembly } from "../operator/assemble.js";
import { bindTimes, type Csr, rowsOf, transpose } from "../operator/csr.js";
import type { ElementMatrix } from "../operator/element-matrix.js";
import { storedEntries } from "../operator/elements.js";
import { gatherLevel } from "../operator/galerkin.js";
import { sumOverRanks } from "../operator/neighbours.js";
import type { Operator } from "../operator/operator.js";
import type { Workspace } from "../workspace.js";
import type { Fill } from "./approximation.js";
import type { Structure } from "./structure.js";

/** The coarse problem gets a second cycle if it has at most this share of the entries of the matrix. */
const SECOND_CYCLE_SHARE = 0.3;

/** What a preconditioner is made from. It will take r to z. */
export interface PreconditionerInputs {
  readonly space: Workspace;
  readonly operator: Operator;
  /** Its covering is not read, since that may change with the values. */
  readonly structure: Structure;
  /** Whether the matrix is taken to be symmetric and positive definite. */
  readonly definite: boolean;
  readonly r: Float64Array;
  readonly z: Float64Array;
}

/** Multigrid for A y = b. Aggregates follow the values, so each fill builds the levels again, in the same memory. */
export function algebraicSolver(
  { space, structure }: PreconditionerInputs,
  assembly: Assembly,
  b: Float64Array,
  y: Float64Array,
  secondCycleBudget?: number,
): Fill {
  const near = nearNullSpaceOf(structure);
  const levels = space.part();
  return (monitor) => {
    levels.reset();
    assembly.fill();
    if (secondCycleBudget === undefined) return multigridCycle(levels, assembly.csr, near, b, y, monitor);
    return approximateInverse(levels, assembly.csr, near, b, y, secondCycleBudget, monitor);
  };
}

function directSolver(space: Workspace, matrix: ElementMatrix, b: Float64Array, y: Float64Array): Fill {
  let kept: Factor | undefined;
  return async (monitor) => {
    await kept?.refill(monitor);
    kept ??= space.keep(await factorise(analyse(matrix), space.team, monitor));
    const factor = kept;
    return {
      apply: () => factor.solve(b, y),
      storedValues: factor.storedValues,
      positive: factor.negativePivots === 0,
    };
  };
}

/** Solves the coarse problem for b, into y. Every rank holds all of it, and makes the same choices. */
export function coarseSolver(
  inputs: PreconditionerInputs,
  coarse: ElementMatrix,
  b: Float64Array,
  y: Float64Array,
): Fill {
  const { space, operator, structure, definite } = inputs;
  if (!structure.prolongation && operator.entries) return algebraicSolver(inputs, new Assembly(space, coarse), b, y);
  const modes = Math.max(1, structure.modes.length);
  if (coarseFactorPays(operator, coarse, definite, modes)) return directSolver(space, coarse, b, y);
  const ownEntries = operator.entries ? storedEntries(operator.entries) : operator.valuesMoved;
  const entries = sumOverRanks(operator.distribution.communicator, ownEntries);
  return algebraicSolver(inputs, new Assembly(space, coarse), b, y, SECOND_CYCLE_SHARE * entries);
}

/** P' over the unknowns that this rank counts, so that the ranks' parts add up. */
function restrictionOf(space: Workspace, p: Csr, borrowed: Int32Array): Csr {
  if (borrowed.length === 0) return transpose(space, p);
  const value = space.floatsFrom(p.value);
  for (const i of borrowed) value.fill(0, p.start[i], p.start[i + 1]);
  return transpose(space, { ...p, value });
}

/** z += P (P' A P)^-1 P' r */
export function coarseCorrection(inputs: PreconditionerInputs, p: Csr): Fill {
  const { space, operator, r, z } = inputs;
  const { communicator } = operator.distribution;
  const b = space.vector(p.columns);
  const y = space.vector(p.columns);
  const level = gatherLevel(space.team, operator.coarsen(p, space), communicator);
  const fillSolver = coarseSolver(inputs, level.matrix, b, y);
  const restrict = bindTimes(space, restrictionOf(space, p, operator.borrowed), r, b);
  const filledRows = space.bank.ints(p.rows);
  const count = space.bank.ints(1);
  space.inOrder("listFilledRows", rowsOf(p), p.start, filledRows, count);
  const range = { count: count[0], work: p.start[p.rows] + count[0] };
  const prolong = space.loop("addListedTimes", range, filledRows, p.start, p.column, p.value, y, z);

  let levelIsNew = true;
  return async (monitor) => {
    if (!levelIsNew) level.refill();
    levelIsNew = false;
    const solver = await fillSolver(monitor);
    const apply = (): void => {
      restrict();
      communicator.sum(b);
      solver.apply();
      prolong();
    };
    return { apply, storedValues: solver.storedValues + 2 * p.start[p.rows], positive: solver.positive };
  };
}
