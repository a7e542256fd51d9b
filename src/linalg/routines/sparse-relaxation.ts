/**
 * Gauss-Seidel within each piece of rows, and Jacobi between pieces, so that threads need not wait for each other.
 * A row holds its piece's earlier unknowns up to `lowerEnd`, and other pieces' unknowns from `outerStart`.
 */
import type { Int } from "../../machine/lanes.js";

export function swapEntries(column: Int32Array, value: Float64Array, k: Int, l: Int): void {
  const j = column[k];
  const a = value[k];
  column[k] = column[l];
  value[k] = value[l];
  column[l] = j;
  value[l] = a;
}

/** Any factor above a half makes the sweeps converge, however strong the coupling between pieces. */
const OUTSIDE_DAMPING = 0.6;

/** Orders the rows of one piece, and finds their pivots. `scale` is from `scaleByDiagonal`. */
export function arrangeForSweeps(
  from: Int,
  to: Int,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  scale: Float64Array,
  lowerEnd: Int32Array,
  outerStart: Int32Array,
  inversePivot: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    let lower = start[i];
    let upper = start[i + 1];
    let outside: number = 0;
    let diagonal: number = 0;
    let k = lower;
    while (k < upper) {
      const j = column[k];
      if (j < from || j >= to) {
        outside += Math.abs(value[k]) * scale[j];
        upper--;
        swapEntries(column, value, k, upper);
      } else if (j < i) {
        swapEntries(column, value, k, lower);
        lower++;
        k++;
      } else {
        if (j === i) diagonal = value[k];
        k++;
      }
    }
    lowerEnd[i] = lower;
    outerStart[i] = upper;
    if (diagonal !== 0) inversePivot[i] = 1 / (diagonal * Math.max(1.0, OUTSIDE_DAMPING * (1 + outside * scale[i])));
  }
}

/** A forward sweep from zero. `r` gets the part of the residual that the sweep has worked out anyway. */
export function sweepForward(
  from: Int,
  to: Int,
  start: Int32Array,
  lowerEnd: Int32Array,
  column: Int32Array,
  value: Float64Array,
  inversePivot: Float64Array,
  b: Float64Array,
  x: Float64Array,
  r: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    const end = lowerEnd[i];
    let sum = b[i];
    for (let k = start[i]; k < end; k++) sum -= value[k] * x[column[k]];
    r[i] = sum;
    x[i] = sum * inversePivot[i];
  }
}

export function finishResidual(
  from: Int,
  to: Int,
  start: Int32Array,
  lowerEnd: Int32Array,
  column: Int32Array,
  value: Float64Array,
  x: Float64Array,
  r: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    const end = start[i + 1];
    let sum = r[i];
    for (let k = lowerEnd[i]; k < end; k++) sum -= value[k] * x[column[k]];
    r[i] = sum;
  }
}

/** A backward sweep from x, into y. */
export function sweepBackward(
  from: Int,
  to: Int,
  start: Int32Array,
  outerStart: Int32Array,
  column: Int32Array,
  value: Float64Array,
  inversePivot: Float64Array,
  b: Float64Array,
  x: Float64Array,
  y: Float64Array,
): void {
  // Then one loop serves old and new values, and its length is easier to predict than those of two.
  for (let i = from; i < to; i++) y[i] = x[i];
  for (let i = to - 1; i >= from; i--) {
    const middle = outerStart[i];
    const end = start[i + 1];
    let sum = b[i];
    for (let k = middle; k < end; k++) sum -= value[k] * x[column[k]];
    for (let k = start[i]; k < middle; k++) sum -= value[k] * y[column[k]];
    y[i] += sum * inversePivot[i];
  }
}
