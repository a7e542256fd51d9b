/** Small diagonal blocks of one size, one in each lane. `from` and `to` count runs of `LANES` blocks. */
import { gatherLanes, type Int, type Lane, laneMin, LANES, type Lanes } from "../../machine/lanes.js";
import { placesAt, scatterLanes } from "../../machine/lanes.js";
import { packedTimesLanes, squareTimesLanes } from "./element-product.js";

function countNonPositive(value: Lane): Int {
  return laneMin(value) > 0 ? 0 : 1;
}

/** Inverts packed lower triangles in place by the sweep operator. Returns how many pivots were not positive. */
export function invertPackedBlocks(from: Int, to: Int, size: Int, values: Lanes, column: Lanes): Int {
  const entries = (size * (size + 1)) >> 1;
  let failures = 0;
  for (let run = from; run < to; run++) {
    const block = run * entries;
    for (let k = 0; k < size; k++) {
      const pivotRow = block + ((k * (k + 1)) >> 1);
      for (let i = 0; i < k; i++) column[i] = values[pivotRow + i];
      for (let i = k; i < size; i++) column[i] = values[block + ((i * (i + 1)) >> 1) + k];
      failures += countNonPositive(column[k]);
      const inverse = 1 / column[k];
      let row = block;
      for (let i = 0; i < size; i++) {
        const factor = column[i] * inverse;
        for (let j = 0; j <= i; j++) values[row + j] -= factor * column[j];
        if (i > k) values[row + k] = factor;
        row += i + 1;
      }
      for (let i = 0; i < k; i++) values[pivotRow + i] = column[i] * inverse;
      values[pivotRow + k] = -inverse;
    }
    for (let i = 0; i < entries; i++) values[block + i] = -values[block + i];
  }
  return failures;
}

/** Inverts whole blocks in place by Gauss-Jordan elimination. Returns how many pivots were not positive. */
export function invertSquareBlocks(from: Int, to: Int, size: Int, values: Lanes): Int {
  let failures = 0;
  for (let run = from; run < to; run++) {
    const block = run * size * size;
    for (let k = 0; k < size; k++) {
      const pivotRow = block + k * size;
      failures += countNonPositive(values[pivotRow + k]);
      const inverse = 1 / values[pivotRow + k];
      values[pivotRow + k] = 1;
      for (let j = 0; j < size; j++) values[pivotRow + j] *= inverse;
      for (let i = 0; i < size; i++) {
        if (i === k) continue;
        const row = block + i * size;
        const factor = values[row + k];
        values[row + k] = 0;
        for (let j = 0; j < size; j++) values[row + j] -= factor * values[pivotRow + j];
      }
    }
  }
  return failures;
}

/** z = B r on each block, whose unknowns start at `first`. `work` holds 2 `size` Lanes. */
export function applyBlocks(
  from: Int,
  to: Int,
  size: Int,
  entries: Int,
  first: Int32Array,
  values: Lanes,
  r: Float64Array,
  z: Float64Array,
  work: Lanes,
): void {
  const result = work.subarray(size);
  for (let run = from; run < to; run++) {
    const starts = placesAt(first, run * LANES, 1);
    if (size === 1) result[0] = values[run] * gatherLanes(r, starts, 0);
    else {
      for (let i = 0; i < size; i++) work[i] = gatherLanes(r, starts, i);
      const own = values.subarray(run * entries);
      if (entries === size * size) squareTimesLanes(size, own, work, result);
      else packedTimesLanes(size, own, values.subarray(Math.min(run + 4, to - 1) * entries), work, result);
    }
    for (let i = 0; i < size; i++) scatterLanes(z, starts, i, result[i]);
  }
}

/** A pivot this small beside its diagonal entry is round-off: its unknown depends on the earlier ones. */
export const DEPENDENT_PIVOT = 1e-13;
export const NEGATIVE_PIVOT = -1e-9;

/** Inverts one whole matrix in place, leaving out dependent unknowns. Returns how many pivots were negative. */
export function invertSemidefinite(size: Int, a: Float64Array, diagonal: Float64Array): Int {
  let negative = 0;
  for (let k = 0; k < size; k++) diagonal[k] = Math.abs(a[k * size + k]);
  for (let k = 0; k < size; k++) {
    const pivotRow = k * size;
    const pivot = a[pivotRow + k];
    if (pivot < NEGATIVE_PIVOT * diagonal[k]) negative++;
    const inverse = Math.abs(pivot) > DEPENDENT_PIVOT * diagonal[k] ? 1 / pivot : 0.0;
    a[pivotRow + k] = 1;
    for (let j = 0; j < size; j++) a[pivotRow + j] *= inverse;
    for (let i = 0; i < size; i++) {
      const row = i * size;
      const factor = a[row + k];
      if (i === k || factor === 0) continue;
      a[row + k] = 0;
      for (let j = 0; j < size; j++) a[row + j] -= factor * a[pivotRow + j];
    }
  }
  return negative;
}
