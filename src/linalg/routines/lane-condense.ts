// Static condensation of cells, one in each lane. A cell's first `count` unknowns are eliminated, and the rest kept.
import { type Int, type Lane, type Lanes, laneSum, LANES, scalars } from "../../machine/lanes.js";
import { eliminateFromPanel, gatherPanel, PANEL_ROWS, packedRowAt } from "./lane-ldl.js";
import { LOST_PIVOT, partialLuLanes, swapLikeLanes } from "./lane-lu.js";

/** Bits of what `condenseLanes` returns. */
export const CELL_NOT_FINITE = 1;
export const CELL_UNSTABLE = 2;

/** Without pivoting, an indefinite block may lose this factor in accuracy before it counts as unstable. */
const CELL_GROWTH = 1e7;
/** A pivot this small beside its terms costs digits that the condensed system's condition number would not show. */
const WEAK_PIVOT = 1e-11;

/**
 * Judges a diagonal entry, in the first `cells` lanes, by the terms that were subtracted to make it. `sums` holds the
 * entry, the sum of the terms' sizes, their own sum, and the entry as it was given.
 */
function judgeDiagonal(sums: Lanes, isPivot: Int, cells: Int): Int {
  const values = scalars(sums);
  let status = 0;
  for (let lane = 0; lane < cells; lane++) {
    const entry = values[lane];
    const terms = values[LANES + lane];
    const original = Math.abs(entry + values[2 * LANES + lane]);
    const given = Math.abs(values[3 * LANES + lane]);
    if (isPivot && !(Math.abs(entry) > WEAK_PIVOT * terms)) status = CELL_UNSTABLE;
    // A diagonal entry that was zero to begin with, as a pressure's is, says nothing about growth.
    if (original > LOST_PIVOT * terms && terms > CELL_GROWTH * original) status = CELL_UNSTABLE;
    // After a pivot that was round-off, the growth is so great that the sums no longer show what the entry was.
    if (!isPivot && given > 0 && terms > CELL_GROWTH * given) status = CELL_UNSTABLE;
  }
  return status;
}

/** Judges what `condenseSymmetric` left. */
function judgeSymmetric(
  matrix: Lanes,
  width: Int,
  order: Int32Array,
  size: Int,
  count: Int,
  cells: Int,
  sums: Lanes,
  factors: Lanes,
  kept: Lanes,
): Int {
  let status = 0;
  for (let i = 0; i < size; i++) {
    const row = packedRowAt(i, count);
    sums[0] = i < count ? 1 / factors[row + i] : kept[((i - count) * (i - count + 3)) >> 1];
    sums[1] = 0;
    sums[2] = 0;
    sums[3] = matrix[order[i] * (width + 1)];
    for (let k = 0; k < Math.min(i, count); k++) {
      const term = (factors[row + k] / factors[(k * (k + 3)) >> 1]) * factors[row + k];
      sums[1] += Math.abs(term);
      sums[2] += term;
    }
    status |= judgeDiagonal(sums, i < count ? 1 : 0, cells);
  }
  return status;
}

/** L D L' without swaps. Leaves the kept block's lower triangle in `kept`. */
function condenseSymmetric(
  matrix: Lanes,
  width: Int,
  order: Int32Array,
  size: Int,
  count: Int,
  lower: Int,
  cells: Int,
  m: Lanes,
  factors: Lanes,
  kept: Lanes,
): Int {
  // While pivots are positive, the terms of a diagonal entry add up to what it lost, and that settles most cells.
  let doubt: Lane = 0;
  let written = 0;
  for (let top = 0; top < size; top += PANEL_ROWS) {
    const end = Math.min(size, top + PANEL_ROWS);
    gatherPanel(matrix, width, order, lower, top, end, m);
    if (count > 0) eliminateFromPanel(m, top, end, count, factors);
    for (let i = top; i < end; i++) {
      const diagonal = PANEL_ROWS * i + i - top;
      for (let at = PANEL_ROWS * count + i - top; at <= diagonal; at += PANEL_ROWS, written++) kept[written] = m[at];
      const given = Math.abs(matrix[order[i] * (width + 1)]);
      const margin = m[diagonal] + (i < count ? -2 * WEAK_PIVOT : 0.5 * CELL_GROWTH) * given;
      doubt += Math.abs(margin) - margin;
    }
  }
  for (let k = 0; k < count; k++) doubt += 0 * factors[(k * (k + 3)) >> 1];
  if (count === 0 || laneSum(doubt) === 0) return 0;
  return judgeSymmetric(matrix, width, order, size, count, cells, m, factors, kept);
}

/** L U with swaps. `factors` gets the eliminated rows, the other rows' eliminated columns, and the swaps. */
function condenseUnsymmetric(
  matrix: Lanes,
  width: Int,
  order: Int32Array,
  size: Int,
  count: Int,
  lower: Int,
  cells: Int,
  m: Lanes,
  factors: Lanes,
  kept: Lanes,
): Int {
  for (let i = 0; i < size; i++) {
    const row = order[i];
    for (let j = 0; j < size; j++) {
      const column = order[j];
      m[i * size + j] = matrix[lower && column > row ? column * width + row : row * width + column];
    }
  }
  partialLuLanes(m, size, count);
  const sums = m.subarray(size * (size + 1));
  let status = 0;
  let stored = 0;
  let written = 0;
  for (let i = 0; i < size; i++) {
    const split = i < count ? size : count;
    for (let j = 0; j < split; j++, stored++) factors[stored] = m[i * size + j];
    for (let j = split; j < size; j++, written++) kept[written] = m[i * size + j];
    sums[0] = i < count ? 1 / m[i * size + i] : m[i * size + i];
    sums[1] = 0;
    sums[2] = 0;
    sums[3] = matrix[order[i] * (width + 1)];
    for (let k = 0; k < Math.min(i, count); k++) {
      const term = m[i * size + k] * m[k * size + i];
      sums[1] += Math.abs(term);
      sums[2] += term;
    }
    if (count > 0) status |= judgeDiagonal(sums, i < count ? 1 : 0, cells);
  }
  for (let k = 0; k < count; k++) factors[stored + k] = m[size * size + k];
  return status;
}

/** The numbers in the factors of one cell. */
function factorCount(size: Int, count: Int, symmetric: Int): Int {
  return symmetric ? packedRowAt(size, count) : count * (2 * size - count + 1);
}

/**
 * Condenses `cells` matrices of `width` columns. `order` picks `size` of their unknowns, eliminated ones first, and
 * `signs` flips the kept ones if `signed`. If `lower`, only the matrices' lower triangles are read. The kept block goes
 * to `kept`, and the rest to `factors`. `m` is scratch of (size + 3)^2. Returns status bits.
 */
export function condenseLanes(
  matrices: Lanes,
  width: Int,
  order: Int32Array,
  size: Int,
  count: Int,
  signs: Lanes,
  signed: Int,
  lower: Int,
  symmetric: Int,
  cells: Int,
  m: Lanes,
  factors: Lanes,
  kept: Lanes,
): Int {
  const rest = size - count;
  const entries = symmetric ? (rest * (rest + 1)) >> 1 : rest * rest;
  let status = 0;
  for (let run = 0; run * LANES < cells; run++) {
    const present = Math.min(LANES, cells - run * LANES);
    const matrix = matrices.subarray(run * width * width);
    const factor = factors.subarray(run * factorCount(size, count, symmetric));
    const block = kept.subarray(run * entries);
    if (symmetric) status |= condenseSymmetric(matrix, width, order, size, count, lower, present, m, factor, block);
    else status |= condenseUnsymmetric(matrix, width, order, size, count, lower, present, m, factor, block);
    for (let i = 0, at = 0; signed && i < rest; i++) {
      const sign = signs[run * rest + i];
      for (let j = 0, end = symmetric ? i + 1 : rest; j < end; j++, at++) block[at] *= sign * signs[run * rest + j];
    }
    let check: Lane = 0;
    for (let i = 0; i < size; i++) check += 0 * matrix[order[i] * (width + 1)];
    // Each sum waits for the last, so the entries are taken from both ends.
    for (let low = 0, high = entries - 1; low <= high; low++, high--) check += 0 * block[low] + 0 * block[high];
    m[0] = check;
    for (let lane = 0; lane < present; lane++) if (scalars(m)[lane] !== 0) status |= CELL_NOT_FINITE;
    for (let lane = present; lane < LANES; lane++) {
      for (let at = 0; at < entries; at++) scalars(block)[at * LANES + lane] = 0;
    }
  }
  return status;
}

/**
 * Eliminates from `runs` right-hand sides in the condensed order, `stride` apart, in place. The factors are those of
 * their first `size` entries.
 */
export function forwardLanes(
  factors: Lanes,
  size: Int,
  count: Int,
  symmetric: Int,
  runs: Int,
  vectors: Lanes,
  stride: Int,
): void {
  let at = 0;
  for (let run = 0; run < runs && count > 0; run++) {
    const x = vectors.subarray(run * stride);
    if (!symmetric) swapLikeLanes(factors, at + count * (2 * size - count), count, x, 1);
    for (let i = 0; i < size; i++) {
      let sum = x[i];
      for (let j = 0, end = Math.min(i, count); j < end; j++) sum -= factors[at + j] * x[j];
      x[i] = sum;
      at += i >= count ? count : symmetric ? i + 1 : size;
    }
    if (!symmetric) at += count;
  }
}

/** Given what `forwardLanes` left in the eliminated entries and the solution in the kept ones, solves for the former. */
export function backwardLanes(
  factors: Lanes,
  size: Int,
  count: Int,
  symmetric: Int,
  runs: Int,
  vectors: Lanes,
  stride: Int,
): void {
  for (let run = 0; run < runs && count > 0; run++) {
    const v = run * stride;
    const start = run * factorCount(size, count, symmetric);
    if (symmetric) {
      for (let k = 0; k < count; k++) vectors[v + k] *= factors[start + ((k * (k + 3)) >> 1)];
      for (let i = size - 1; i > 0; i--) {
        const row = start + packedRowAt(i, count);
        const known = vectors[v + i];
        for (let j = 0, end = Math.min(i, count); j < end; j++) vectors[v + j] -= factors[row + j] * known;
      }
    } else {
      for (let i = count - 1; i >= 0; i--) {
        let sum = vectors[v + i];
        for (let j = i + 1; j < size; j++) sum -= factors[start + i * size + j] * vectors[v + j];
        vectors[v + i] = sum * factors[start + i * size + i];
      }
    }
  }
}
