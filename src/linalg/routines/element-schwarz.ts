/**
 * L D L' factors of elements in single precision, with an element in each of `SINGLE_LANES`. A factor is a packed lower
 * triangle whose diagonal holds the reciprocals of the pivots, times the element's unit.
 */
import {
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
    const diagonal = triangleIndex(i, i);
    if (unknowns[i] >= free) {
      for (let j = 0; j < size; j++) a[triangleIndex(i, j) * LANES] = 0;
      a[diagonal * LANES] = 1;
      continue;
    }
    const block = blockOf[unknowns[i]];
    const first = blockStart[block];
    for (let j = i; j >= 0 && unknowns[j] >= first && unknowns[j] < blockStart[block + 1]; j--)
      a[(diagonal - i + j) * LANES] =
        blocks[place[block] + triangleIndex(unknowns[i] - first, unknowns[j] - first) * LANES];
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
      const row = triangleIndex(i, 0);
      for (let j = 0; j < i; j++) panel[PANEL_ROWS * j + r] = a[row + j];
      for (let j = i; j < end; j++) panel[PANEL_ROWS * j + r] = a[triangleIndex(i, j)];
    }
    eliminateFromPanel(panel, top, end, size, factors);
  }
  let failures = 0;
  const pivots = scalars(factors);
  for (let lane = 0; lane < LANES; lane++) {
    for (let i = 0; i < size; i++) {
      const at = triangleIndex(i, i) * LANES + lane;
      if (!(pivots[at] > 0 && pivots[at] < Infinity)) failures++;
      pivots[at] *= lane < count && unknowns[lane * size + i] < free ? units[lane] : 0.0;
    }
  }
  for (let k = 0; k < entries; k++) storeLanes(target, k * SINGLE_LANES, factors[k]);
  return failures;
}

/** Solves in place, two rows at a time. Each pass prefetches one half of `next`. */
function solveSingles(size: Int, a: SingleLanes, next: SingleLanes, x: SingleLanes): void {
  const odd = size & 1;
  let row = odd;
  for (let i = odd; i < size; i += 2) {
    const below = row + i + 1;
    let upper = x[i];
    let lower = x[i + 1];
    for (let j = 0, ahead = row >> 1; j < i; j++) {
      prefetch(next, ahead + j);
      upper -= a[row + j] * x[j];
      lower -= a[below + j] * x[j];
    }
    x[i] = upper;
    x[i + 1] = lower - a[below + i] * upper;
    row = below + i + 2;
  }
  const last = row - 1;
  for (let i = 0, diagonal = 0; i < size; i++, diagonal += i + 1) x[i] *= a[diagonal];
  for (let i = size - 2; i >= odd; i -= 2) {
    const below = row - i - 2;
    row = below - i - 1;
    const lower = x[i + 1];
    const upper = x[i] - a[below + i] * lower;
    x[i] = upper;
    for (let j = 0, ahead = last - (row >> 1) - i; j < i; j++) {
      prefetch(next, ahead + j);
      x[j] -= a[row + j] * upper + a[below + j] * lower;
    }
  }
}

/**
 * z += each element's solution for its own part of r, for the runs `from` to `to` of `runs`. `x` has room for a run's
 * vectors, and `work` for one element's and a number for each lane.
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
  work: Float64Array,
): void {
  const length = ((size * (size + 1)) >> 1) * SINGLE_LANES;
  for (let run = from; run < to; run++) {
    for (let lane = 0; lane < SINGLE_LANES; lane++) {
      const own = unknowns.subarray((run * SINGLE_LANES + lane) * size);
      // Residuals may lie far outside the range of single precision.
      let total = 1e-300;
      for (let i = 0; i < size; i++) {
        work[i] = r[own[i]];
        total += Math.abs(work[i]);
      }
      const inverse = 1 / total;
      for (let i = 0; i < size; i++) x[i * SINGLE_LANES + lane] = work[i] * inverse;
      work[size + lane] = total / units[run * SINGLE_LANES + lane];
    }
    solveSingles(size, factors.subarray(run * length), factors.subarray(Math.min(run + 1, runs - 1) * length), x);
    for (let lane = 0; lane < SINGLE_LANES; lane++) {
      const own = unknowns.subarray((run * SINGLE_LANES + lane) * size);
      const scale = work[size + lane];
      for (let i = 0; i < size; i++) z[own[i]] += scale * x[i * SINGLE_LANES + lane];
    }
  }
}

/** Marks the pages of z that `addElementSolutions` writes. */
export function markElementPages(from: Int, to: Int, size: Int, unknowns: Int32Array, written: Int32Array): void {
  markSumPages(from * size * SINGLE_LANES, to * size * SINGLE_LANES, unknowns, written);
}
