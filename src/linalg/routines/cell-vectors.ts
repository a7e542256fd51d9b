/** Between a vector and the cells' own copies of it. `indices` and `signs` are read from `first` on. */
import type { CellMapper } from "../../base/floats.js";
import { type Int, LANES, loadLanes, storeLanes } from "../../machine/lanes.js";

const MOVES_AT_ONCE: Int = 16;
export const SIGNED_SOURCE: Int = 1;
export const SIGNED_TARGET: Int = 2;

/** @unroll */
function gatherDoubles(first: Int, count: Int, indices: Int32Array, x: Float64Array, own: Float64Array): void {
  const at = indices.subarray(first);
  const whole = count & -MOVES_AT_ONCE;
  for (let k = 0; k < whole; k += MOVES_AT_ONCE) for (let j = 0; j < MOVES_AT_ONCE; j++) own[k + j] = x[at[k + j]];
  for (let k = whole; k < count; k++) own[k] = x[at[k]];
}

/** @unroll */
function gatherSingles(first: Int, count: Int, indices: Int32Array, x: Float32Array, own: Float32Array): void {
  const at = indices.subarray(first);
  const whole = count & -MOVES_AT_ONCE;
  for (let k = 0; k < whole; k += MOVES_AT_ONCE) for (let j = 0; j < MOVES_AT_ONCE; j++) own[k + j] = x[at[k + j]];
  for (let k = whole; k < count; k++) own[k] = x[at[k]];
}

/** @unroll */
function scatterDoubles(first: Int, count: Int, indices: Int32Array, y: Float64Array, own: Float64Array): void {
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
function scatterSingles(first: Int, count: Int, indices: Int32Array, y: Float32Array, own: Float32Array): void {
  const at = indices.subarray(first);
  const whole = count & -MOVES_AT_ONCE;
  for (let k = 0; k < whole; k += MOVES_AT_ONCE)
    for (let j = 0; j < MOVES_AT_ONCE; j++) {
      const place = at[k + j];
      y[place] += own[k + j];
    }
  for (let k = whole; k < count; k++) y[at[k]] += own[k];
}

function signDoubles(first: Int, count: Int, signs: Float32Array, own: Float64Array): void {
  for (let k = 0; k < count; k += LANES) storeLanes(own, k, loadLanes(own, k) * loadLanes(signs, first + k));
}

function signSingles(first: Int, count: Int, signs: Float32Array, own: Float32Array): void {
  for (let k = 0; k < count; k += LANES) storeLanes(own, k, loadLanes(own, k) * loadLanes(signs, first + k));
}

/**
 * Adds to y a kernel's images of x on some runs of cells, `chunk` runs at a time. A run has `stride` factors, `reads`
 * inputs and `writes` outputs, over all its lanes.
 */
export function mapDoubles(
  kernel: CellMapper,
  chunk: Int,
  factors: Float64Array,
  stride: Int,
  reads: Int,
  sources: Int32Array,
  sourceSigns: Float32Array,
  x: Float64Array,
  writes: Int,
  targets: Int32Array,
  targetSigns: Float32Array,
  y: Float64Array,
  signed: Int,
  room: Float64Array,
  from: Int,
  to: Int,
): void {
  const out = room.subarray(chunk * reads);
  for (let first = from; first < to; first += chunk) {
    const runs = Math.min(chunk, to - first);
    gatherDoubles(first * reads, runs * reads, sources, x, room);
    if (signed & SIGNED_SOURCE) signDoubles(first * reads, runs * reads, sourceSigns, room);
    kernel(factors.subarray(first * stride), room, out, runs);
    if (signed & SIGNED_TARGET) signDoubles(first * writes, runs * writes, targetSigns, out);
    scatterDoubles(first * writes, runs * writes, targets, y, out);
  }
}

export function mapSingles(
  kernel: CellMapper,
  chunk: Int,
  factors: Float32Array,
  stride: Int,
  reads: Int,
  sources: Int32Array,
  sourceSigns: Float32Array,
  x: Float32Array,
  writes: Int,
  targets: Int32Array,
  targetSigns: Float32Array,
  y: Float32Array,
  signed: Int,
  room: Float32Array,
  from: Int,
  to: Int,
): void {
  const out = room.subarray(chunk * reads);
  for (let first = from; first < to; first += chunk) {
    const runs = Math.min(chunk, to - first);
    gatherSingles(first * reads, runs * reads, sources, x, room);
    if (signed & SIGNED_SOURCE) signSingles(first * reads, runs * reads, sourceSigns, room);
    kernel(factors.subarray(first * stride), room, out, runs);
    if (signed & SIGNED_TARGET) signSingles(first * writes, runs * writes, targetSigns, out);
    scatterSingles(first * writes, runs * writes, targets, y, out);
  }
}

/** Gives some of a vector's ghosts, which start at `first`, the values that they stand for. */
export function copyGhostDoubles(ghostOf: Int32Array, first: Int, x: Float64Array, from: Int, to: Int): void {
  gatherDoubles(from, to - from, ghostOf, x, x.subarray(first + from));
}

export function copyGhostSingles(ghostOf: Int32Array, first: Int, x: Float32Array, from: Int, to: Int): void {
  gatherSingles(from, to - from, ghostOf, x, x.subarray(first + from));
}

/** Empties a vector's ghosts into the places that they stand for. */
export function addGhostDoubles(count: Int, ghostOf: Int32Array, first: Int, y: Float64Array): void {
  scatterDoubles(0, count, ghostOf, y, y.subarray(first));
  for (let k = first; k < first + count; k++) y[k] = 0;
}

export function addGhostSingles(count: Int, ghostOf: Int32Array, first: Int, y: Float32Array): void {
  scatterSingles(0, count, ghostOf, y, y.subarray(first));
  for (let k = first; k < first + count; k++) y[k] = 0;
}
