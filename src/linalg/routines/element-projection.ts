/**
 * Sums P' A P for one element at a time, from the element itself or from its parts. `table` starts with the integers
 * that are named below, and goes on with each coarse unknown's place in the element, and three lists. `sums` has the
 * sum so far, by rows; if it is symmetric, its transpose is still to be added. It goes on with room to work in.
 */
// @mostLanes 2, because four columns are held in two vectors.
import { type Int, type Lane, LANES, loadLanes, storeLanes } from "../../machine/lanes.js";

/** P's rows and columns, whether A is symmetric, the room in each list, and the coarse unknowns of the element in hand. */
const PROJECTION_ROWS = 0;
const PROJECTION_COLUMNS = 1;
const PROJECTION_SYMMETRIC = 2;
const PROJECTION_ROOM = 3;
const PROJECTION_WIDTH = 4;
export const PROJECTION_HEAD = 5;

function projectionList(table: Int32Array, list: Int): Int {
  return PROJECTION_HEAD + table[PROJECTION_COLUMNS] + list * table[PROJECTION_ROOM];
}

/** Turns to the element that has these unknowns, and lists its coarse ones. Returns how many there are. */
function listCoarseUnknowns(
  size: Int,
  unknowns: Int32Array,
  start: Int32Array,
  column: Int32Array,
  table: Int32Array,
): Int {
  const placeOf = table.subarray(PROJECTION_HEAD);
  const coarse = table.subarray(projectionList(table, 0));
  let width = 0;
  for (let i = 0; i < size; i++) {
    const unknown = unknowns[i];
    if (unknown >= table[PROJECTION_ROWS]) continue;
    for (let k = start[unknown], end = start[unknown + 1]; k < end; k++) {
      const j = column[k];
      if (placeOf[j] < width && coarse[placeOf[j]] === j) continue;
      placeOf[j] = width;
      coarse[width] = j;
      width++;
    }
  }
  table[PROJECTION_WIDTH] = width;
  return width;
}

/** The most coarse unknowns that one of these elements has. */
export function widestProjection(
  from: Int,
  to: Int,
  size: Int,
  unknowns: Int32Array,
  start: Int32Array,
  column: Int32Array,
  table: Int32Array,
): Int {
  let widest = 0;
  for (let element = from; element < to; element++) {
    const width = listCoarseUnknowns(size, unknowns.subarray(element * size), start, column, table);
    widest = Math.max(widest, width);
  }
  return widest;
}

export function beginProjection(
  element: Int,
  size: Int,
  unknowns: Int32Array,
  start: Int32Array,
  column: Int32Array,
  table: Int32Array,
  sums: Float64Array,
): void {
  const width = listCoarseUnknowns(size, unknowns.subarray(element * size), start, column, table);
  for (let k = 0; k < width * width + 4; k++) sums[k] = 0;
}

/** Adds an element whose coarse unknowns are among those listed, four of them at a time. */
export function addProjectedElement(
  element: Int,
  size: Int,
  lanes: Int,
  unknowns: Int32Array,
  values: Float64Array,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  table: Int32Array,
  sums: Float64Array,
): void {
  const symmetric = table[PROJECTION_SYMMETRIC];
  const width = table[PROJECTION_WIDTH];
  const entries = symmetric ? (size * (size + 1)) >> 1 : size * size;
  const lane = element & (lanes - 1);
  const a = values.subarray((element - lane) * entries + lane);
  const own = unknowns.subarray(element * size);
  const placeOf = table.subarray(PROJECTION_HEAD);
  // Of the rows of P with entries in the four columns at hand: each one's place in a row of A, and those entries.
  const offset = table.subarray(projectionList(table, 1));
  const weight = sums.subarray(width * width + 4);
  for (let left = 0; left < width; left += 4) {
    let listed = 0;
    for (let i = 0; i < size; i++) {
      if (own[i] >= table[PROJECTION_ROWS]) continue;
      let found = 0;
      for (let k = 0; k < 4; k += 2 * LANES) {
        storeLanes(weight, 4 * listed + k, 0);
        storeLanes(weight, 4 * listed + k + LANES, 0);
      }
      for (let k = start[own[i]], end = start[own[i] + 1]; k < end; k++) {
        const place = placeOf[column[k]] - left;
        if (place < 0 || place > 3) continue;
        weight[4 * listed + place] = value[k];
        found = 1;
      }
      offset[listed] = i * lanes;
      listed += found;
    }
    for (let i = 0, before = symmetric ? 0 : listed; i < size && listed > 0; i++) {
      const onDiagonal = before < listed && offset[before] === i * lanes ? 1 : 0;
      if (before + onDiagonal === 0 || own[i] >= table[PROJECTION_ROWS] || start[own[i]] === start[own[i] + 1])
        continue;
      const row = a.subarray((symmetric ? (i * (i + 1)) >> 1 : i * size) * lanes);
      for (let part = 0; part < 4; part += 2 * LANES) {
        let low: Lane = 0;
        let high: Lane = 0;
        for (let k = 0; k < before; k++) {
          const entry: Lane = row[offset[k]];
          low += entry * loadLanes(weight, 4 * k + part);
          high += entry * loadLanes(weight, 4 * k + part + LANES);
        }
        if (onDiagonal) {
          // It counts in both triangles.
          const entry: Lane = 0.5 * row[i * lanes];
          low += entry * loadLanes(weight, 4 * before + part);
          high += entry * loadLanes(weight, 4 * before + part + LANES);
        }
        // Beyond the last column these are zero.
        for (let k = start[own[i]], end = start[own[i] + 1]; k < end; k++) {
          const to = placeOf[column[k]] * width + left + part;
          storeLanes(sums, to, loadLanes(sums, to) + value[k] * low);
          storeLanes(sums, to + LANES, loadLanes(sums, to + LANES) + value[k] * high);
        }
      }
      before += onDiagonal;
    }
  }
}

/** Subtracts (P' W) (P' W)' for one front: see front-downdates.ts. */
export function subtractProjectedFront(
  front: Int,
  fronts: Int32Array,
  rows: Int32Array,
  m: Float64Array,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  table: Int32Array,
  sums: Float64Array,
): void {
  const width = table[PROJECTION_WIDTH];
  const depth = fronts[4 * front + 2];
  const first = fronts[4 * front + 3];
  // A front meets only some of the coarse unknowns.
  const met = table.subarray(projectionList(table, 1));
  const placeAmongMet = table.subarray(projectionList(table, 2));
  const product = sums.subarray(width * width + 4);
  let count = 0;
  for (let i = 0, end = fronts[4 * front + 7] - first; i < end; i++) {
    const unknown = rows[first + i];
    if (unknown >= table[PROJECTION_ROWS]) continue;
    const at = fronts[4 * front] + (i >> 2) * fronts[4 * front + 1] + (i & 3);
    for (let k = start[unknown], last = start[unknown + 1]; k < last; k++) {
      const place = table[PROJECTION_HEAD + column[k]];
      if (placeAmongMet[place] >= count || met[placeAmongMet[place]] !== place) {
        for (let d = 0; d < depth; d++) product[count * depth + d] = 0;
        placeAmongMet[place] = count;
        met[count] = place;
        count++;
      }
      const own = placeAmongMet[place] * depth;
      const weight = value[k];
      for (let d = 0; d < depth; d++) product[own + d] += weight * m[at + 4 * d];
    }
  }
  for (let i = 0; i < count; i++) {
    for (let j = 0; j <= i; j++) {
      let total: number = 0;
      for (let d = 0; d < depth; d++) total += product[i * depth + d] * product[j * depth + d];
      sums[met[i] * width + met[j]] -= i === j ? 0.5 * total : total;
    }
  }
}

/** Into elements that stand one after the other. Their spare places name fixed values, and stay zero. */
export function writeProjection(
  element: Int,
  size: Int,
  unknowns: Int32Array,
  values: Float64Array,
  table: Int32Array,
  sums: Float64Array,
): void {
  const symmetric = table[PROJECTION_SYMMETRIC];
  const width = table[PROJECTION_WIDTH];
  const coarse = projectionList(table, 0);
  for (let i = 0; i < size; i++)
    unknowns[element * size + i] = i < width ? table[coarse + i] : table[PROJECTION_COLUMNS] + i;
  for (let i = 0, at = element * (symmetric ? (size * (size + 1)) >> 1 : size * size); i < width; i++) {
    for (let j = 0, end = symmetric ? i + 1 : width; j < end; j++)
      values[at + j] = sums[i * width + j] + (symmetric ? sums[j * width + i] : 0.0);
    at += symmetric ? i + 1 : size;
  }
}

/** All three steps, for elements that are stored whole. */
export function projectElements(
  from: Int,
  to: Int,
  size: Int,
  lanes: Int,
  unknowns: Int32Array,
  values: Float64Array,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  table: Int32Array,
  sums: Float64Array,
  coarseSize: Int,
  coarseUnknowns: Int32Array,
  coarseValues: Float64Array,
): void {
  for (let element = from; element < to; element++) {
    beginProjection(element, size, unknowns, start, column, table, sums);
    addProjectedElement(element, size, lanes, unknowns, values, start, column, value, table, sums);
    writeProjection(element, coarseSize, coarseUnknowns, coarseValues, table, sums);
  }
}
