// L D L' of a symmetric matrix in each lane, a panel of rows at a time. The panel stays in the nearest cache, and reads
// each earlier row of L once. Entry j of the panel's row r stands at PANEL_ROWS * j + r.
import type { Int, Lanes } from "../../machine/lanes.js";

export const PANEL_ROWS = 4;

/** Where a row of L starts. The first `count` rows end with the reciprocal of their pivot. */
export function packedRowAt(row: Int, count: Int): Int {
  const full = Math.min(row, count);
  return ((full * (full + 1)) >> 1) + (row - full) * count;
}

/** Rows `top` to `end`, in `order`, as far as column `end`. A short panel repeats its last row. */
export function gatherPanel(
  matrix: Lanes,
  width: Int,
  order: Int32Array,
  lower: Int,
  top: Int,
  end: Int,
  panel: Lanes,
): void {
  const row0 = order[top];
  const row1 = order[Math.min(top + 1, end - 1)];
  const row2 = order[Math.min(top + 2, end - 1)];
  const row3 = order[end - 1];
  const highest = lower ? Math.min(Math.min(row0, row1), Math.min(row2, row3)) : width;
  for (let j = 0, at = 0; j < end; j++, at += PANEL_ROWS) {
    const column = order[j];
    if (column <= highest) {
      panel[at] = matrix[row0 * width + column];
      panel[at + 1] = matrix[row1 * width + column];
      panel[at + 2] = matrix[row2 * width + column];
      panel[at + 3] = matrix[row3 * width + column];
    } else {
      panel[at] = matrix[column > row0 ? column * width + row0 : row0 * width + column];
      panel[at + 1] = matrix[column > row1 ? column * width + row1 : row1 * width + column];
      panel[at + 2] = matrix[column > row2 ? column * width + row2 : row2 * width + column];
      panel[at + 3] = matrix[column > row3 ? column * width + row3 : row3 * width + column];
    }
  }
}

/** Eliminates from the panel's columns `from` to `end`, two at a time, given the rows of L with those numbers. */
function eliminateColumns(panel: Lanes, from: Int, end: Int, count: Int, factors: Lanes): void {
  for (let j = from, first = packedRowAt(from, count); j < end; j += 2) {
    const second = j + 1 < end ? first + Math.min(j + 1, count) : first;
    const to = PANEL_ROWS * j;
    let s00 = panel[to];
    let s01 = panel[to + 1];
    let s02 = panel[to + 2];
    let s03 = panel[to + 3];
    let s10 = panel[to + 4];
    let s11 = panel[to + 5];
    let s12 = panel[to + 6];
    let s13 = panel[to + 7];
    const last = PANEL_ROWS * (Math.min(j, count) - 1);
    // Two steps share the work on indices. The test between them also keeps V8 from loading more than its registers hold.
    for (let at = 0, a = first, b = second; at <= last; at += 8, a += 2, b += 2) {
      let l0 = factors[a];
      let l1 = factors[b];
      let u = panel[at];
      s00 -= l0 * u;
      s10 -= l1 * u;
      u = panel[at + 1];
      s01 -= l0 * u;
      s11 -= l1 * u;
      u = panel[at + 2];
      s02 -= l0 * u;
      s12 -= l1 * u;
      u = panel[at + 3];
      s03 -= l0 * u;
      s13 -= l1 * u;
      if (at === last) break;
      l0 = factors[a + 1];
      l1 = factors[b + 1];
      u = panel[at + 4];
      s00 -= l0 * u;
      s10 -= l1 * u;
      u = panel[at + 5];
      s01 -= l0 * u;
      s11 -= l1 * u;
      u = panel[at + 6];
      s02 -= l0 * u;
      s12 -= l1 * u;
      u = panel[at + 7];
      s03 -= l0 * u;
      s13 -= l1 * u;
    }
    if (j < count) {
      const multiplier = factors[second + j];
      s10 -= multiplier * s00;
      s11 -= multiplier * s01;
      s12 -= multiplier * s02;
      s13 -= multiplier * s03;
    }
    panel[to] = s00;
    panel[to + 1] = s01;
    panel[to + 2] = s02;
    panel[to + 3] = s03;
    panel[to + 4] = s10;
    panel[to + 5] = s11;
    panel[to + 6] = s12;
    panel[to + 7] = s13;
    first = second + Math.min(j + 2, count);
  }
}

/**
 * Eliminates the first `count` unknowns from rows `top` to `end`, given the earlier rows of L, and adds these rows to L.
 * The panel is left with L D in the eliminated columns and the Schur complement in the rest. It needs a spare column.
 */
export function eliminateFromPanel(panel: Lanes, top: Int, end: Int, count: Int, factors: Lanes): void {
  eliminateColumns(panel, 0, top, count, factors);
  // The panel's own rows of L become known on the way.
  for (let j = top; j < end; j += 2) {
    const own = j - top;
    const paired = j + 1 < end ? 1 : 0;
    const first = packedRowAt(j, count);
    const second = first + paired * Math.min(j + 1, count);
    for (let k = 0, pivot = 0, depth = Math.min(j, count); k < depth; k++, pivot += k + 1) {
      const at = PANEL_ROWS * k + own;
      const inverse = factors[pivot];
      factors[second + k] = panel[at + 1] * inverse;
      factors[first + k] = panel[at] * inverse;
    }
    // The multiplier between the two columns is not known yet, so that step is left out and taken below.
    if (j < count) factors[second + j] = 0;
    eliminateColumns(panel, j, j + 1 + paired, count, factors);
    if (j >= count) continue;
    const to = PANEL_ROWS * j;
    factors[first + j] = 1 / panel[to + own];
    if (!paired) return;
    const multiplier = panel[to + own + 1] * factors[first + j];
    factors[second + j] = multiplier;
    for (let at = to; at < to + PANEL_ROWS; at++) panel[at + PANEL_ROWS] -= multiplier * panel[at];
    if (j + 1 < count) factors[second + j + 1] = 1 / panel[to + PANEL_ROWS + own + 1];
  }
}
