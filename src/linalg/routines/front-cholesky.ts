/**
 * A definite front: its factor block at `l`, and at `c` the triangle of its update to the `border` rows that remain.
 * Each is followed by a panel of probes (see direct/fronts/probes.ts). Panels are numbered through both: pivots, border, probes.
 */
// @mostLanes 2, because a panel's column of four rows is held in two vectors.
import { type Int, type Lane, LANES, loadLanes, storeLanes } from "../../machine/lanes.js";
import { factorPanel, factorStride, subtractFrontTiles, trianglePanel } from "./front-tiles.js";

/** Panels that stay in the second-level cache while the rows below pass by. */
const FRONT_CACHED_PANELS: Int = 64;
/** A zero pivot is raised to this many times its noise. If its column was not zero too, a later pivot turns negative. */
const FRONT_RAISED_PIVOT = 1e4;

function addFrontColumns(
  m: Float64Array,
  row0: Int,
  row1: Int,
  row2: Int,
  row3: Int,
  source: Float64Array,
  panel: Int,
  places: Int32Array,
  from: Int,
  to: Int,
): void {
  for (let j = from; j < to; j++) {
    const column = 4 * places[j];
    const at = panel + 4 * j;
    m[row0 + column] += source[at];
    m[row1 + column] += source[at + 1];
    m[row2 + column] += source[at + 2];
    m[row3 + column] += source[at + 3];
  }
}

/**
 * Adds every `step`th panel of a child's update, of `count` rows and the first `columns` columns. `places` holds the rows'
 * ascending positions among the front's pivots and border. `rowsInFactor` and `rowsInUpdate` say where each position's row
 * has its column 0.
 */
export function addChildTriangle(
  m: Float64Array,
  rowsInFactor: Int32Array,
  rowsInUpdate: Int32Array,
  pivots: Int,
  size: Int,
  source: Float64Array,
  update: Int,
  count: Int,
  columns: Int,
  places: Int32Array,
  first: Int,
  step: Int,
): void {
  const panels = (count + 3) >> 2;
  let split = 0;
  while (split < count && places[split] < pivots) split++;
  for (let panel = first; panel <= panels; panel += step) {
    const from = update + trianglePanel(panel);
    const i = 4 * panel;
    const probes = panel === panels;
    const r0 = probes ? size : places[i];
    const r1 = probes ? size + 1 : places[Math.min(i + 1, count - 1)];
    const r2 = probes ? size + 2 : places[Math.min(i + 2, count - 1)];
    const r3 = probes ? size + 3 : places[Math.min(i + 3, count - 1)];
    const end = Math.min(i, columns);
    let rows = rowsInFactor;
    addFrontColumns(m, rows[r0], rows[r1], rows[r2], rows[r3], source, from, places, 0, Math.min(split, end));
    rows = rowsInUpdate;
    addFrontColumns(m, rows[r0], rows[r1], rows[r2], rows[r3], source, from, places, split, end);
    for (let j = i; j < Math.min(i + 4, columns); j++) {
      rows = rowsInUpdate;
      if (j < split) rows = rowsInFactor;
      for (let k = j; k < Math.min(i + 4, count); k++)
        m[rows[places[k]] + 4 * places[j]] += source[from + 4 * j + k - i];
    }
  }
}

/** Fills the tables of `addChildTriangle`. The probes take the four positions after the border. */
export function locateFrontRows(
  rowsInFactor: Int32Array,
  rowsInUpdate: Int32Array,
  l: Int,
  c: Int,
  pivots: Int,
  border: Int,
): void {
  for (let i = 0; i < pivots; i++) rowsInFactor[i] = l + 8 * (i >> 2) * ((i >> 2) + 1) + (i & 3);
  const below = l + trianglePanel((pivots + 3) >> 2);
  const stride = factorStride(pivots);
  for (let i = 0; i < border + 4; i++) {
    const row = i < border ? i : i - border + 4 * ((border + 3) >> 2);
    const panel = row >> 2;
    rowsInFactor[pivots + i] = below + panel * stride + (row & 3);
    rowsInUpdate[pivots + i] = c + 8 * panel * (panel + 1) + (row & 3) - 4 * pivots;
  }
}

/** Turns tile columns `from` to `to` of the panel at `a` into the factor's. */
function solveFrontPanel(m: Float64Array, l: Int, pivots: Int, a: Int, from: Int, to: Int): void {
  for (let tile = from; tile < to; tile++) {
    const b = l + 8 * tile * (tile + 1);
    const d = b + 16 * tile;
    const width = pivots - 4 * tile;
    for (let row = 0; row < 4; row += 2 * LANES) {
      const at = a + 16 * tile + row;
      let upper0 = loadLanes(m, at);
      let lower0 = loadLanes(m, at + LANES);
      let upper1 = loadLanes(m, at + 4);
      let lower1 = loadLanes(m, at + 4 + LANES);
      let upper2 = loadLanes(m, at + 8);
      let lower2 = loadLanes(m, at + 8 + LANES);
      let upper3 = loadLanes(m, at + 12);
      let lower3 = loadLanes(m, at + 12 + LANES);
      for (let i = a + 16 * from + row, j = b + 16 * from; j < d; i += 4, j += 4) {
        const upper = loadLanes(m, i);
        const lower = loadLanes(m, i + LANES);
        const b0: Lane = m[j];
        upper0 -= upper * b0;
        lower0 -= lower * b0;
        const b1: Lane = m[j + 1];
        upper1 -= upper * b1;
        lower1 -= lower * b1;
        const b2: Lane = m[j + 2];
        upper2 -= upper * b2;
        lower2 -= lower * b2;
        const b3: Lane = m[j + 3];
        upper3 -= upper * b3;
        lower3 -= lower * b3;
      }
      upper0 *= m[d];
      lower0 *= m[d];
      storeLanes(m, at, upper0);
      storeLanes(m, at + LANES, lower0);
      if (width < 2) continue;
      upper1 = (upper1 - upper0 * m[d + 1]) * m[d + 5];
      lower1 = (lower1 - lower0 * m[d + 1]) * m[d + 5];
      storeLanes(m, at + 4, upper1);
      storeLanes(m, at + 4 + LANES, lower1);
      if (width < 3) continue;
      upper2 = (upper2 - upper0 * m[d + 2] - upper1 * m[d + 6]) * m[d + 10];
      lower2 = (lower2 - lower0 * m[d + 2] - lower1 * m[d + 6]) * m[d + 10];
      storeLanes(m, at + 8, upper2);
      storeLanes(m, at + 8 + LANES, lower2);
      if (width < 4) continue;
      storeLanes(m, at + 12, (upper3 - upper0 * m[d + 3] - upper1 * m[d + 7] - upper2 * m[d + 11]) * m[d + 15]);
      storeLanes(m, at + 12 + LANES, (lower3 - lower0 * m[d + 3] - lower1 * m[d + 7] - lower2 * m[d + 11]) * m[d + 15]);
    }
  }
}

/**
 * Factorises tile columns `from` to `to` within their own panels and the probes'. Lists the zero pivots in `zeros` and
 * returns their number, or -1 if the matrix is not semidefinite.
 */
export function factoriseFrontDiagonal(
  m: Float64Array,
  l: Int,
  pivots: Int,
  border: Int,
  from: Int,
  to: Int,
  tolerance: number,
  zeros: Int32Array,
): Int {
  const probes = l + factorPanel(pivots, ((pivots + 3) >> 2) + ((border + 3) >> 2));
  let found = 0;
  for (let tile = from; tile < to; tile++) {
    const a = l + trianglePanel(tile);
    const d = a + 16 * tile;
    const g = probes + 16 * tile;
    if (tile > from) {
      solveFrontPanel(m, l, pivots, a, from, tile);
      subtractFrontTiles(m, d, a + 16 * from, a + 16 * from, 0, 0, 1, 4 * (tile - from));
      subtractFrontTiles(m, g, probes + 16 * from, a + 16 * from, 0, 0, 1, 4 * (tile - from));
    }
    const width = Math.min(4, pivots - 4 * tile);
    for (let k = 0; k < width; k++) {
      const own = g + 4 * k;
      const noise = tolerance * probeEnergy(m, own, 1);
      let pivot = m[d + 5 * k];
      if (!(pivot > noise)) {
        if (!(pivot > -noise)) return -1;
        zeros[found] = 4 * tile + k;
        found++;
        pivot = FRONT_RAISED_PIVOT * noise;
      }
      const inverse = 1 / Math.sqrt(pivot);
      m[d + 5 * k] = inverse;
      for (let i = k + 1; i < 4; i++) m[d + 4 * k + i] *= inverse;
      for (let i = 0; i < 4; i += LANES) storeLanes(m, own + i, loadLanes(m, own + i) * inverse);
      for (let j = k + 1; j < width; j++) {
        const factor = m[d + 4 * k + j];
        for (let i = j; i < 4; i++) m[d + 4 * j + i] -= factor * m[d + 4 * k + i];
        for (let i = 0; i < 4; i += LANES) {
          storeLanes(m, g + 4 * j + i, loadLanes(m, g + 4 * j + i) - factor * loadLanes(m, own + i));
        }
      }
    }
  }
  return found;
}

/** The mean square of four probes. */
export function probeEnergy(m: Float64Array, at: Int, stride: Int): number {
  const first = m[at];
  const second = m[at + stride];
  const third = m[at + 2 * stride];
  const fourth = m[at + 3 * stride];
  return 0.25 * (first * first + second * second + third * third + fourth * fourth);
}

/** Finishes tile columns `from` to `to` of the factor in panels `first` to `end`. */
export function solveFrontPanels(m: Float64Array, l: Int, pivots: Int, from: Int, to: Int, first: Int, end: Int): void {
  for (let panel = first; panel < end; panel++) solveFrontPanel(m, l, pivots, l + factorPanel(pivots, panel), from, to);
}

/**
 * Subtracts the product of tile columns `from` to `to` from all that lies to their right in panels `first` to `end`, up
 * to column `border` of the update.
 */
export function updateFrontPanels(
  m: Float64Array,
  l: Int,
  c: Int,
  pivots: Int,
  border: Int,
  from: Int,
  to: Int,
  first: Int,
  end: Int,
): void {
  const top = (pivots + 3) >> 2;
  const columns = Math.min(end, top + ((border + 3) >> 2));
  const depth = Math.min(pivots, 4 * to) - 4 * from;
  const stride = factorStride(pivots);
  let left = to;
  while (left < columns) {
    const right = Math.min(left + FRONT_CACHED_PANELS, left < top ? Math.min(top, columns) : columns);
    const b = l + factorPanel(pivots, left) + 16 * from;
    for (let panel = Math.max(first, left); panel < end; panel++) {
      const a = l + factorPanel(pivots, panel);
      const tiles = Math.min(right, panel + 1) - left;
      if (left < top) subtractFrontTiles(m, a + 16 * left, a + 16 * from, b, 16 * (left + 1), 16, tiles, depth);
      else {
        const target = c + trianglePanel(panel - top) + 16 * (left - top);
        subtractFrontTiles(m, target, a + 16 * from, b, stride, 0, tiles, depth);
      }
    }
    left = right;
  }
}
