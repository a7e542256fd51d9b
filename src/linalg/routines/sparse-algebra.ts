/** Matrices by compressed rows: `start`, `column`, `value`. `from` and `to` count rows. */
import { type Int, LANES, loadLanes, storeLanes } from "../../machine/lanes.js";

/** y = A x */
export function sparseTimes(
  from: Int,
  to: Int,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  x: Float64Array,
  y: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    const end = start[i + 1];
    let sum: number = 0;
    for (let k = start[i]; k < end; k++) sum += value[k] * x[column[k]];
    y[i] = sum;
  }
}

/** y += weight A x */
export function addSparseTimes(
  from: Int,
  to: Int,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  x: Float64Array,
  y: Float64Array,
  weight: number,
): void {
  for (let i = from; i < to; i++) {
    const end = start[i + 1];
    let sum: number = 0;
    for (let k = start[i]; k < end; k++) sum += value[k] * x[column[k]];
    y[i] += weight * sum;
  }
}

/** y += A x for a matrix with many empty rows, given as a list of the others. */
export function addListedTimes(
  from: Int,
  to: Int,
  row: Int32Array,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  x: Float64Array,
  y: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    const end = start[row[i] + 1];
    let sum = y[row[i]];
    for (let k = start[row[i]]; k < end; k++) sum += value[k] * x[column[k]];
    y[row[i]] = sum;
  }
}

/** Lists the rows that are not empty; `count[0]` says how many. One thread only. */
export function listFilledRows(from: Int, to: Int, start: Int32Array, row: Int32Array, count: Int32Array): void {
  for (let i = from; i < to; i++) {
    row[count[0]] = i;
    count[0] += start[i] === start[i + 1] ? 0 : 1;
  }
}

/** Turns the counts in `start[1..]` into offsets. */
export function accumulateCounts(from: Int, to: Int, start: Int32Array): void {
  for (let i = from; i < to; i++) start[i + 1] += start[i];
}

/** Counts each column's entries two places on, where `placeTransposed` wants them. */
export function countColumns(from: Int, to: Int, start: Int32Array, column: Int32Array, counts: Int32Array): void {
  const end = start[to];
  for (let k = start[from]; k < end; k++) counts[column[k] + 2]++;
}

export function placeTransposed(
  from: Int,
  to: Int,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  newStart: Int32Array,
  newColumn: Int32Array,
  newValue: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    for (let k = start[i]; k < start[i + 1]; k++) {
      const place = newStart[column[k] + 1];
      newStart[column[k] + 1] = place + 1;
      newColumn[place] = i;
      newValue[place] = value[k];
    }
  }
}

/** Puts the length of each row of A B in `counts[1..]`. Row i of A ends at `aEnd[i]`. */
export function countProductRows(
  from: Int,
  to: Int,
  aStart: Int32Array,
  aEnd: Int32Array,
  aColumn: Int32Array,
  bStart: Int32Array,
  bColumn: Int32Array,
  counts: Int32Array,
  seen: Int32Array,
): void {
  for (let i = from; i < to; i++) {
    const stamp = i + 1;
    let count = 0;
    for (let k = aStart[i]; k < aEnd[i]; k++) {
      const end = bStart[aColumn[k] + 1];
      for (let l = bStart[aColumn[k]]; l < end; l++) {
        const j = bColumn[l];
        count += seen[j] === stamp ? 0 : 1;
        seen[j] = stamp;
      }
    }
    counts[i + 1] = count;
  }
}

/** Fills the rows of A B, each in the order that its columns first appear. `sums` is zero before and after. */
export function fillProductRows(
  from: Int,
  to: Int,
  aStart: Int32Array,
  aEnd: Int32Array,
  aColumn: Int32Array,
  bStart: Int32Array,
  bColumn: Int32Array,
  aValue: Float64Array,
  bValue: Float64Array,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  seen: Int32Array,
  list: Int32Array,
  sums: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    const stamp = -1 - i;
    let count = 0;
    for (let k = aStart[i]; k < aEnd[i]; k++) {
      const factor = aValue[k];
      const end = bStart[aColumn[k] + 1];
      for (let l = bStart[aColumn[k]]; l < end; l++) {
        // No branch: the processor could not predict it.
        const j = bColumn[l];
        list[count] = j;
        count += seen[j] === stamp ? 0 : 1;
        seen[j] = stamp;
        sums[j] += factor * bValue[l];
      }
    }
    const first = start[i];
    for (let k = 0; k < count; k++) {
      const j = list[k];
      column[first + k] = j;
      value[first + k] = sums[j];
      sums[j] = 0;
    }
  }
}

/** `countProductRows` for a B whose columns come in `runs`. */
export function countProductRuns(
  from: Int,
  to: Int,
  aStart: Int32Array,
  aEnd: Int32Array,
  aColumn: Int32Array,
  bStart: Int32Array,
  bColumn: Int32Array,
  counts: Int32Array,
  seen: Int32Array,
  runs: Int32Array,
): void {
  for (let i = from; i < to; i++) {
    const stamp = i + 1;
    let count = 0;
    for (let k = aStart[i]; k < aEnd[i]; k++) {
      const end = bStart[aColumn[k] + 1];
      let l = bStart[aColumn[k]];
      while (l < end) {
        const j = bColumn[l];
        const run = runs[j];
        count += seen[j] === stamp ? 0 : run;
        seen[j] = stamp;
        l += run;
      }
    }
    counts[i + 1] = count;
  }
}

/** `fillProductRows` for a B whose columns come in `runs`. */
export function fillProductRuns(
  from: Int,
  to: Int,
  aStart: Int32Array,
  aEnd: Int32Array,
  aColumn: Int32Array,
  bStart: Int32Array,
  bColumn: Int32Array,
  aValue: Float64Array,
  bValue: Float64Array,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  seen: Int32Array,
  list: Int32Array,
  sums: Float64Array,
  runs: Int32Array,
): void {
  for (let i = from; i < to; i++) {
    const stamp = -1 - i;
    let count = 0;
    for (let k = aStart[i]; k < aEnd[i]; k++) {
      const factor = aValue[k];
      const end = bStart[aColumn[k] + 1];
      let l = bStart[aColumn[k]];
      while (l < end) {
        let j = bColumn[l];
        const last = l + runs[j];
        list[count] = j;
        count += seen[j] === stamp ? 0 : 1;
        seen[j] = stamp;
        for (; l + LANES <= last; l += LANES) {
          storeLanes(sums, j, loadLanes(sums, j) + factor * loadLanes(bValue, l));
          j += LANES;
        }
        for (; l < last; l++) {
          sums[j] += factor * bValue[l];
          j++;
        }
      }
    }
    let at = start[i];
    for (let k = 0; k < count; k++) {
      for (let j = list[k]; j < list[k] + runs[list[k]]; j++) {
        column[at] = j;
        value[at] = sums[j];
        sums[j] = 0;
        at++;
      }
    }
  }
}

export function longestRow(rows: Int, start: Int32Array): Int {
  let longest = 0;
  for (let i = 0; i < rows; i++) longest = Math.max(longest, start[i + 1] - start[i]);
  return longest;
}
