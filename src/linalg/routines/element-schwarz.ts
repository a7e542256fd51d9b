/**
 * L D L' factors of elements in single precision, with an element in each of `SINGLE_LANES`. A factor is stored as it is
 * read, since the processor foresees only one stream: for every four rows, their entries column after column, and then
 * their packed triangle. Its diagonal holds the reciprocals of the pivots, times the element's unit. Rows that only fill
 * up a four are zero.
 */
import {
  addToPlaces,
  gatherLanes,
  loadLanes,
  placesAt,
  type Lane,
  type Int,
  LANES,
  type Lanes,
  prefetch,
  scalars,
  SINGLE_LANES,
  type SingleLanes,
  storeLanes,
} from "../../machine/lanes.js";
import { markSumPages } from "./element-product.js";
import { eliminateFromPanel, PANEL_ROWS } from "./lane-ldl.js";

export function singleLanes(): Int {
  return SINGLE_LANES;
}

function triangleIndex(i: Int, j: Int): Int {
  const high = Math.max(i, j);
  return ((high * (high + 1)) >> 1) + Math.min(i, j);
}

/**
 * Puts the assembled diagonal blocks into one lane of the matrix, and cuts off the rows of unknowns from `free` on. A
 * block's rows must stand together. Returns the largest diagonal entry, or 1.
 */
function completeElement(
  size: Int,
  a: Float64Array,
  unknowns: Int32Array,
  free: Int,
  blockStart: Int32Array,
  blockOf: Int32Array,
  place: Int32Array,
  blocks: Float64Array,
): number {
  let unit: number = 0;
  for (let i = 0; i < size; i++) {
    const diagonal = (i * (i + 3)) >> 1;
    if (unknowns[i] >= free) {
      for (let j = 0; j < size; j++) a[triangleIndex(i, j) * LANES] = 0;
      a[diagonal * LANES] = 1;
      continue;
    }
    const block = blockOf[unknowns[i]];
    const first = blockStart[block];
    const width = blockStart[block + 1] - first;
    const row = unknowns[i] - first;
    const own = blocks.subarray(place[block]);
    for (let j = i; j >= 0; j--) {
      const column = unknowns[j] - first;
      if (column < 0 || column >= width) break;
      const high = Math.max(row, column);
      a[(diagonal - i + j) * LANES] = own[(((high * (high - 1)) >> 1) + row + column) * LANES];
    }
    unit = Math.max(unit, a[diagonal * LANES]);
  }
  return unit > 0 ? unit : 1.0;
}

/**
 * Factorises the run of `LANES` elements in `a`, of which `count` are real, into every `SINGLE_LANES`th place of
 * `target`. `a` is followed by room for itself and a panel. Returns how many pivots were not positive.
 */
export function factoriseElements(
  size: Int,
  count: Int,
  a: Lanes,
  unknowns: Int32Array,
  free: Int,
  blockStart: Int32Array,
  blockOf: Int32Array,
  place: Int32Array,
  blocks: Float64Array,
  units: Float64Array,
  target: Float32Array,
): Int {
  const entries = (size * (size + 1)) >> 1;
  const factors = a.subarray(entries);
  const panel = factors.subarray(entries);
  for (let lane = 0; lane < LANES; lane++) {
    const own = unknowns.subarray(lane * size);
    const end = lane < count ? free : 0;
    units[lane] = completeElement(size, scalars(a).subarray(lane), own, end, blockStart, blockOf, place, blocks);
  }
  for (let top = 0; top < size; top += PANEL_ROWS) {
    const end = Math.min(size, top + PANEL_ROWS);
    for (let r = 0; r < PANEL_ROWS; r++) {
      const i = Math.min(top + r, end - 1);
      const row = (i * (i + 1)) >> 1;
      for (let j = 0; j < i; j++) panel[PANEL_ROWS * j + r] = a[row + j];
      for (let j = i; j < end; j++) panel[PANEL_ROWS * j + r] = a[((j * (j + 1)) >> 1) + i];
    }
    eliminateFromPanel(panel, top, end, size, factors);
  }
  let failures = 0;
  const pivots = scalars(factors);
  for (let lane = 0; lane < LANES; lane++) {
    for (let i = 0; i < size; i++) {
      const at = ((i * (i + 3)) >> 1) * LANES + lane;
      if (!(pivots[at] > 0 && pivots[at] < Infinity)) failures++;
      pivots[at] *= lane < count && unknowns[lane * size + i] < free ? units[lane] : 0.0;
    }
  }
  for (let i = 0, k = 0; i < size; i++) {
    const top = i & -4;
    let at = (((top * (top + 1)) >> 1) + i - top) * SINGLE_LANES;
    for (let j = 0; j < top; j++, k++, at += 4 * SINGLE_LANES) storeLanes(target, at, factors[k]);
    at += (((i - top) * (i - top - 1)) >> 1) * SINGLE_LANES;
    for (let j = top; j <= i; j++, k++, at += SINGLE_LANES) storeLanes(target, at, factors[k]);
  }
  return failures;
}

/** The numbers in the factor of an element. */
export function elementFactorLength(size: Int): Int {
  const rows = (size + 3) & -4;
  return (rows * (rows + 1)) >> 1;
}

/** Takes the first `rows` entries of x to as many that follow them. The second pass prefetches `next`. */
function solveSingles(rows: Int, factor: SingleLanes, next: SingleLanes, x: SingleLanes): void {
  const y = x.subarray(rows);
  let at = 0;
  for (let i = 0; i < rows; i += 4, at += 10) {
    let x0 = x[i];
    let x1 = x[i + 1];
    let x2 = x[i + 2];
    let x3 = x[i + 3];
    for (let j = 0; j < i; j++, at += 4) {
      const known = x[j];
      x0 -= factor[at] * known;
      x1 -= factor[at + 1] * known;
      x2 -= factor[at + 2] * known;
      x3 -= factor[at + 3] * known;
    }
    x1 -= factor[at + 1] * x0;
    x2 -= factor[at + 3] * x0 + factor[at + 4] * x1;
    x3 -= factor[at + 6] * x0 + factor[at + 7] * x1 + factor[at + 8] * x2;
    x[i] = x0;
    x[i + 1] = x1;
    x[i + 2] = x2;
    x[i + 3] = x3;
    y[i] = x0 * factor[at];
    y[i + 1] = x1 * factor[at + 2];
    y[i + 2] = x2 * factor[at + 5];
    y[i + 3] = x3 * factor[at + 9];
  }
  for (let i = rows - 4, ahead = 0; i >= 0; i -= 4) {
    at -= 10;
    const y3 = y[i + 3];
    const y2 = y[i + 2] - factor[at + 8] * y3;
    const y1 = y[i + 1] - (factor[at + 7] * y3 + factor[at + 4] * y2);
    const y0 = y[i] - (factor[at + 6] * y3 + factor[at + 3] * y2 + factor[at + 1] * y1);
    y[i] = y0;
    y[i + 1] = y1;
    y[i + 2] = y2;
    for (let j = i - 1; j >= 0; j--, ahead += 4) {
      prefetch(next, ahead);
      at -= 4;
      y[j] -= factor[at] * y0 + factor[at + 1] * y1 + (factor[at + 2] * y2 + factor[at + 3] * y3);
    }
  }
}

/**
 * z += each element's solution for its own part of r, for the runs `from` to `to` of `runs`. `x` has room for a run's
 * vectors, twice. Residuals may lie far outside the range of single precision, so they are divided by their `largest`.
 */
export function addElementSolutions(
  from: Int,
  to: Int,
  runs: Int,
  size: Int,
  unknowns: Int32Array,
  factors: Float32Array,
  units: Float64Array,
  r: Float64Array,
  z: Float64Array,
  x: Float32Array,
  largest: number,
): void {
  const rows = (size + 3) & -4;
  const length = elementFactorLength(size) * SINGLE_LANES;
  const y = x.subarray(rows * SINGLE_LANES);
  for (let k = size * SINGLE_LANES; k < rows * SINGLE_LANES; k++) x[k] = 0;
  const inverse: Lane = 1 / largest;
  for (let run = from; run < to; run++) {
    for (let lane = 0; lane < SINGLE_LANES; lane += LANES) {
      const first = (run * SINGLE_LANES + lane) * size;
      for (let i = 0; i < size; i++)
        storeLanes(x, i * SINGLE_LANES + lane, gatherLanes(r, placesAt(unknowns, first + i, size), 0) * inverse);
    }
    solveSingles(rows, factors.subarray(run * length), factors.subarray(Math.min(run + 1, runs - 1) * length), x);
    for (let lane = 0; lane < SINGLE_LANES; lane += LANES) {
      const first = (run * SINGLE_LANES + lane) * size;
      const scale = largest / loadLanes(units, run * SINGLE_LANES + lane);
      for (let i = 0; i < size; i++)
        addToPlaces(z, placesAt(unknowns, first + i, size), 0, scale * loadLanes(y, i * SINGLE_LANES + lane));
    }
  }
}

/** Marks the pages of z that `addElementSolutions` writes. */
export function markElementPages(from: Int, to: Int, size: Int, unknowns: Int32Array, written: Int32Array): void {
  markSumPages(from * size * SINGLE_LANES, to * size * SINGLE_LANES, unknowns, written);
}
