// Static condensation of cells, one in each lane. A cell's first `count` unknowns are eliminated, and the rest kept.
import { type Int, type Lane, type Lanes, LANES, scalars } from "../../machine/lanes.js";
import { LOST_PIVOT, partialLuLanes, swapLikeLanes } from "./lane-lu.js";
import { subtractProduct } from "./lane-product.js";

/** Bits of what `condenseLanes` returns. */
export const CELL_NOT_FINITE = 1;
export const CELL_UNSTABLE = 2;

const LDL_PANEL = 4;
/** Without pivoting, an indefinite block may lose this factor in accuracy before it counts as unstable. */
const CELL_GROWTH = 1e7;
/** A pivot this small beside its terms costs digits that the condensed system's condition number would not show. */
const WEAK_PIVOT = 1e-11;

/** Like `partialLuLanes` for a symmetric matrix, without swaps: reads the lower triangle, and leaves L D' above it. */
function partialLdlLanes(m: Lanes, size: Int, count: Int): void {
  for (let start = 0; start < count; start += LDL_PANEL) {
    const end = Math.min(count, start + LDL_PANEL);
    subtractProduct(
      m,
      start * size + start,
      size,
      m,
      start * size,
      size,
      m,
      start,
      size,
      size - start,
      end - start,
      start,
    );
    for (let k = start; k < end; k++) {
      const inverse = 1 / m[k * size + k];
      m[k * size + k] = inverse;
      for (let i = k + 1; i < size; i++) {
        let entry = m[i * size + k];
        for (let j = start; j < k; j++) entry -= m[i * size + j] * m[j * size + k];
        m[k * size + i] = entry;
        m[i * size + k] = entry * inverse;
        if (i < end) m[i * size + i] -= entry * entry * inverse;
      }
    }
  }
  for (let i = count; i < size; i += 2) {
    const rows = Math.min(2, size - i);
    const columns = Math.min(size - count, (i + rows - count + 3) & -4);
    subtractProduct(m, i * size + count, size, m, i * size, size, m, count, size, rows, columns, count);
  }
}

/**
 * Judges the pivots of the first `cells` lanes by the terms that were summed to make each diagonal entry. `matrix`,
 * `width` and `order` give the entries as they were before.
 */
function judgeLanes(m: Lanes, size: Int, count: Int, cells: Int, matrix: Lanes, width: Int, order: Int32Array): Int {
  const values = scalars(m);
  const spare = size * size + size;
  let status = 0;
  for (let k = 0; k < size; k++) {
    let magnitude: Lane = 0;
    let total: Lane = 0;
    for (let j = 0; j < Math.min(k, count); j++) {
      const term = m[k * size + j] * m[j * size + k];
      magnitude += Math.abs(term);
      total += term;
    }
    m[spare] = magnitude;
    m[spare + 1] = total;
    for (let lane = 0; lane < cells; lane++) {
      const diagonal = values[(k * size + k) * LANES + lane];
      const entry = k < count ? 1 / diagonal : diagonal;
      const terms = values[spare * LANES + lane];
      const original = Math.abs(entry + values[(spare + 1) * LANES + lane]);
      if (k < count && !(Math.abs(entry) > WEAK_PIVOT * terms)) status |= CELL_UNSTABLE;
      // A diagonal entry that was zero to begin with, as a pressure's is, says nothing about growth.
      if (original > LOST_PIVOT * terms && terms > CELL_GROWTH * original) status |= CELL_UNSTABLE;
      // After a pivot that was round-off, the growth is so great that the sums no longer show what the entry was.
      const given = Math.abs(scalars(matrix)[order[k] * (width + 1) * LANES + lane]);
      if (k >= count && given > 0 && terms > CELL_GROWTH * given) status |= CELL_UNSTABLE;
    }
  }
  return status;
}

/**
 * Condenses `cells` matrices of `width` columns. `order` picks `size` of their unknowns, eliminated ones first, and
 * `signs` flips the kept ones if `signed`. If `lower`, only the matrices' lower triangles are read. The kept block goes to `kept`, and the eliminated columns, then the
 * eliminated rows and row swaps if unsymmetric, to `factors`. `m` is scratch of (size + 1)^2 + 1. Returns status bits.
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
  let status = 0;
  let stored = 0;
  let written = 0;
  for (let run = 0; run * LANES < cells; run++) {
    const from = run * width * width;
    let check: Lane = 0;
    for (let i = 0; i < size; i++) {
      const row = order[i];
      for (let j = 0, end = symmetric ? i + 1 : size; j < end; j++) {
        const column = order[j];
        m[i * size + j] = matrices[from + (lower && column > row ? column * width + row : row * width + column)];
      }
      check += 0 * m[i * size + i];
    }
    const present = Math.min(LANES, cells - run * LANES);
    if (count > 0) {
      if (symmetric) partialLdlLanes(m, size, count);
      else partialLuLanes(m, size, count);
      status |= judgeLanes(m, size, count, present, matrices.subarray(from), width, order);
      for (let i = 0; i < size; i++) {
        for (let j = 0, end = symmetric ? Math.min(i + 1, count) : i < count ? size : count; j < end; j++) {
          factors[stored] = m[i * size + j];
          stored++;
        }
      }
      for (let k = 0; k < count && !symmetric; k++, stored++) factors[stored] = m[size * size + k];
    }
    const flips = run * (size - count) - count;
    const first = written;
    for (let i = count; i < size; i++) {
      for (let j = count, end = symmetric ? i + 1 : size; j < end; j++, written++) {
        const entry = m[i * size + j];
        check += 0 * entry;
        kept[written] = signed ? entry * signs[flips + i] * signs[flips + j] : entry;
      }
    }
    m[0] = check;
    for (let lane = 0; lane < present; lane++) if (scalars(m)[lane] !== 0) status |= CELL_NOT_FINITE;
    for (let lane = present; lane < LANES; lane++) {
      for (let at = first; at < written; at++) scalars(kept)[at * LANES + lane] = 0;
    }
  }
  return status;
}

/** Eliminates from `runs` right-hand sides, each of `size` entries in the condensed order, in place. */
export function forwardLanes(factors: Lanes, size: Int, count: Int, symmetric: Int, runs: Int, vectors: Lanes): void {
  let at = 0;
  for (let run = 0; run < runs && count > 0; run++) {
    const x = vectors.subarray(run * size);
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
export function backwardLanes(factors: Lanes, size: Int, count: Int, symmetric: Int, runs: Int, vectors: Lanes): void {
  const triangle = (count * (count + 1)) >> 1;
  const stride = symmetric ? triangle + (size - count) * count : count * (2 * size - count + 1);
  for (let run = 0; run < runs && count > 0; run++) {
    const v = run * size;
    const start = run * stride;
    if (symmetric) {
      for (let k = 0; k < count; k++) vectors[v + k] *= factors[start + ((k * (k + 3)) >> 1)];
      for (let i = size - 1; i > 0; i--) {
        const row = start + (i < count ? (i * (i + 1)) >> 1 : triangle + (i - count) * count);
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
