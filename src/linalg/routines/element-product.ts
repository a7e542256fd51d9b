import { addToPlaces, gatherLanes, type Int, type Lane, LANES, type Lanes } from "../../machine/lanes.js";
import { laneSum, loadLanes, placesAt, prefetch, scalars, storeLanes } from "../../machine/lanes.js";

/** Products keep track of what they write in pages of this many unknowns. */
export const SUM_PAGE: Int = 512;

/** Reading several rows at once hides the stream from the processor, so products ask for what lies this many Lanes ahead. */
const LOOK_AHEAD: Int = 192;

/**
 * y = A x in each lane, where A is a packed lower triangle. After the rows that are left over, four at a time share their
 * loads of x and y. It prefetches as much of `ahead` as it reads of `a`.
 */
export function packedTimesLanes(size: Int, a: Lanes, ahead: Lanes, x: Lanes, y: Lanes): void {
  let row = 0;
  for (let i = 0; i < (size & 3); i++, row += i) {
    let sum = a[row + i] * x[i];
    for (let j = 0; j < i; j++) {
      sum += a[row + j] * x[j];
      y[j] += a[row + j] * x[i];
    }
    y[i] = sum;
  }
  for (let i = size & 3; i < size; row += 4 * i + 10, i += 4) {
    const row0 = a.subarray(row);
    const row1 = row0.subarray(i + 1);
    const row2 = row1.subarray(i + 2);
    const row3 = row2.subarray(i + 3);
    const x0 = x[i];
    const x1 = x[i + 1];
    const x2 = x[i + 2];
    const x3 = x[i + 3];
    prefetch(ahead, row);
    prefetch(ahead, row + 4);
    let y0 = row0[i] * x0 + row1[i] * x1 + row2[i] * x2 + row3[i] * x3;
    let y1 = row1[i] * x0 + row1[i + 1] * x1 + row2[i + 1] * x2 + row3[i + 1] * x3;
    let y2 = row2[i] * x0 + row2[i + 1] * x1 + row2[i + 2] * x2 + row3[i + 2] * x3;
    let y3 = row3[i] * x0 + row3[i + 1] * x1 + row3[i + 2] * x2 + row3[i + 3] * x3;
    for (let j = 0; j < i; j++) {
      prefetch(ahead, row + 8 + 4 * j);
      const a0 = row0[j];
      const a1 = row1[j];
      const a2 = row2[j];
      const a3 = row3[j];
      const xj = x[j];
      y0 += a0 * xj;
      y1 += a1 * xj;
      y2 += a2 * xj;
      y3 += a3 * xj;
      y[j] += a0 * x0 + a1 * x1 + (a2 * x2 + a3 * x3);
    }
    y[i] = y0;
    y[i + 1] = y1;
    y[i + 2] = y2;
    y[i + 3] = y3;
  }
}

/** y = A x in each lane, where A is stored whole, by rows. */
export function squareTimesLanes(size: Int, a: Lanes, x: Lanes, y: Lanes): void {
  for (let i = 0; i < size; i++) {
    const row = i * size;
    let sum: Lane = 0;
    for (let j = 0; j < size; j++) sum += a[row + j] * x[j];
    y[i] = sum;
  }
}

/** y += A x for the runs `from` to `to` of a group of `runs`, with one element in each lane. `work` holds 2 `size` Lanes. */
export function addInterleavedProducts(
  from: Int,
  to: Int,
  runs: Int,
  size: Int,
  entries: Int,
  unknowns: Int32Array,
  values: Lanes,
  x: Float64Array,
  y: Float64Array,
  work: Lanes,
): void {
  const result = work.subarray(size);
  for (let run = from; run < to; run++) {
    const first = run * size * LANES;
    for (let i = 0; i < size; i++) work[i] = gatherLanes(x, placesAt(unknowns, first + i, size), 0);
    const ahead = values.subarray(Math.min(run * entries + LOOK_AHEAD, (runs - 1) * entries));
    if (entries === size * size) squareTimesLanes(size, values.subarray(run * entries), work, result);
    else packedTimesLanes(size, values.subarray(run * entries), ahead, work, result);
    for (let i = 0; i < size; i++) {
      const places = placesAt(unknowns, first + i, size);
      addToPlaces(y, places, 0, result[i]);
    }
  }
}

/** y = A x for one packed lower triangle, with the lanes along its rows. */
function packedTimesRows(size: Int, a: Float64Array, ahead: Float64Array, x: Float64Array, y: Float64Array): void {
  let row = size & 1;
  if (row === 1) y[0] = a[0] * x[0];
  for (let i = size & 1; i < size; i += 2) {
    const below = row + i + 1;
    const upperX: Lane = x[i];
    const lowerX: Lane = x[i + 1];
    let upper: Lane = 0;
    let lower: Lane = 0;
    // Rows come in twos, so one or two lanes leave no columns over.
    const end = LANES > 2 ? i - ((i - (size & 1)) % LANES) : i;
    for (let j = size & 1; j < end; j += LANES) {
      prefetch(ahead, row + 2 * j);
      const first = loadLanes(a, row + j);
      const second = loadLanes(a, below + j);
      const xj = loadLanes(x, j);
      upper += first * xj;
      lower += second * xj;
      storeLanes(y, j, loadLanes(y, j) + (first * upperX + second * lowerX));
    }
    y[i] = laneSum(upper) + a[row + i] * x[i] + a[below + i] * x[i + 1];
    y[i + 1] = laneSum(lower) + a[below + i] * x[i] + a[below + i + 1] * x[i + 1];
    if (LANES > 2) {
      for (let j = end; j < i; j++) {
        y[j] += a[row + j] * x[i] + a[below + j] * x[i + 1];
        y[i] += a[row + j] * x[j];
        y[i + 1] += a[below + j] * x[j];
      }
    }
    if ((size & 1) === 1) {
      y[0] += a[row] * x[i] + a[below] * x[i + 1];
      y[i] += a[row] * x[0];
      y[i + 1] += a[below] * x[0];
    }
    row = below + i + 2;
  }
}

/** y = A x for one matrix stored whole, with the lanes along its rows. */
export function squareTimesRows(size: Int, a: Float64Array, x: Float64Array, y: Float64Array): void {
  const leftOver = size % LANES;
  for (let i = 0; i < size; i++) {
    const row = i * size;
    let sum: Lane = 0;
    for (let j = leftOver; j < size; j += LANES) sum += loadLanes(a, row + j) * loadLanes(x, j);
    let total = laneSum(sum);
    for (let j = 0; j < leftOver; j++) total += a[row + j] * x[j];
    y[i] = total;
  }
}

/** Like `addInterleavedProducts`, for a group whose elements stand one after the other. */
export function addSingleProducts(
  from: Int,
  to: Int,
  runs: Int,
  size: Int,
  entries: Int,
  unknowns: Int32Array,
  values: Float64Array,
  x: Float64Array,
  y: Float64Array,
  work: Lanes,
): void {
  const local = scalars(work);
  const result = local.subarray(size);
  for (let element = from; element < to; element++) {
    const first = element * size;
    for (let i = 0; i < size; i++) local[i] = x[unknowns[first + i]];
    const ahead = values.subarray(Math.min(element * entries + LOOK_AHEAD * LANES, (runs - 1) * entries));
    if (entries === size * size) squareTimesRows(size, values.subarray(element * entries), local, result);
    else packedTimesRows(size, values.subarray(element * entries), ahead, local, result);
    for (let i = 0; i < size; i++) y[unknowns[first + i]] += result[i];
  }
}

/** y += |A| |x| for the elements `from` to `to` of any group. */
export function addAbsoluteProducts(
  from: Int,
  to: Int,
  size: Int,
  entries: Int,
  lanes: Int,
  unknowns: Int32Array,
  values: Float64Array,
  x: Float64Array,
  y: Float64Array,
): void {
  for (let element = from; element < to; element++) {
    const first = element * size;
    let k = (element - (element % lanes)) * entries + (element % lanes);
    for (let i = 0; i < size; i++) {
      const row = unknowns[first + i];
      const length = entries === size * size ? size : i + 1;
      const mirrored = entries === size * size ? 0 : i;
      let sum: number = 0;
      for (let j = 0; j < length; j++, k += lanes) {
        const column = unknowns[first + j];
        sum += Math.abs(values[k] * x[column]);
        if (j < mirrored) y[column] += Math.abs(values[k] * x[row]);
      }
      y[row] += sum;
    }
  }
}

export function markSumPages(from: Int, to: Int, unknowns: Int32Array, written: Int32Array): void {
  for (let i = from; i < to; i++) written[Math.trunc(unknowns[i] / SUM_PAGE)] = 1;
}

/** Adds up the threads' sums, each `pages` long, and clears them for the next product. */
export function collectSumPages(
  from: Int,
  to: Int,
  threads: Int,
  pages: Int,
  written: Int32Array,
  sums: Lanes,
  total: Lanes,
  size: Int,
): void {
  const perPage = Math.trunc(SUM_PAGE / LANES);
  for (let page = from; page < to; page++) {
    const target = page * perPage;
    const length = Math.min(perPage, Math.trunc(size / LANES) - target);
    for (let i = 0; i < length; i++) total[target + i] = 0;
    for (let thread = 0; thread < threads; thread++) {
      if (written[thread * pages + page] === 0) continue;
      const source = (thread * pages + page) * perPage;
      for (let i = 0; i < length; i++) {
        total[target + i] += sums[source + i];
        sums[source + i] = 0;
      }
    }
  }
}
