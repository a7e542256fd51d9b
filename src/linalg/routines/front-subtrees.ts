/**
 * Whole subtrees of definite fronts on one thread, where the tree, the elements and the factor share a bank. It does what
 * direct/fronts/cholesky-front.ts does, without a call from JavaScript for each step. `ints` and `floats` are the whole
 * bank, and `table` has the integers that are named below.
 */
import type { Int } from "../../machine/lanes.js";
import { addChildTriangle, factoriseFrontDiagonal, locateFrontRows } from "./front-cholesky.js";
import { solveFrontPanels, updateFrontPanels } from "./front-cholesky.js";
import { addElementProbes, addElementRows, copyKeptBlock, writeUpdate } from "./front-elements.js";
import { backwardThroughFront, forwardThroughFront } from "./front-substitute.js";
import { clearFront, clearUpdate, factorPanel, frontStepTiles } from "./front-tiles.js";

// Where arrays start in `ints`: see `FrontTree`, `Storage` and `FrontPlan`.
const TREE_PARENT = 0;
const TREE_FIRST_PIVOT = 1;
const TREE_BORDER_START = 2;
const TREE_BORDERS = 3;
const TREE_CHILD_START = 4;
const TREE_CHILDREN = 5;
const TREE_ELEMENT_START = 6;
const TREE_ELEMENTS = 7;
const TREE_RANK_OF = 8;
const TREE_FACTOR_AT = 9;
const TREE_UPDATE_AT = 10;
const TREE_SINGULAR = 11;
const TREE_STACK_AT = 12;
/** For each root, where its Schur complement starts in `floats`. */
const TREE_SCHUR_AT = 13;
/** Whether the complements are formed, all pivots, the length of the stack, and the number of groups. */
const TREE_FORMS = 14;
const TREE_PIVOTS = 15;
const TREE_STACK_LENGTH = 16;
const TREE_GROUPS = 17;
/** Then for each group: its first element, size, lanes, unknowns and values, and the size and the values of its kept blocks. */
const TREE_HEAD = 18;
const TREE_GROUP_INTS = 7;

/** The columns of a front's update that are wanted. */
function wantedColumns(front: Int, table: Int32Array, ints: Int32Array): Int {
  const first = ints[table[TREE_BORDER_START] + front];
  let end = ints[table[TREE_BORDER_START] + front + 1];
  for (let low = first; !table[TREE_FORMS] && low < end;) {
    const middle = (low + end) >> 1;
    if (ints[table[TREE_BORDERS] + middle] < table[TREE_PIVOTS]) low = middle + 1;
    else end = middle;
  }
  return end - first;
}

function addWholeElement(
  element: Int,
  table: Int32Array,
  ints: Int32Array,
  floats: Float64Array,
  m: Float64Array,
  rowsInFactor: Int32Array,
  rowsInUpdate: Int32Array,
  places: Int32Array,
  placeOf: Int32Array,
  pivots: Int,
  border: Int,
  sign: number,
): void {
  let low = 0;
  for (let high = table[TREE_GROUPS] - 1; low < high;) {
    const middle = (low + high + 1) >> 1;
    if (table[TREE_HEAD + TREE_GROUP_INTS * middle] <= element) low = middle;
    else high = middle - 1;
  }
  const group = table.subarray(TREE_HEAD + TREE_GROUP_INTS * low);
  const index = element - group[0];
  const size = group[1];
  const lanes = group[2];
  const kept = group[5];
  const lane = index & (lanes - 1);
  const start = group[4] + (index - lane) * ((size * (size + 1)) >> 1) + lane;
  for (let i = 0; i < size; i++) {
    const rank = ints[table[TREE_RANK_OF] + ints[group[3] + index * size + i]];
    places[i] = rank < 0 ? -1 : placeOf[rank];
  }
  const inner = size - kept;
  addElementRows(m, rowsInFactor, rowsInUpdate, pivots, places, size, inner, lanes, floats, start, sign, 0, 1);
  addElementProbes(
    m,
    rowsInFactor,
    rowsInUpdate,
    pivots,
    pivots + border,
    places,
    inner,
    lanes,
    floats,
    start,
    element,
    0,
    1,
  );
  copyKeptBlock(
    size,
    kept,
    lanes,
    floats,
    start,
    floats,
    group[6] + (index - lane) * ((kept * (kept + 1)) >> 1) + lane,
  );
}

/**
 * Factorises the fronts `from` to `to` into the heap `m`, from `factorAt` on. The last one's update goes to `lastUpdateAt`
 * unless that is negative, and the others on the stack at `ownAt`. Returns whether they were semidefinite.
 */
export function factoriseSubtrees(
  from: Int,
  to: Int,
  table: Int32Array,
  ints: Int32Array,
  floats: Float64Array,
  m: Float64Array,
  rowsInFactor: Int32Array,
  rowsInUpdate: Int32Array,
  places: Int32Array,
  placeOf: Int32Array,
  factorAt: Int,
  lastUpdateAt: Int,
  ownAt: Int,
  sign: number,
  tolerance: number,
): boolean {
  const firstPivot = ints.subarray(table[TREE_FIRST_PIVOT]);
  const borderStart = ints.subarray(table[TREE_BORDER_START]);
  const borders = ints.subarray(table[TREE_BORDERS]);
  const updateAt = ints.subarray(table[TREE_UPDATE_AT]);
  for (let front = from, l = factorAt; front < to; front++) {
    const pivots = firstPivot[front + 1] - firstPivot[front];
    const border = borderStart[front + 1] - borderStart[front];
    const top = (pivots + 3) >> 2;
    const probes = top + ((border + 3) >> 2);
    const columns = wantedColumns(front, table, ints);
    const stackAt = ints[table[TREE_STACK_AT] + front];
    let c = ownAt + stackAt + (stackAt < 0 ? table[TREE_STACK_LENGTH] : 0);
    if (front === to - 1 && lastUpdateAt >= 0) c = lastUpdateAt;
    ints[table[TREE_FACTOR_AT] + front] = l;
    updateAt[front] = c;
    for (let i = 0; i < pivots; i++) placeOf[firstPivot[front] + i] = i;
    for (let i = 0; i < border; i++) placeOf[borders[borderStart[front] + i]] = pivots + i;
    locateFrontRows(rowsInFactor, rowsInUpdate, l, c, pivots, border);
    clearFront(m, l, l + factorPanel(pivots, probes) + 16 * top);
    clearUpdate(m, c, border, columns, 0, 1);

    for (let k = ints[table[TREE_CHILD_START] + front]; k < ints[table[TREE_CHILD_START] + front + 1]; k++) {
      const child = ints[table[TREE_CHILDREN] + k];
      const count = borderStart[child + 1] - borderStart[child];
      for (let i = 0; i < count; i++) places[i] = placeOf[borders[borderStart[child] + i]];
      const wanted = wantedColumns(child, table, ints);
      addChildTriangle(
        m,
        rowsInFactor,
        rowsInUpdate,
        pivots,
        pivots + border,
        m,
        updateAt[child],
        count,
        wanted,
        places,
        0,
        1,
      );
    }
    for (let k = ints[table[TREE_ELEMENT_START] + front]; k < ints[table[TREE_ELEMENT_START] + front + 1]; k++) {
      const element = ints[table[TREE_ELEMENTS] + k];
      addWholeElement(
        element,
        table,
        ints,
        floats,
        m,
        rowsInFactor,
        rowsInUpdate,
        places,
        placeOf,
        pivots,
        border,
        sign,
      );
    }

    for (let done = 0; done < top; done += frontStepTiles()) {
      const end = Math.min(top, done + frontStepTiles());
      const zeros = factoriseFrontDiagonal(m, l, pivots, border, done, end, tolerance, places);
      if (zeros < 0) return false;
      solveFrontPanels(m, l, pivots, done, end, end, probes);
      for (let i = 0; i < zeros; i++) {
        m[rowsInFactor[places[i]] + 4 * places[i]] = 0;
        ints[table[TREE_SINGULAR] + firstPivot[front] + places[i]] = 1;
      }
      updateFrontPanels(m, l, c, pivots, columns, done, end, end, probes + 1);
    }
    if (columns > 0 && ints[table[TREE_PARENT] + front] < 0)
      writeUpdate(m, c, border, sign, floats, ints[table[TREE_SCHUR_AT] + front], 0, 1);
    l += factorPanel(pivots, probes);
  }
  return true;
}

/** The forward sweep through some fronts, with the vector at `v` in the heap. Ranks from `beyond` on go to `spill`. */
export function forwardThroughFronts(
  from: Int,
  to: Int,
  firstPivot: Int32Array,
  borderStart: Int32Array,
  borders: Int32Array,
  factorAt: Int32Array,
  m: Float64Array,
  v: Int,
  y: Float64Array,
  spill: Float64Array,
  beyond: Int,
): void {
  for (let front = from; front < to; front++) {
    const first = firstPivot[front];
    const pivots = firstPivot[front + 1] - first;
    if (pivots === 0) continue;
    const end = borderStart[front + 1];
    for (let i = 0; i < pivots; i++) m[v + i] = y[first + i];
    forwardThroughFront(m, factorAt[front], pivots, end - borderStart[front], v);
    for (let i = 0; i < pivots; i++) y[first + i] = m[v + i];
    for (let i = borderStart[front], at = v + ((pivots + 3) & -4); i < end; i++, at++) {
      if (borders[i] < beyond) y[borders[i]] += m[at];
      else spill[borders[i]] += m[at];
    }
  }
}

export function backwardThroughFronts(
  from: Int,
  to: Int,
  firstPivot: Int32Array,
  borderStart: Int32Array,
  borders: Int32Array,
  factorAt: Int32Array,
  m: Float64Array,
  v: Int,
  y: Float64Array,
): void {
  for (let front = to - 1; front >= from; front--) {
    const first = firstPivot[front];
    const pivots = firstPivot[front + 1] - first;
    if (pivots === 0) continue;
    const end = borderStart[front + 1];
    for (let i = 0; i < pivots; i++) m[v + i] = y[first + i];
    for (let i = borderStart[front], at = v + ((pivots + 3) & -4); i < end; i++, at++) m[at] = y[borders[i]];
    backwardThroughFront(m, factorAt[front], pivots, end - borderStart[front], v);
    for (let i = 0; i < pivots; i++) y[first + i] = m[v + i];
  }
}
