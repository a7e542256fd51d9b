import { range } from "../../base/collections.js";
import type { Monitor } from "../../machine/monitor.js";
import { coarsen, scaled, type ScaledMatrix } from "./aggregation.js";
import { bindAddTimes, bindTimes, type Csr, multiply, rowsOf, transpose } from "../operator/csr.js";
import type { NearNullSpace } from "./near-null-space.js";
import type { Approximation } from "../precondition/approximation.js";
import type { Workspace } from "../workspace.js";

/** Up to here a level is inverted as a dense matrix. */
const DENSE_SIZE = 120;
/** A level is visited twice if it has at most this share of the entries of the one above. */
const TWICE_SHARE = 0.3;

function denseInverse(space: Workspace, a: Csr, b: Float64Array, y: Float64Array): Approximation {
  const { rows, start, column, value } = a;
  const inverse = space.bank.floats(rows * rows);
  for (let i = 0; i < rows; i++) for (let k = start[i]; k < start[i + 1]; k++) inverse[i * rows + column[k]] = value[k];
  const positive = space.routines.invertSemidefinite(rows, inverse, space.bank.floats(rows)) === 0;
  return { apply: () => space.routines.squareTimesRows(rows, inverse, b, y), storedValues: inverse.length, positive };
}

/** The share of an error that a cycle is expected to leave. Any convergent cycle stays positive definite. */
const LEFT_BY_CYCLE = 0.4;

/** Chebyshev's mix of some steps of `cycle`. It overwrites b. */
function repeated(
  space: Workspace,
  a: Csr,
  cycle: Approximation,
  b: Float64Array,
  y: Float64Array,
  steps: number,
): Approximation {
  const weights = range(steps).map((k) => 1 / (1 - LEFT_BY_CYCLE * Math.sin((Math.PI * (k + 0.5)) / (2 * steps)) ** 2));
  const total = space.vector(a.rows);
  const begin = space.loop("vectorCopy", space.lanesOf(a.rows), y, total);
  const addToTotal = space.loop("vectorCombine", space.lanesOf(a.rows), y, total);
  const addProduct = bindAddTimes(space, a, y, b);
  const finish = space.loop("vectorCombine", space.lanesOf(a.rows), total, y);
  const apply = (): void => {
    for (let k = 0; k < steps - 1; k++) {
      cycle.apply();
      if (k === 0) begin();
      else addToTotal(weights[k] / weights[0], 1);
      addProduct(-weights[k]);
    }
    cycle.apply();
    finish(weights[0], weights[steps - 1]);
  };
  return { ...cycle, apply };
}

/** A forward sweep, a correction from `coarse`, and a backward sweep. */
function cycleOn(space: Workspace, { a, scale }: ScaledMatrix, vectors: LevelVectors, correct: () => void): () => void {
  const { bank } = space;
  const { rows, start, column, value } = a;
  const { b, x, r, y } = vectors;
  const range = rowsOf(a);
  const [lowerEnd, outerStart, inversePivot] = [bank.ints(rows), bank.ints(rows), bank.floats(rows)];
  space.once("arrangeForSweeps", range, start, column, value, scale, lowerEnd, outerStart, inversePivot);
  const forward = space.loop("sweepForward", range, start, lowerEnd, column, value, inversePivot, b, x, r);
  const residual = space.loop("finishResidual", range, start, lowerEnd, column, value, x, r);
  const backward = space.loop("sweepBackward", range, start, outerStart, column, value, inversePivot, b, x, y);
  return () => {
    forward();
    residual();
    correct();
    backward();
  };
}

interface LevelVectors {
  readonly b: Float64Array;
  readonly y: Float64Array;
  /** The solution before the last sweep, and its residual. */
  readonly x: Float64Array;
  readonly r: Float64Array;
}

/** One cycle of smoothed-aggregation multigrid for A y = b, with at least two levels. It reorders the entries of A. */
export async function multigridCycle(
  space: Workspace,
  a: Csr,
  near: NearNullSpace,
  b: Float64Array,
  y: Float64Array,
  monitor: Monitor,
): Promise<Approximation> {
  await monitor.tick("precondition", 1);
  const matrix = scaled(space, a);
  const [p, coarseNear] = space.briefly((scratch) => coarsen(space, scratch, matrix, near));
  const entries = a.start[a.rows];
  // Made after the products, so that they can take the memory that those needed.
  const levelVectors = (): LevelVectors => ({ b, y, x: space.vector(a.rows), r: space.vector(a.rows) });

  if (p.columns === 0 || p.columns >= a.rows) {
    return {
      apply: cycleOn(space, matrix, levelVectors(), () => {}),
      storedValues: entries,
      positive: !matrix.negativeDiagonal,
    };
  }
  const restriction = transpose(space, p);
  const coarseA = space.briefly((scratch) => multiply(space, restriction, multiply(scratch, a, p)));
  const [coarseB, coarseY] = [space.vector(p.columns), space.vector(p.columns)];
  const visits = coarseA.start[coarseA.rows] <= TWICE_SHARE * entries ? 2 : 1;
  const coarse = await approximateInverse(space, coarseA, coarseNear, coarseB, coarseY, visits, monitor);
  const vectors = levelVectors();
  const restrict = bindTimes(space, restriction, vectors.r, coarseB);
  const prolong = bindAddTimes(space, p, coarseY, vectors.x);
  const apply = cycleOn(space, matrix, vectors, () => {
    restrict();
    coarse.apply();
    prolong(1);
  });
  const storedValues = entries + 2 * p.value.length + coarse.storedValues;
  return { apply, storedValues, positive: coarse.positive && !matrix.negativeDiagonal };
}

/** Solves A y = b exactly if it is small, and otherwise by so many cycles. */
export async function approximateInverse(
  space: Workspace,
  a: Csr,
  near: NearNullSpace,
  b: Float64Array,
  y: Float64Array,
  cycles: number,
  monitor: Monitor,
): Promise<Approximation> {
  if (a.rows <= DENSE_SIZE) return denseInverse(space, a, b, y);
  const cycle = await multigridCycle(space, a, near, b, y, monitor);
  return cycles > 1 ? repeated(space, a, cycle, b, y, cycles) : cycle;
}
