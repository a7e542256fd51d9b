/** Between a vector and the cells' own copies of it. `indices` and `signs` are read from `first` on. */
import { type Int, LANES, type Lanes, loadLanes, storeLanes } from "../../machine/lanes.js";

const MOVES_AT_ONCE: Int = 16;

/** @unroll */
export function gatherDoubles(first: Int, count: Int, indices: Int32Array, x: Float64Array, own: Float64Array): void {
  const at = indices.subarray(first);
  const whole = count & -MOVES_AT_ONCE;
  for (let k = 0; k < whole; k += MOVES_AT_ONCE) for (let j = 0; j < MOVES_AT_ONCE; j++) own[k + j] = x[at[k + j]];
  for (let k = whole; k < count; k++) own[k] = x[at[k]];
}

/** @unroll */
export function gatherSingles(first: Int, count: Int, indices: Int32Array, x: Float32Array, own: Float32Array): void {
  const at = indices.subarray(first);
  const whole = count & -MOVES_AT_ONCE;
  for (let k = 0; k < whole; k += MOVES_AT_ONCE) for (let j = 0; j < MOVES_AT_ONCE; j++) own[k + j] = x[at[k + j]];
  for (let k = whole; k < count; k++) own[k] = x[at[k]];
}

/** @unroll */
export function scatterDoubles(first: Int, count: Int, indices: Int32Array, y: Float64Array, own: Float64Array): void {
  const at = indices.subarray(first);
  const whole = count & -MOVES_AT_ONCE;
  for (let k = 0; k < whole; k += MOVES_AT_ONCE)
    for (let j = 0; j < MOVES_AT_ONCE; j++) {
      const place = at[k + j];
      y[place] += own[k + j];
    }
  for (let k = whole; k < count; k++) y[at[k]] += own[k];
}

/** @unroll */
export function scatterSingles(first: Int, count: Int, indices: Int32Array, y: Float32Array, own: Float32Array): void {
  const at = indices.subarray(first);
  const whole = count & -MOVES_AT_ONCE;
  for (let k = 0; k < whole; k += MOVES_AT_ONCE)
    for (let j = 0; j < MOVES_AT_ONCE; j++) {
      const place = at[k + j];
      y[place] += own[k + j];
    }
  for (let k = whole; k < count; k++) y[at[k]] += own[k];
}

export function signDoubles(first: Int, count: Int, signs: Float32Array, own: Float64Array): void {
  for (let k = 0; k < count; k += LANES) storeLanes(own, k, loadLanes(own, k) * loadLanes(signs, first + k));
}

export function signSingles(first: Int, count: Int, signs: Float32Array, own: Float32Array): void {
  for (let k = 0; k < count; k += LANES) storeLanes(own, k, loadLanes(own, k) * loadLanes(signs, first + k));
}

/** Empties x into y. */
export function vectorMove(from: Int, to: Int, x: Lanes, y: Lanes): void {
  for (let i = from; i < to; i++) {
    y[i] = x[i];
    x[i] = 0;
  }
}

/** Quicker than `fill`, which takes shared memory element by element. It serves floats of any width. */
export function clearInts(count: Int, bits: Int32Array): void {
  for (let k = 0; k < count; k++) bits[k] = 0;
}
