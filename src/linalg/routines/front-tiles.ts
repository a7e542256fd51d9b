/**
 * Dense fronts are stored in panels of four rows, column after column, so that entry (i, j) of a panel is at 4 j + i.
 * That is the order in which a product reads them, so nothing is ever packed. A tile is four columns of a panel.
 *
 * A factor block with p pivots has a triangle of panels for the pivots' rows, and then a panel of p columns for every
 * four other rows. Its diagonal holds reciprocals. Rows that only fill up a panel are zero.
 */
// @mostLanes 2, because a panel's column of four rows is held in two vectors.
import { type Int, type Lane, LANES, loadLanes, storeLanes } from "../../machine/lanes.js";

/** Tile columns that one step of a Cholesky factorisation eliminates. */
const FRONT_STEP: Int = 32;

export function frontStepTiles(): Int {
  return FRONT_STEP;
}

/** Where a panel starts in a lower triangle. */
export function trianglePanel(panel: Int): Int {
  return 8 * panel * (panel + 1);
}

/** The length of the panels below the triangle: whole tiles only if a later step will update them. */
export function factorStride(pivots: Int): Int {
  return pivots > 4 * FRONT_STEP ? 16 * ((pivots + 3) >> 2) : 4 * pivots;
}

export function factorPanel(pivots: Int, panel: Int): Int {
  const top = (pivots + 3) >> 2;
  return panel < top ? 8 * panel * (panel + 1) : 8 * top * (top + 1) + (panel - top) * factorStride(pivots);
}

/** `from` and `to` are multiples of four. */
export function clearFront(m: Float64Array, from: Int, to: Int): void {
  const zero: Lane = 0;
  for (let i = from; i < to; i += 2 * LANES) {
    storeLanes(m, i, zero);
    storeLanes(m, i + LANES, zero);
  }
}

/** Clears the first `columns` columns in every `step`th panel of the triangle at `c`, and in its probes. */
export function clearUpdate(m: Float64Array, c: Int, border: Int, columns: Int, first: Int, step: Int): void {
  for (let panel = first; panel <= (border + 3) >> 2; panel += step) {
    const at = c + trianglePanel(panel);
    clearFront(m, at, at + 16 * Math.min(panel + 1, (columns + 3) >> 2));
  }
}

/**
 * C -= A B' for `tiles` neighbouring tiles of one panel of C, over `depth` columns of one panel of A. Each tile takes
 * the next panel of B; those are `stride` apart, and `growth` further each time.
 */
export function subtractFrontTiles(
  m: Float64Array,
  c: Int,
  a: Int,
  b: Int,
  stride: Int,
  growth: Int,
  tiles: Int,
  depth: Int,
): void {
  const end = a + 4 * depth;
  for (let tile = 0; tile < tiles; tile++) {
    for (let row = 0; row < 4; row += 2 * LANES) {
      const at = c + row;
      let upper0: Lane = 0;
      let lower0: Lane = 0;
      let upper1: Lane = 0;
      let lower1: Lane = 0;
      let upper2: Lane = 0;
      let lower2: Lane = 0;
      let upper3: Lane = 0;
      let lower3: Lane = 0;
      for (let i = a + row, j = b; i < end; i += 4, j += 4) {
        const upper = loadLanes(m, i);
        const lower = loadLanes(m, i + LANES);
        const b0: Lane = m[j];
        upper0 += upper * b0;
        lower0 += lower * b0;
        const b1: Lane = m[j + 1];
        upper1 += upper * b1;
        lower1 += lower * b1;
        const b2: Lane = m[j + 2];
        upper2 += upper * b2;
        lower2 += lower * b2;
        const b3: Lane = m[j + 3];
        upper3 += upper * b3;
        lower3 += lower * b3;
      }
      storeLanes(m, at, loadLanes(m, at) - upper0);
      storeLanes(m, at + LANES, loadLanes(m, at + LANES) - lower0);
      storeLanes(m, at + 4, loadLanes(m, at + 4) - upper1);
      storeLanes(m, at + 4 + LANES, loadLanes(m, at + 4 + LANES) - lower1);
      storeLanes(m, at + 8, loadLanes(m, at + 8) - upper2);
      storeLanes(m, at + 8 + LANES, loadLanes(m, at + 8 + LANES) - lower2);
      storeLanes(m, at + 12, loadLanes(m, at + 12) - upper3);
      storeLanes(m, at + 12 + LANES, loadLanes(m, at + 12 + LANES) - lower3);
    }
    c += 16;
    b += stride;
    stride += growth;
  }
}
