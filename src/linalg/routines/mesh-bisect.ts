/**
 * Halves connected sets of cells by straight cuts. Each set is a range of `cells`, and its two sides are named by its first
 * and last index. `keys` has room for two numbers for each cell, and three more. For the rest see mesh-cut.ts.
 */
import type { Int } from "../../machine/lanes.js";
import { CUT_CELLS, CUT_HEAD, CUT_WIDTH, mendCut, moveAcrossCut } from "./mesh-cut.js";

/** A straight cut that mending moves by more than this share of the cells is tried along the other axes too. */
const TORN = 0.05;
/** Tilts each cut a little, so that it passes a row of equal centres from one end to the other. */
const TILT = 1e-5;

/** a b / c, to the nearest whole number. */
function roundedShare(a: number, b: number, c: number): Int {
  return Math.floor((a * b) / c + 0.5);
}

/** How many of a set's parts go to its low side, so that every part has a cell. */
function partsOnLowSide(lowSize: Int, size: Int, parts: Int): Int {
  const fair = Math.min(roundedShare(parts, lowSize, size), Math.min(parts - 1, lowSize));
  return Math.max(Math.max(1, parts - (size - lowSize)), fair);
}

/** Reorders `values` so that the one at `rank` is in its sorted place, and returns it. */
function selectByRank(values: Float64Array, count: Int, rank: Int): number {
  let low = 0;
  let high = count - 1;
  while (low < high) {
    const pivot = values[rank];
    let i = low;
    let j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const value = values[i];
      values[i] = values[j];
      values[j] = value;
      i++;
      j--;
    }
    if (j < rank) low = i;
    if (rank < i) high = j;
  }
  return values[rank];
}

/** Puts the `wanted` cells that come first along an axis on the low side. Returns how many there are. */
function cutAcrossAxis(
  size: Int,
  cells: Int32Array,
  axis: Int,
  wanted: Int,
  low: Int,
  dim: Int,
  centres: Float64Array,
  keys: Float64Array,
  side: Int32Array,
): Int {
  const second = (axis + 1) % dim;
  const third = (axis + 2) % dim;
  const high = low + size - 1;
  for (let i = 0; i < size; i++) {
    const at = cells[i] * dim;
    keys[i] = centres[at + axis] + TILT * (centres[at + second] + TILT * centres[at + third]);
    keys[size + i] = keys[i];
  }
  const threshold = selectByRank(keys.subarray(size), size, wanted);
  let lowSize = 0;
  for (let i = 0; i < size; i++) {
    const below = keys[i] < threshold ? 1 : 0;
    side[cells[i]] = high + below * (low - high);
    lowSize += below;
  }
  // Only overlapping cells could share a centre, but neither side may be empty even then.
  if (lowSize === 0) side[cells[0]] = low;
  return Math.max(1, lowSize);
}

/**
 * Cuts across one axis, mends and smooths the border, and shifts it until each side holds a whole number of parts. Returns
 * the cells by which balance was missed, plus a fraction for a cut that was torn.
 */
function attemptCut(
  size: Int,
  cells: Int32Array,
  low: Int,
  parts: Int,
  axis: Int,
  dim: Int,
  centres: Float64Array,
  keys: Float64Array,
  side: Int32Array,
  neighbours: Int32Array,
  state: Int32Array,
): number {
  const high = low + size - 1;
  const anyGain = 1 - state[CUT_WIDTH];
  const wanted = roundedShare(size, parts >> 1, parts);
  let lowSize = cutAcrossAxis(size, cells, axis, wanted, low, dim, centres, keys, side);
  lowSize = mendCut(size, cells, low, high, lowSize, side, neighbours, state);
  const torn = Math.max(0.0, Math.abs(lowSize - wanted) - TORN * size - 2);
  const target = roundedShare(size, partsOnLowSide(lowSize, size, parts), parts);
  lowSize -= moveAcrossCut(low, high, size, 1, side, neighbours, state);
  lowSize += moveAcrossCut(high, low, size, 1, side, neighbours, state);
  if (lowSize > target) lowSize -= moveAcrossCut(low, high, lowSize - target, anyGain, side, neighbours, state);
  else if (lowSize < target) lowSize += moveAcrossCut(high, low, target - lowSize, anyGain, side, neighbours, state);
  return Math.abs(lowSize - target) + torn / size;
}

/** The set's extent along each axis, judged by a sample of its cells. */
function measureExtents(size: Int, cells: Int32Array, dim: Int, centres: Float64Array, extents: Float64Array): void {
  for (let axis = 0; axis < dim; axis++) {
    let least = Infinity;
    let most = -Infinity;
    for (let i = 0; i < size; i += 1 + (size >> 7)) {
      least = Math.min(least, centres[cells[i] * dim + axis]);
      most = Math.max(most, centres[cells[i] * dim + axis]);
    }
    // The bias settles a square's tie the same way in any units.
    extents[axis] = (most - least) * (1 - 1e-6 * axis);
  }
}

/** Cuts a set in two, trying the longest axis first. Puts the low side first, and returns its size. */
function halveSet(
  size: Int,
  cells: Int32Array,
  low: Int,
  parts: Int,
  dim: Int,
  centres: Float64Array,
  keys: Float64Array,
  side: Int32Array,
  neighbours: Int32Array,
  state: Int32Array,
): Int {
  const extents = keys.subarray(2 * state[CUT_CELLS]);
  measureExtents(size, cells, dim, centres, extents);
  let leastFault = Infinity;
  let best = 0;
  let axis = 0;
  for (let tried = 0; tried < dim && leastFault > 0; tried++) {
    axis = 0;
    for (let other = 1; other < dim; other++) if (extents[other] > extents[axis]) axis = other;
    extents[axis] = -1;
    const fault = attemptCut(size, cells, low, parts, axis, dim, centres, keys, side, neighbours, state);
    if (fault >= leastFault) continue;
    leastFault = fault;
    best = axis;
  }
  if (axis !== best) attemptCut(size, cells, low, parts, best, dim, centres, keys, side, neighbours, state);
  const queue = CUT_HEAD + state[CUT_CELLS] + 1;
  let lows = 0;
  for (let i = 0; i < size; i++) {
    const cell = cells[i];
    state[queue + i - lows] = cell;
    cells[lows] = cell;
    lows += side[cell] === low ? 1 : 0;
  }
  for (let i = lows; i < size; i++) cells[i] = state[queue + i - lows];
  return lows;
}

/**
 * Divides the sets in `pending`, the last first, and numbers their parts as they are finished. Each of the `waiting` sets
 * there has its start, its end and its number of parts.
 */
export function divideSets(
  waiting: Int,
  pending: Int32Array,
  cells: Int32Array,
  dim: Int,
  centres: Float64Array,
  keys: Float64Array,
  side: Int32Array,
  neighbours: Int32Array,
  state: Int32Array,
  partOf: Int32Array,
  partSizes: Int32Array,
): void {
  for (let at = 3 * (waiting - 1), finished = 0; at >= 0;) {
    const start = pending[at];
    const size = pending[at + 1] - start;
    const parts = pending[at + 2];
    if (parts === 1) {
      for (let i = start; i < start + size; i++) partOf[cells[i]] = finished;
      partSizes[finished] = size;
      finished++;
      at -= 3;
      continue;
    }
    const lowSize = halveSet(size, cells.subarray(start), start, parts, dim, centres, keys, side, neighbours, state);
    const lowParts = partsOnLowSide(lowSize, size, parts);
    pending[at] = start + lowSize;
    pending[at + 2] = parts - lowParts;
    at += 3;
    pending[at] = start;
    pending[at + 1] = start + lowSize;
    pending[at + 2] = lowParts;
  }
}
