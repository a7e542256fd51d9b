/**
 * Products with -W W', where W is the part of a front's factor in the kept rows: panels of four rows, each column after
 * column. `fronts` has four integers for each: where its first panel is in `m`, the panels' stride, its columns, and
 * where its unknowns start in `rows`. One more record ends the last.
 */
// @mostLanes 2, because a panel's column of four rows is held in two vectors.
import { addToPlaces, gatherLanes, type Int, type Lane, LANES, type Lanes, laneSum } from "../../machine/lanes.js";
import { loadLanes, placesAt } from "../../machine/lanes.js";

/** y -= W W' x. `sums` has room for the columns of any front. */
export function subtractDowndates(
  from: Int,
  to: Int,
  fronts: Int32Array,
  rows: Int32Array,
  m: Float64Array,
  x: Float64Array,
  y: Float64Array,
  sums: Lanes,
): void {
  for (let front = from; front < to; front++) {
    const stride = fronts[4 * front + 1];
    const columns = fronts[4 * front + 2];
    const first = fronts[4 * front + 3];
    const last = fronts[4 * front + 7];
    for (let j = 0; j < columns; j++) sums[j] = 0;
    // One panel at a time, since the processor foresees only one stream.
    for (let row = first, panel = fronts[4 * front]; row < last; row += 4, panel += stride) {
      for (let part = 0; part < 4; part += 2 * LANES) {
        const x0 = gatherLanes(x, placesAt(rows, row + part, 1), 0);
        const x1 = gatherLanes(x, placesAt(rows, row + part + LANES, 1), 0);
        for (let j = 0, k = panel + part; j < columns; j++, k += 4)
          sums[j] += loadLanes(m, k) * x0 + loadLanes(m, k + LANES) * x1;
      }
    }
    for (let j = 0; j < columns; j++) sums[j] = laneSum(sums[j]);
    // From the cache, so panels go in pairs. One that is left over stands in for its partner, to no effect.
    for (let row = first, panel = fronts[4 * front]; row < last; row += 8, panel += 2 * stride) {
      const paired = row + 4 < last;
      const partner = m.subarray(paired ? stride : 0);
      for (let part = 0; part < 4; part += 2 * LANES) {
        let y0: Lane = 0;
        let y1: Lane = 0;
        let y2: Lane = 0;
        let y3: Lane = 0;
        for (let j = 0, k = panel + part; j < columns; j++, k += 4) {
          const sum = sums[j];
          y0 -= loadLanes(m, k) * sum;
          y1 -= loadLanes(m, k + LANES) * sum;
          y2 -= loadLanes(partner, k) * sum;
          y3 -= loadLanes(partner, k + LANES) * sum;
        }
        addToPlaces(y, placesAt(rows, row + part, 1), 0, y0);
        addToPlaces(y, placesAt(rows, row + part + LANES, 1), 0, y1);
        if (!paired) continue;
        addToPlaces(y, placesAt(rows, row + part + 4, 1), 0, y2);
        addToPlaces(y, placesAt(rows, row + part + 4 + LANES, 1), 0, y3);
      }
    }
  }
}

/** y += |W| |W'| |x| */
export function addAbsoluteDowndates(
  from: Int,
  to: Int,
  fronts: Int32Array,
  rows: Int32Array,
  m: Float64Array,
  x: Float64Array,
  y: Float64Array,
): void {
  for (let front = from; front < to; front++) {
    const stride = fronts[4 * front + 1];
    const own = rows.subarray(fronts[4 * front + 3]);
    const count = fronts[4 * front + 7] - fronts[4 * front + 3];
    for (let j = 0; j < fronts[4 * front + 2]; j++) {
      const at = fronts[4 * front] + 4 * j;
      let sum: number = 0;
      for (let i = 0; i < count; i++) sum += Math.abs(m[at + (i >> 2) * stride + (i & 3)] * x[own[i]]);
      for (let i = 0; i < count; i++) y[own[i]] += Math.abs(m[at + (i >> 2) * stride + (i & 3)]) * sum;
    }
  }
}

/** y -= the diagonal of W W' */
export function subtractDowndateDiagonals(
  from: Int,
  to: Int,
  fronts: Int32Array,
  rows: Int32Array,
  m: Float64Array,
  y: Float64Array,
): void {
  for (let front = from; front < to; front++) {
    const first = fronts[4 * front + 3];
    for (let i = 0; i < fronts[4 * front + 7] - first; i += LANES) {
      const at = fronts[4 * front] + (i >> 2) * fronts[4 * front + 1] + (i & 3);
      let sum: Lane = 0;
      for (let k = at; k < at + 4 * fronts[4 * front + 2]; k += 4) sum -= loadLanes(m, k) * loadLanes(m, k);
      addToPlaces(y, placesAt(rows, first + i, 1), 0, sum);
    }
  }
}
