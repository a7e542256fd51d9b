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
import type { CoarseLevel, Operator } from "../operator/operator.js";
import type { Loop, Workspace } from "../workspace.js";
import type { Approximation, Fill } from "./approximation.js";
import type { Structure } from "./structure.js";

/**
 * The coarse problem gets a second cycle if it has at most this share of the entries of the matrix. Below p-multigrid,
 * which is as good as its coarsest level, it may get a third.
 */
const CYCLE_SHARES = { second: 0.3, third: 0.1 };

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
  cycles?: number,
): Fill {
  const near = nearNullSpaceOf(structure);
  const levels = space.part();
  return (monitor) => {
    levels.reset();
    assembly.fill();
    if (cycles === undefined) return multigridCycle(levels, assembly.csr, near, b, y, monitor);
    return approximateInverse(levels, assembly.csr, near, b, y, cycles, monitor);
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
  const assembly = new Assembly(space, coarse);
  const share = assembly.csr.column.length / entries;
  const cycles = operator.ownSolver && share <= CYCLE_SHARES.third ? 3 : share <= CYCLE_SHARES.second ? 2 : 1;
  return algebraicSolver(inputs, assembly, b, y, cycles);
}

/** P' over the unknowns that this rank counts, so that the ranks' parts add up. */
function restrictionOf(space: Workspace, p: Csr, { borrowed, distribution }: Operator): Csr {
  if (distribution.communicator.size === 1 || borrowed.length === 0) return transpose(space, p);
  const value = space.floatsFrom(p.value);
  for (const i of borrowed) value.fill(0, p.start[i], p.start[i + 1]);
  return transpose(space, { ...p, value });
}

/** z += P (P' A P)^-1 P' r */
export class CoarseCorrection {
  /** Of the coarse problem. */
  readonly b: Float64Array;
  readonly y: Float64Array;
  readonly restriction: Csr;
  /** The rows of P that are not empty. */
  readonly filledRows: Int32Array;
  private readonly level: CoarseLevel;
  private readonly fillSolver: Fill;
  private readonly restrict: Loop;
  private readonly prolong: Loop;
  private levelIsNew = true;
  private solver?: Approximation;

  constructor(
    private readonly inputs: PreconditionerInputs,
    readonly prolongation: Csr,
  ) {
    const { space, operator, r, z } = inputs;
    const p = prolongation;
    this.b = space.vector(p.columns);
    this.y = space.vector(p.columns);
    this.level = gatherLevel(space.team, operator.coarsen(p, space), operator.distribution.communicator);
    this.fillSolver = coarseSolver(inputs, this.level.matrix, this.b, this.y);
    this.restriction = restrictionOf(space, p, operator);
    this.restrict = bindTimes(space, this.restriction, r, this.b);
    const rows = space.bank.ints(p.rows);
    const count = space.bank.ints(1);
    space.inOrder("listFilledRows", rowsOf(p), p.start, rows, count);
    this.filledRows = rows.subarray(0, count[0]);
    const range = { count: count[0], work: p.start[p.rows] + count[0] };
    this.prolong = space.loop("addListedTimes", range, rows, p.start, p.column, p.value, this.y, z);
  }

  readonly fill: Fill = async (monitor) => {
    if (!this.levelIsNew) this.level.refill();
    this.levelIsNew = false;
    this.solver = await this.fillSolver(monitor);
    const apply = (): void => {
      this.restrict();
      this.solve();
      this.prolong();
    };
    const { storedValues, positive } = this.solver;
    return { apply, storedValues: storedValues + 2 * this.restriction.value.length, positive };
  };

  /** From this rank's terms of b to y. */
  solve(): void {
    this.inputs.operator.distribution.communicator.sum(this.b);
    this.solver!.apply();
  }
}
