import type { Loop, Range, Workspace } from "../workspace.js";

/** A sparse matrix by compressed rows. The columns of a row are distinct, in any order. */
export interface Csr {
  readonly rows: number;
  readonly columns: number;
  /** Row i has the entries from `start[i]` to `start[i + 1]`. */
  readonly start: Int32Array;
  readonly column: Int32Array;
  readonly value: Float64Array;
  /** If columns come in runs, which a row has whole and in order or not at all: the length of the run at each one's start. */
  readonly runs?: Int32Array;
}

export function rowsOf(a: Csr): Range {
  return { count: a.rows, work: a.start[a.rows] + a.rows };
}

export function copyInto(space: Workspace, a: Csr): Csr {
  return { ...a, start: space.intsFrom(a.start), column: space.intsFrom(a.column), value: space.floatsFrom(a.value) };
}

/** The loop y = A x. */
export function bindTimes(space: Workspace, a: Csr, x: Float64Array, y: Float64Array): Loop {
  return space.loop("sparseTimes", rowsOf(a), a.start, a.column, a.value, x, y);
}

/** The loop y += weight A x, which takes the weight. */
export function bindAddTimes(space: Workspace, a: Csr, x: Float64Array, y: Float64Array): Loop {
  return space.loop("addSparseTimes", rowsOf(a), a.start, a.column, a.value, x, y);
}

export function transpose(space: Workspace, a: Csr): Csr {
  const start = space.bank.ints(a.columns + 2);
  const column = space.bank.ints(a.start[a.rows], false);
  const value = space.bank.floats(column.length, false);
  space.inOrder("countColumns", rowsOf(a), a.start, a.column, start);
  space.routines.accumulateCounts(0, a.columns + 1, start);
  space.inOrder("placeTransposed", rowsOf(a), a.start, a.column, a.value, start, column, value);
  return { rows: a.columns, columns: a.rows, start, column, value };
}

/** A B, with each row of A cut off at `aEnd`. */
export function multiply(space: Workspace, a: Csr, b: Csr, aEnd: Int32Array = a.start.subarray(1)): Csr {
  const { bank } = space;
  const range = { count: a.rows, work: (rowsOf(a).work * rowsOf(b).work) / Math.max(1, b.rows) };
  const start = bank.ints(a.rows + 1);
  return space.briefly((scratch) => {
    const seen = space.scratchPerThread(() => scratch.bank.ints(b.columns));
    const { runs } = b;
    const patterns = [a.start, aEnd, a.column, b.start, b.column] as const;
    if (runs) space.once("countProductRuns", range, ...patterns, start, seen, runs);
    else space.once("countProductRows", range, ...patterns, start, seen);
    space.routines.accumulateCounts(0, a.rows, start);
    const column = bank.ints(start[a.rows], false);
    const value = bank.floats(column.length, false);
    const list = space.scratchPerThread(() => scratch.bank.ints(b.columns + 1, false));
    const sums = space.scratchPerThread(() => scratch.bank.floats(b.columns));
    const arrays = [...patterns, a.value, b.value, start, column, value, seen, list, sums] as const;
    if (runs) space.once("fillProductRuns", range, ...arrays, runs);
    else space.once("fillProductRows", range, ...arrays);
    return { rows: a.rows, columns: b.columns, start, column, value, runs };
  });
}

/** The matrix with `weight[i]` in column `target[i]` of row i, and nothing there if that is negative. */
export function selection(space: Workspace, target: Int32Array, weight: Float64Array, columns: number): Csr {
  const rows = target.length;
  const [start, column, value] = [space.bank.ints(rows + 1), space.bank.ints(rows), space.bank.floats(rows)];
  space.inOrder("selectColumns", { count: rows, work: rows }, target, weight, start, column, value);
  return { rows, columns, start, column, value };
}
