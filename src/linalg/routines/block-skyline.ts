/**
 * L D U' factors of sparse matrices in skyline form. Four rows make a panel, which holds its columns one after the
 * other, from the first that is not zero to the end of the diagonal tile. `panelAt` says where each panel starts.
 * U is stored like L; for a symmetric matrix they are one array.
 */
// @mostLanes 2, because a panel's column of four rows is held in two vectors.
import { type Int, type Lane, LANES, type Lanes } from "../../machine/lanes.js";
import { laneSum, loadEachLane, loadLanes, storeLanes } from "../../machine/lanes.js";
import { DEPENDENT_PIVOT, NEGATIVE_PIVOT } from "./block-inverse.js";
import { markSumPages } from "./element-product.js";

/**
 * Takes from tile `tile` of w the product of w and u over the columns `first` to `tile`. If `solve` is set, goes on
 * to divide by the diagonal tile of u. Column j of w is at `wAt + 4 j`, and so for u.
 */
function reduceTile(w: Float64Array, wAt: Int, u: Float64Array, uAt: Int, first: Int, tile: Int, solve: boolean): void {
  for (let row = 0; row < 4; row += 2 * LANES) {
    const at = wAt + 4 * tile + row;
    let top0 = loadLanes(w, at);
    let low0 = loadLanes(w, at + LANES);
    let top1 = loadLanes(w, at + 4);
    let low1 = loadLanes(w, at + 4 + LANES);
    let top2 = loadLanes(w, at + 8);
    let low2 = loadLanes(w, at + 8 + LANES);
    let top3 = loadLanes(w, at + 12);
    let low3 = loadLanes(w, at + 12 + LANES);
    let l = uAt + 4 * first;
    for (let k = wAt + 4 * first + row; k < at; k += 4, l += 4) {
      const top = loadLanes(w, k);
      const low = loadLanes(w, k + LANES);
      let factor: Lane = u[l];
      top0 -= top * factor;
      low0 -= low * factor;
      factor = u[l + 1];
      top1 -= top * factor;
      low1 -= low * factor;
      factor = u[l + 2];
      top2 -= top * factor;
      low2 -= low * factor;
      factor = u[l + 3];
      top3 -= top * factor;
      low3 -= low * factor;
    }
    if (solve) {
      top1 -= top0 * u[l + 1];
      low1 -= low0 * u[l + 1];
      top2 -= top0 * u[l + 2] + top1 * u[l + 6];
      low2 -= low0 * u[l + 2] + low1 * u[l + 6];
      top3 -= top0 * u[l + 3] + top1 * u[l + 7] + top2 * u[l + 11];
      low3 -= low0 * u[l + 3] + low1 * u[l + 7] + low2 * u[l + 11];
    }
    storeLanes(w, at, top0);
    storeLanes(w, at + LANES, low0);
    storeLanes(w, at + 4, top1);
    storeLanes(w, at + 4 + LANES, low1);
    storeLanes(w, at + 8, top2);
    storeLanes(w, at + 8 + LANES, low2);
    storeLanes(w, at + 12, top3);
    storeLanes(w, at + 12 + LANES, low3);
  }
}

/** Turns the part of a panel of `own` left of its diagonal tile into multipliers; `w` gets them times their pivots. */
function reducePanel(
  panel: Int,
  panelAt: Int32Array,
  own: Float64Array,
  other: Float64Array,
  inversePivot: Float64Array,
  w: Float64Array,
): void {
  const at = panelAt[panel + 1] - panelAt[0] - 16 * (panel + 1);
  const first = (panelAt[panel] - panelAt[0] - at) >> 2;
  for (let k = 4 * first; k < 16 * (panel + 1); k += LANES) storeLanes(w, k, loadLanes(own, at + k));
  for (let earlier = first >> 2; earlier < panel; earlier++) {
    const otherAt = panelAt[earlier + 1] - panelAt[0] - 16 * (earlier + 1);
    reduceTile(
      w,
      0,
      other,
      otherAt,
      Math.max(first, (panelAt[earlier] - panelAt[0] - otherAt) >> 2),
      4 * earlier,
      true,
    );
  }
  for (let k = 4 * first; k < 16 * panel; k += LANES) storeLanes(own, at + k, loadLanes(w, k) * inversePivot[k >> 2]);
}

/**
 * Factorises one matrix in place, leaving out dependent unknowns. Its diagonal tiles must be whole in `lower`, unless
 * it is symmetric. Returns how many pivots were negative. `w` has room for a panel of full width.
 */
export function factoriseSkyline(
  panels: Int,
  symmetric: boolean,
  panelAt: Int32Array,
  lower: Float64Array,
  upper: Float64Array,
  inversePivot: Float64Array,
  w: Float64Array,
): Int {
  let negative = 0;
  for (let panel = 0; panel < panels; panel++) {
    const at = panelAt[panel + 1] - panelAt[0] - 16 * (panel + 1);
    if (!symmetric) reducePanel(panel, panelAt, upper, lower, inversePivot, w);
    reducePanel(panel, panelAt, lower, upper, inversePivot, w);
    reduceTile(w, 0, upper, at, (panelAt[panel] - panelAt[0] - at) >> 2, 4 * panel, false);
    const tile = 16 * panel;
    for (let k = 0; k < 4; k++) {
      const diagonal = Math.abs(lower[at + tile + 5 * k]);
      const pivot = w[tile + 5 * k];
      if (pivot < NEGATIVE_PIVOT * diagonal) negative++;
      const inverse = Math.abs(pivot) > DEPENDENT_PIVOT * diagonal ? 1 / pivot : 0.0;
      inversePivot[4 * panel + k] = inverse;
      for (let j = k + 1; j < 4; j++) {
        const factor = inverse * w[symmetric ? tile + 4 * k + j : tile + 4 * j + k];
        upper[at + tile + 4 * k + j] = factor;
        lower[at + tile + 4 * k + j] = inverse * w[tile + 4 * k + j];
        for (let i = k + 1; i < 4; i++) w[tile + 4 * j + i] -= w[tile + 4 * k + i] * factor;
      }
    }
  }
  return negative;
}

/** Moves `length` values to single precision, and leaves zeros behind. */
export function moveToSingles(length: Int, source: Float64Array, target: Float32Array): void {
  for (let k = 0; k < length; k += 4) {
    target[k] = source[k];
    target[k + 1] = source[k + 1];
    target[k + 2] = source[k + 2];
    target[k + 3] = source[k + 3];
    for (let row = 0; row < 4; row += LANES) storeLanes(source, k + row, 0);
  }
}

function substituteForward(panels: Int, panelAt: Int32Array, lower: Float32Array, x: Float64Array): void {
  for (let panel = 0; panel < panels; panel++) {
    const i = 4 * panel;
    const tile = panelAt[panel + 1] - 16;
    for (let row = 0; row < 4; row += 2 * LANES) {
      let top = loadEachLane(x, i + row);
      let low = loadEachLane(x, i + row + LANES);
      let oddTop: Lane = 0;
      let oddLow: Lane = 0;
      let j = i - ((tile - panelAt[panel]) >> 2);
      for (let k = panelAt[panel] + row; k < tile; k += 8, j += 2) {
        const even: Lane = x[j];
        const odd: Lane = x[j + 1];
        top -= loadLanes(lower, k) * even;
        low -= loadLanes(lower, k + LANES) * even;
        oddTop += loadLanes(lower, k + 4) * odd;
        oddLow += loadLanes(lower, k + 4 + LANES) * odd;
      }
      storeLanes(x, i + row, top - oddTop);
      storeLanes(x, i + row + LANES, low - oddLow);
    }
    const x0 = x[i];
    const x1 = x[i + 1] - lower[tile + 1] * x0;
    const x2 = x[i + 2] - lower[tile + 2] * x0 - lower[tile + 6] * x1;
    x[i + 3] = x[i + 3] - lower[tile + 3] * x0 - lower[tile + 7] * x1 - lower[tile + 11] * x2;
    x[i + 2] = x2;
    x[i + 1] = x1;
  }
}

/** `taken` holds what later rows take from each unknown, still spread over the lanes. It is zero before and after. */
function substituteBackward(
  panels: Int,
  panelAt: Int32Array,
  upper: Float32Array,
  inversePivot: Float64Array,
  x: Float64Array,
  taken: Lanes,
): void {
  for (let panel = panels - 1; panel >= 0; panel--) {
    const i = 4 * panel;
    const tile = panelAt[panel + 1] - 16;
    const x3 = x[i + 3] * inversePivot[i + 3] - laneSum(taken[i + 3]);
    const x2 = x[i + 2] * inversePivot[i + 2] - laneSum(taken[i + 2]) - upper[tile + 11] * x3;
    const x1 = x[i + 1] * inversePivot[i + 1] - laneSum(taken[i + 1]) - upper[tile + 7] * x3 - upper[tile + 6] * x2;
    x[i] =
      x[i] * inversePivot[i] - laneSum(taken[i]) - upper[tile + 3] * x3 - upper[tile + 2] * x2 - upper[tile + 1] * x1;
    x[i + 1] = x1;
    x[i + 2] = x2;
    x[i + 3] = x3;
    taken[i] = 0;
    taken[i + 1] = 0;
    taken[i + 2] = 0;
    taken[i + 3] = 0;
    for (let row = 0; row < 4; row += 2 * LANES) {
      const top = loadEachLane(x, i + row);
      const low = loadEachLane(x, i + row + LANES);
      const first = panelAt[panel];
      for (let k = tile + row - 8, j = i - 2; k >= first; k -= 8, j -= 2) {
        taken[j + 1] += loadLanes(upper, k + 4) * top + loadLanes(upper, k + 4 + LANES) * low;
        taken[j] += loadLanes(upper, k) * top + loadLanes(upper, k + LANES) * low;
      }
    }
  }
}

/** z += the solution of each matrix for its own part of r. Matrix m has the panels from `panelStart[m]`. */
export function addSkylineSolutions(
  from: Int,
  to: Int,
  panelStart: Int32Array,
  unknowns: Int32Array,
  panelAt: Int32Array,
  lower: Float32Array,
  upper: Float32Array,
  inversePivot: Float64Array,
  r: Float64Array,
  z: Float64Array,
  x: Float64Array,
  taken: Lanes,
): void {
  for (let m = from; m < to; m++) {
    const first = panelStart[m];
    const panels = panelStart[m + 1] - first;
    for (let i = 0; i < 4 * panels; i++) x[i] = r[unknowns[4 * first + i]];
    substituteForward(panels, panelAt.subarray(first), lower, x);
    substituteBackward(panels, panelAt.subarray(first), upper, inversePivot.subarray(4 * first), x, taken);
    for (let i = 0; i < 4 * panels; i++) z[unknowns[4 * first + i]] += x[i];
  }
}

/** Marks the pages of z that `addSkylineSolutions` writes. */
export function markSkylinePages(
  from: Int,
  to: Int,
  panelStart: Int32Array,
  unknowns: Int32Array,
  written: Int32Array,
): void {
  markSumPages(4 * panelStart[from], 4 * panelStart[to], unknowns, written);
}
