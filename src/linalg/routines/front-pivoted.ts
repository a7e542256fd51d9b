/**
 * A general front: a square of panels at `a`, whose `order` is a multiple of four. Its last four rows and columns are
 * probes (see direct/fronts/probes.ts). Pivots may be taken from the first `summed` rows and columns.
 */
// @mostLanes 2, because a panel's column of four rows is held in two vectors.
import { type Int, type Lane, LANES, loadLanes, storeLanes } from "../../machine/lanes.js";
import { probeEnergy } from "./front-cholesky.js";
import { clearFront, factorPanel, subtractFrontTiles } from "./front-tiles.js";

/** A pivot must be at least this part of its column's largest entry. */
const FRONT_THRESHOLD = 0.1;

/** Where a row has its column 0; the columns are four apart. */
export function squareRow(a: Int, order: Int, row: Int): Int {
  return a + (row >> 2) * 4 * order + (row & 3);
}

/** Adds every `step`th row of a child's update, which is stored by rows. `places` includes the probes. */
export function addChildSquare(
  m: Float64Array,
  a: Int,
  order: Int,
  source: Float64Array,
  update: Int,
  count: Int,
  places: Int32Array,
  first: Int,
  step: Int,
): void {
  for (let i = first; i < count; i += step) {
    const row = squareRow(a, order, places[i]);
    const from = update + i * count;
    for (let j = 0; j < count; j++) m[row + 4 * places[j]] += source[from + j];
  }
}

function swapSquareRows(m: Float64Array, a: Int, order: Int, labels: Int32Array, i: Int, k: Int): void {
  if (i === k) return;
  const first = squareRow(a, order, i);
  const second = squareRow(a, order, k);
  for (let j = 0; j < 4 * order; j += 4) {
    const value = m[first + j];
    m[first + j] = m[second + j];
    m[second + j] = value;
  }
  const label = labels[i];
  labels[i] = labels[k];
  labels[k] = label;
}

/** Swaps two rows and the same two columns, so that the diagonal stays the diagonal. */
export function swapSquareUnknowns(
  m: Float64Array,
  a: Int,
  order: Int,
  rows: Int32Array,
  columns: Int32Array,
  j: Int,
  k: Int,
): void {
  if (j === k) return;
  swapSquareRows(m, a, order, rows, j, k);
  for (let panel = a; panel < a + order * order; panel += 4 * order) {
    for (let i = panel; i < panel + 4; i += LANES) {
      const value = loadLanes(m, i + 4 * j);
      storeLanes(m, i + 4 * j, loadLanes(m, i + 4 * k));
      storeLanes(m, i + 4 * k, value);
    }
  }
  const label = columns[j];
  columns[j] = columns[k];
  columns[k] = label;
}

function standsOutOfNoise(m: Float64Array, a: Int, order: Int, i: Int, j: Int, tolerance: number): boolean {
  const row = squareRow(a, order, i);
  const energy = probeEnergy(m, row + 4 * (order - 4), 4) * probeEnergy(m, squareRow(a, order, order - 4) + 4 * j, 1);
  return Math.abs(m[row + 4 * j]) > tolerance * Math.sqrt(energy);
}

/** The row of a stable pivot in column `j`, by preference on the diagonal; or -1. `borderWeight` scales the other rows. */
function findPivotRow(
  m: Float64Array,
  a: Int,
  order: Int,
  j: Int,
  done: Int,
  summed: Int,
  borderWeight: number,
  tolerance: number,
): Int {
  let best = j;
  let bestSize = 0.0;
  let largestOther = 0.0;
  for (let i = done; i < order - 4; i++) {
    const size = Math.abs(m[a + (i >> 2) * 4 * order + (i & 3) + 4 * j]);
    if (i < summed && size > bestSize) {
      best = i;
      bestSize = size;
    } else if (i >= summed && size > largestOther) largestOther = size;
  }
  const least = FRONT_THRESHOLD * Math.max(bestSize, borderWeight * largestOther);
  if (Math.abs(m[squareRow(a, order, j) + 4 * j]) >= least && standsOutOfNoise(m, a, order, j, j, tolerance)) return j;
  return bestSize >= least && standsOutOfNoise(m, a, order, best, j, tolerance) ? best : -1;
}

/** Eliminates with pivot (k, k) from the columns up to `end`, and from the probes' columns. */
function eliminateInSquare(m: Float64Array, a: Int, order: Int, k: Int, end: Int): void {
  const pivotRow = squareRow(a, order, k);
  const inverse = 1 / m[pivotRow + 4 * k];
  const aligned = (k + 4) & -4;
  for (let i = k + 1; i < aligned; i++) {
    const row = pivotRow + i - k;
    const factor = m[row + 4 * k] * inverse;
    m[row + 4 * k] = factor;
    for (let j = 4 * k + 4; j < 4 * end; j += 4) m[row + j] -= factor * m[pivotRow + j];
    for (let j = 4 * order - 16; j < 4 * order; j += 4) m[row + j] -= factor * m[pivotRow + j];
  }
  for (let panel = a + aligned * order; panel < a + order * order; panel += 4 * order) {
    for (let row = panel; row < panel + 4; row += 2 * LANES) {
      const upper = loadLanes(m, row + 4 * k) * inverse;
      const lower = loadLanes(m, row + 4 * k + LANES) * inverse;
      storeLanes(m, row + 4 * k, upper);
      storeLanes(m, row + 4 * k + LANES, lower);
      for (let j = 4 * k + 4; j < 4 * order; j += 4) {
        if (j === 4 * end) j = 4 * order - 16;
        const value: Lane = m[pivotRow + j];
        storeLanes(m, row + j, loadLanes(m, row + j) - upper * value);
        storeLanes(m, row + j + LANES, loadLanes(m, row + j + LANES) - lower * value);
      }
    }
  }
}

/** Takes what pivots it can from columns `done` to `end`, and returns how many are done then. */
export function pivotSquareColumns(
  m: Float64Array,
  a: Int,
  order: Int,
  rows: Int32Array,
  columns: Int32Array,
  done: Int,
  end: Int,
  summed: Int,
  borderWeight: number,
  tolerance: number,
): Int {
  for (let j = done; j < end; j++) {
    const row = findPivotRow(m, a, order, j, done, summed, borderWeight, tolerance);
    if (row < 0) continue;
    swapSquareUnknowns(m, a, order, rows, columns, j, done);
    if (row !== j) swapSquareRows(m, a, order, rows, row === done ? j : row, done);
    eliminateInSquare(m, a, order, done, end);
    done++;
  }
  return done;
}

/**
 * Finishes the new pivot rows, `from` to `to`, in every `step`th tile column from column `end` on. Leaves their
 * transpose as panels at `w`, with zeros for the columns before `end`.
 */
export function solveSquareRows(
  m: Float64Array,
  a: Int,
  order: Int,
  w: Int,
  from: Int,
  to: Int,
  end: Int,
  first: Int,
  step: Int,
): void {
  for (let tile = (end >> 2) + first; 4 * tile < order - 4; tile += step) {
    const panel = w + 4 * (to - from) * (tile - (end >> 2));
    const skipped = Math.max(0, end - 4 * tile);
    for (let k = from; k < to; k++) {
      const row = squareRow(a, order, k);
      const own = panel + 4 * (k - from);
      for (let j = 0; j < 4; j++) m[own + j] = j < skipped ? 0.0 : m[row + 16 * tile + 4 * j];
      for (let j = 0; j < 4; j += 2 * LANES) {
        let left = loadLanes(m, own + j);
        let right = loadLanes(m, own + j + LANES);
        for (let i = row + 4 * from, above = panel + j; above < own; i += 4, above += 4) {
          const factor: Lane = m[i];
          left -= factor * loadLanes(m, above);
          right -= factor * loadLanes(m, above + LANES);
        }
        storeLanes(m, own + j, left);
        storeLanes(m, own + j + LANES, right);
      }
      for (let j = skipped; j < 4; j++) m[row + 16 * tile + 4 * j] = m[own + j];
    }
    // These rows share a panel with pivot rows, which a whole tile's update would spoil.
    for (let i = to; (i & 3) !== 0; i++) {
      const row = squareRow(a, order, i);
      for (let j = skipped; j < 4; j++) {
        let sum = 0.0;
        for (let k = from; k < to; k++) sum += m[row + 4 * k] * m[panel + 4 * (k - from) + j];
        m[row + 16 * tile + 4 * j] -= sum;
      }
    }
  }
}

/** Subtracts the product of the new pivots' columns and rows from panels `first` to `last`, exclusive. */
export function updateSquarePanels(
  m: Float64Array,
  a: Int,
  order: Int,
  w: Int,
  from: Int,
  to: Int,
  end: Int,
  first: Int,
  last: Int,
): void {
  const tiles = (order >> 2) - 1 - (end >> 2);
  for (let panel = a + 4 * order * first; panel < a + 4 * order * last; panel += 4 * order) {
    subtractFrontTiles(m, panel + 16 * (end >> 2), panel + 4 * from, w, 4 * (to - from), 0, tiles, to - from);
  }
}

/** Copies every `step`th panel of L, and of the transpose of U, to factor blocks at `l` and `u`. */
export function storeSquareFactors(
  m: Float64Array,
  a: Int,
  order: Int,
  l: Int,
  u: Int,
  pivots: Int,
  size: Int,
  first: Int,
  step: Int,
): void {
  const top = (pivots + 3) >> 2;
  for (let panel = first; panel < top + ((size - pivots + 3) >> 2); panel += step) {
    const at = factorPanel(pivots, panel);
    const start = panel < top ? 4 * panel : pivots + 4 * (panel - top);
    const end = Math.min(start + 4, panel < top ? pivots : size);
    clearFront(m, l + at, l + factorPanel(pivots, panel + 1));
    clearFront(m, u + at, u + factorPanel(pivots, panel + 1));
    for (let i = start; i < end; i++) {
      const row = squareRow(a, order, i);
      const to = at + i - start;
      for (let j = 0; j < Math.min(i, pivots); j++) {
        m[l + to + 4 * j] = m[row + 4 * j];
        m[u + to + 4 * j] = m[a + (j >> 2) * 4 * order + (j & 3) + 4 * i];
      }
      if (i < pivots) {
        m[l + to + 4 * i] = 1;
        m[u + to + 4 * i] = 1 / m[row + 4 * i];
      }
    }
  }
}

/** Copies every `step`th row of what remains after the pivots, with the probes, to `update`. */
export function storeSquareUpdate(
  m: Float64Array,
  a: Int,
  order: Int,
  update: Int,
  pivots: Int,
  size: Int,
  first: Int,
  step: Int,
): void {
  const rest = size - pivots;
  for (let i = first; i < rest + 4; i += step) {
    const row = squareRow(a, order, i < rest ? pivots + i : order - 4 + i - rest);
    const to = update + i * (rest + 4);
    for (let j = 0; j < rest; j++) m[to + j] = m[row + 4 * (pivots + j)];
    for (let j = 0; j < 4; j++) m[to + rest + j] = m[row + 4 * (order - 4 + j)];
  }
}
