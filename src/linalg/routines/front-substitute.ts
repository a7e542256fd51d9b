/** Triangular solves with one factor block at `l`. The vector at `v` has four entries for each of its panels. */
// @mostLanes 2, because a panel's column of four rows is held in two vectors.
import { type Int, type Lane, LANES, laneSum, loadLanes, storeLanes } from "../../machine/lanes.js";
import { factorStride } from "./front-tiles.js";

/** Reads the pivots' entries only, and leaves in the border's what is to be added to them. */
export function forwardThroughFront(m: Float64Array, l: Int, pivots: Int, border: Int, v: Int): void {
  const top = (pivots + 3) >> 2;
  const stride = factorStride(pivots);
  const panels = top + ((border + 3) >> 2);
  for (let i = pivots; i < 4 * panels; i++) m[v + i] = 0;
  for (let panel = 0; panel < panels; panel++) {
    const own = v + 4 * panel;
    const end = Math.min(own, v + pivots);
    for (let row = 0; row < 4; row += 2 * LANES) {
      let upper = loadLanes(m, own + row);
      let lower = loadLanes(m, own + row + LANES);
      for (let i = l + row, j = v; j < end; i += 4, j++) {
        const known: Lane = m[j];
        upper -= loadLanes(m, i) * known;
        lower -= loadLanes(m, i + LANES) * known;
      }
      storeLanes(m, own + row, upper);
      storeLanes(m, own + row + LANES, lower);
    }
    if (panel >= top) {
      l += stride;
      continue;
    }
    const d = l + 16 * panel;
    const x0 = m[own] * m[d];
    const x1 = (m[own + 1] - x0 * m[d + 1]) * m[d + 5];
    const x2 = (m[own + 2] - x0 * m[d + 2] - x1 * m[d + 6]) * m[d + 10];
    m[own] = x0;
    m[own + 1] = x1;
    m[own + 2] = x2;
    m[own + 3] = (m[own + 3] - x0 * m[d + 3] - x1 * m[d + 7] - x2 * m[d + 11]) * m[d + 15];
    l = d + 16;
  }
}

/** Adds the transposed panel at `a` times the four values at `x` to sums that are still spread over the lanes. */
function addTransposedPanel(m: Float64Array, a: Int, columns: Int, x: Int, sums: Int): void {
  // Downwards like the whole backward sweep, so that the factor is read as one stream.
  for (let row = 0; row < 4; row += 2 * LANES) {
    const upper = loadLanes(m, x + row);
    const lower = loadLanes(m, x + row + LANES);
    for (let i = a + row + 4 * columns - 4, j = sums + (columns - 1) * LANES; j >= sums; i -= 4, j -= LANES) {
      storeLanes(m, j, loadLanes(m, j) + (loadLanes(m, i) * upper + loadLanes(m, i + LANES) * lower));
    }
  }
}

/** Uses eight more values for each panel of pivots, after the vector. */
export function backwardThroughFront(m: Float64Array, l: Int, pivots: Int, border: Int, v: Int): void {
  const top = (pivots + 3) >> 2;
  const panels = top + ((border + 3) >> 2);
  const sums = v + 4 * panels;
  const stride = factorStride(pivots);
  for (let i = pivots; i < 4 * top; i++) m[v + i] = 0;
  for (let i = 4 * top + border; i < 4 * panels; i++) m[v + i] = 0;
  for (let j = 0; j < 4 * top * LANES; j += LANES) storeLanes(m, sums + j, 0);
  for (let panel = panels - 1; panel >= top; panel--) {
    addTransposedPanel(m, l + 8 * top * (top + 1) + (panel - top) * stride, pivots, v + 4 * panel, sums);
  }
  for (let panel = top - 1; panel >= 0; panel--) {
    const a = l + 8 * panel * (panel + 1);
    const d = a + 16 * panel;
    const own = v + 4 * panel;
    const sum = sums + 4 * panel * LANES;
    const x3 = (m[own + 3] - laneSum(loadLanes(m, sum + 3 * LANES))) * m[d + 15];
    const x2 = (m[own + 2] - laneSum(loadLanes(m, sum + 2 * LANES)) - x3 * m[d + 11]) * m[d + 10];
    const x1 = (m[own + 1] - laneSum(loadLanes(m, sum + LANES)) - x3 * m[d + 7] - x2 * m[d + 6]) * m[d + 5];
    m[own] = (m[own] - laneSum(loadLanes(m, sum)) - x3 * m[d + 3] - x2 * m[d + 2] - x1 * m[d + 1]) * m[d];
    m[own + 1] = x1;
    m[own + 2] = x2;
    m[own + 3] = x3;
    addTransposedPanel(m, a, 4 * panel, own, sums);
  }
}
