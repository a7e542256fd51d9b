/** Counting sorts, and keys along a Hilbert curve. These routines are for one thread. */
import type { Int } from "../../machine/lanes.js";

/** Counts the keys two places on, where `accumulateCounts` and then `fileByKey` want them. */
export function countKeys(from: Int, to: Int, keys: Int32Array, stride: Int, start: Int32Array): void {
  for (let i = from; i < to; i++) start[keys[i * stride] + 2]++;
}

export function fileByKey(
  from: Int,
  to: Int,
  keys: Int32Array,
  stride: Int,
  start: Int32Array,
  items: Int32Array,
): void {
  for (let i = from; i < to; i++) {
    const next = keys[i * stride] + 1;
    const place = start[next];
    start[next] = place + 1;
    items[place] = i;
  }
}

/** Row i of `out` is row `index[i]` of `rows`. */
export function gatherInts(from: Int, to: Int, index: Int32Array, width: Int, rows: Int32Array, out: Int32Array): void {
  if (width === 1) {
    for (let i = from; i < to; i++) out[i] = rows[index[i]];
    return;
  }
  for (let i = from; i < to; i++) {
    const first = index[i] * width;
    for (let k = 0; k < width; k++) out[i * width + k] = rows[first + k];
  }
}

export function gatherFloats(
  from: Int,
  to: Int,
  index: Int32Array,
  width: Int,
  rows: Float64Array,
  out: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    const first = index[i] * width;
    for (let k = 0; k < width; k++) out[i * width + k] = rows[first + k];
  }
}

export function invertOrder(from: Int, to: Int, order: Int32Array, rank: Int32Array): void {
  for (let i = from; i < to; i++) rank[order[i]] = i;
}

/** Widens `range`, a least and a greatest value, to hold every `stride`-th of the values. */
export function widenRange(from: Int, to: Int, values: Float64Array, stride: Int, range: Float64Array): void {
  for (let i = from * stride; i < to * stride; i += stride) {
    if (values[i] < range[0]) range[0] = values[i];
    if (values[i] > range[1]) range[1] = values[i];
  }
}

/** The two halves of each point's key, of twelve bits each. `frame` holds the scale, and then the lowest corner. */
export function hilbertKeys(
  from: Int,
  to: Int,
  points: Float64Array,
  dim: Int,
  frame: Float64Array,
  table: Int32Array,
  low: Int32Array,
  high: Int32Array,
): void {
  const levels = dim === 2 ? 3 : 2;
  const mask = (1 << levels) - 1;
  for (let i = from; i < to; i++) {
    const x = Math.floor((points[i * dim] - frame[1]) * frame[0]);
    const y = Math.floor((points[i * dim + 1] - frame[2]) * frame[0]);
    const z = dim === 2 ? 0 : Math.floor((points[i * dim + 2] - frame[3]) * frame[0]);
    let key = 0;
    let found = 0;
    for (let shift = 3 * levels; shift >= 0; shift -= levels) {
      const bits = ((x >> shift) & mask) | (((y >> shift) & mask) << levels) | (((z >> shift) & mask) << 4);
      found = table[(found & -64) | bits];
      key = (key << 6) | (found & 63);
    }
    low[i] = key & 4095;
    high[i] = key >> 12;
  }
}

/** The first place from `from` on whose key is that of the next, or else `to`. */
export function nextTie(from: Int, to: Int, order: Int32Array, low: Int32Array, high: Int32Array): Int {
  for (let i = from; i < to; i++) {
    if (low[order[i]] === low[order[i + 1]] && high[order[i]] === high[order[i + 1]]) return i;
  }
  return to;
}
