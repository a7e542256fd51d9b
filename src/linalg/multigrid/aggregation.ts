import { bindTimes, type Csr, multiply, rowsOf, selection, transpose } from "../operator/csr.js";
import { fitModes, type NearNullSpace } from "./near-null-space.js";
import type { Workspace } from "../workspace.js";

/** Of the strongest coupling. Well above the quarter that stretched bilinear cells have across their corners. */
const SCALAR_THRESHOLD = 0.45;
const VECTOR_THRESHOLD = 0.1;
/** Over a bound on the largest eigenvalue. */
const FILTERED_DAMPING = 1.45;
const POWER_STEPS = 8;

/** One level's matrix, with its diagonal entries first, and `scale` from them. */
export interface ScaledMatrix {
  readonly a: Csr;
  readonly scale: Float64Array;
  readonly negativeDiagonal: boolean;
}

export function scaled(space: Workspace, a: Csr): ScaledMatrix {
  const scale = space.vector(a.rows);
  return {
    a,
    scale,
    negativeDiagonal: space.once("scaleByDiagonal", rowsOf(a), a.start, a.column, a.value, scale) > 0,
  };
}

interface Aggregates {
  readonly count: number;
  /** Of each row, or -1. */
  readonly aggregate: Int32Array;
  readonly strongEnd: Int32Array;
}

function aggregateRows(space: Workspace, { a, scale }: ScaledMatrix, threshold: number): Aggregates {
  const { bank } = space;
  const { rows, start, column, value } = a;
  const range = rowsOf(a);
  const [strongest, strongEnd] = [bank.floats(rows), bank.ints(rows)];
  const [seeded, aggregate, made] = [bank.ints(rows), bank.ints(rows), bank.ints(1)];
  space.once("findStrongest", range, start, column, value, scale, strongest);
  space.once("gatherStrong", range, start, column, value, scale, strongest, strongEnd, threshold);
  space.inOrder("seedAggregates", range, start, strongEnd, column, seeded, made);
  space.once("joinAggregates", range, start, column, value, seeded, aggregate);
  return { count: made[0], aggregate, strongEnd };
}

/** A scalar matrix with one row for each node. */
function nodeMatrix(space: Workspace, { a, scale }: ScaledMatrix, { nodeOf, components }: NearNullSpace): Csr {
  const { bank } = space;
  const component = bank.ints(a.rows);
  for (let i = 0, first = 0; i < a.rows; i++) {
    if (nodeOf[i] !== nodeOf[first]) first = i;
    component[i] = i - first < components ? i - first : -1;
  }
  const kept = bank.floats(a.value.length);
  space.once("keepLikeComponents", rowsOf(a), a.start, a.column, a.value, scale, component, kept);
  const nodes = selection(space, space.intsFrom(nodeOf), bank.floats(a.rows).fill(1), nodeOf[a.rows - 1] + 1);
  return multiply(space, transpose(space, nodes), multiply(space, { ...a, value: kept }, nodes));
}

/** Of the matrix scaled to a unit diagonal, by power iteration. */
function largestEigenvalue(space: Workspace, { a, scale }: ScaledMatrix): number {
  const [x, y] = [space.vector(a.rows), space.vector(a.rows)];
  const times = bindTimes(space, a, x, y);
  const range = space.lanesOf(a.rows);
  const { routines } = space;
  for (let i = 0; i < a.rows; i++) x[i] = Math.sin(i * i + 1) * scale[i];
  let norm = 1;
  let ratio = 1;
  for (let step = 0; step < POWER_STEPS; step++) {
    times();
    routines.vectorTimes(0, range.count, y, scale, y);
    routines.vectorTimes(0, range.count, y, scale, x);
    const length = Math.sqrt(routines.vectorDot(0, range.count, y, y));
    ratio = length / norm;
    norm = length;
  }
  return ratio;
}

/** `own T - weight A T`, with each row of A cut off at `end`. */
function smooth(
  space: Workspace,
  a: Csr,
  end: Int32Array,
  tentative: Csr,
  own: Float64Array,
  weight: Float64Array,
): Csr {
  const p = multiply(space, a, tentative, end);
  space.once("finishProlongation", rowsOf(p), p.start, p.value, tentative.start, tentative.value, own, weight);
  return p;
}

/**
 * A prolongation by smoothed aggregation, which alone goes into `space`, and the near null space of its columns. It
 * reorders the rows' entries.
 */
export function coarsen(
  space: Workspace,
  scratch: Workspace,
  matrix: ScaledMatrix,
  near: NearNullSpace,
): [Csr, NearNullSpace] {
  const { a, scale } = matrix;
  const [own, weight] = [scratch.bank.floats(a.rows), scratch.bank.floats(a.rows)];
  if (near.modes.length === 1) {
    const { count, aggregate, strongEnd } = aggregateRows(scratch, matrix, SCALAR_THRESHOLD);
    const mode = scratch.floatsFrom(near.modes[0]);
    space.once(
      "weighFilteredRows",
      rowsOf(a),
      a.start,
      strongEnd,
      a.column,
      a.value,
      mode,
      own,
      weight,
      FILTERED_DAMPING,
    );
    const p = smooth(space, a, strongEnd, selection(scratch, aggregate, mode, count), own, weight);
    return [p, { ...near, modes: [new Float64Array(count).fill(1)] }];
  }
  // No diagonal can stand in for weak couplings under several modes at once, so nothing is filtered.
  const { count, aggregate } = space.briefly((nodes) =>
    aggregateRows(scratch, scaled(nodes, nodeMatrix(nodes, matrix, near)), VECTOR_THRESHOLD),
  );
  const [tentative, coarse] = fitModes(scratch, near, aggregate, count);
  const damping = 4 / 3 / largestEigenvalue(scratch, matrix);
  for (let i = 0; i < a.rows; i++) weight[i] = Math.sign(a.value[a.start[i]]) * damping * scale[i] * scale[i];
  const p = smooth(space, a, a.start.subarray(1), tentative, own.fill(1), weight);
  return [{ ...p, runs: space.intsFrom(p.runs!) }, coarse];
}
