/** Between a vector and the cells' own copies of it. `indices` and `signs` are read from `first` on. */
import { type Int, LANES, type Lanes, loadLanes, storeLanes } from "../../machine/lanes.js";

export function gatherDoubles(first: Int, count: Int, indices: Int32Array, x: Float64Array, own: Float64Array): void {
  const at = indices.subarray(first);
  const fours = count - (count & 3);
  for (let k = 0; k < fours; k += 4) {
    own[k] = x[at[k]];
    own[k + 1] = x[at[k + 1]];
    own[k + 2] = x[at[k + 2]];
    own[k + 3] = x[at[k + 3]];
  }
  for (let k = fours; k < count; k++) own[k] = x[at[k]];
}

export function gatherSingles(first: Int, count: Int, indices: Int32Array, x: Float32Array, own: Float32Array): void {
  const at = indices.subarray(first);
  const fours = count - (count & 3);
  for (let k = 0; k < fours; k += 4) {
    own[k] = x[at[k]];
    own[k + 1] = x[at[k + 1]];
    own[k + 2] = x[at[k + 2]];
    own[k + 3] = x[at[k + 3]];
  }
  for (let k = fours; k < count; k++) own[k] = x[at[k]];
}

export function scatterDoubles(first: Int, count: Int, indices: Int32Array, y: Float64Array, own: Float64Array): void {
  const at = indices.subarray(first);
  const fours = count - (count & 3);
  for (let k = 0; k < fours; k += 4) {
    const a = at[k];
    const b = at[k + 1];
    const c = at[k + 2];
    const d = at[k + 3];
    y[a] += own[k];
    y[b] += own[k + 1];
    y[c] += own[k + 2];
    y[d] += own[k + 3];
  }
  for (let k = fours; k < count; k++) y[at[k]] += own[k];
}

export function scatterSingles(first: Int, count: Int, indices: Int32Array, y: Float32Array, own: Float32Array): void {
  const at = indices.subarray(first);
  const fours = count - (count & 3);
  for (let k = 0; k < fours; k += 4) {
    const a = at[k];
    const b = at[k + 1];
    const c = at[k + 2];
    const d = at[k + 3];
    y[a] += own[k];
    y[b] += own[k + 1];
    y[c] += own[k + 2];
    y[d] += own[k + 3];
  }
  for (let k = fours; k < count; k++) y[at[k]] += own[k];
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
