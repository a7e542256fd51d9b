// Each hot loop has a function to itself, since V8 compiles a small function sooner and this code runs cold.

export interface Bounds {
  readonly lower: number[];
  readonly upper: number[];
}

/** A key is four digits of six bits, and is sorted in two halves. */
const HALF_BITS = 12;
const BUCKETS = 1 << HALF_BITS;
/** More points than this with one key are sorted again, in their own bounding box. */
const CROWD = 48;

const digitTables: Int32Array[] = [];

/** Maps a state of the curve and six bits of coordinates to the next state and six bits of the key. */
function digitTable(dim: number): Int32Array {
  const children = 1 << dim;
  const levels = 6 / dim;
  const gray = (i: number): number => i ^ (i >> 1);
  const rotate = (bits: number, by: number): number => ((bits << by) | (bits >> (dim - by))) & (children - 1);
  // A state is the corner at which the curve enters a box, and the axis along which it crosses it.
  const step = new Int32Array(dim * children * children);
  for (let visit = 0; visit < children; visit++) {
    const entry = visit === 0 ? 0 : gray((visit - 1) & ~1);
    const odd = visit === 0 ? 0 : (visit - 1) | 1;
    const turn = 31 - Math.clz32((odd + 1) & ~odd);
    for (let state = 0; state < dim * children; state++) {
      const corner = state & (children - 1);
      const axis = state >> dim;
      const next = (((axis + turn + 1) % dim) << dim) | (corner ^ rotate(entry, axis + 1));
      step[(state << dim) | (rotate(gray(visit), axis + 1) ^ corner)] = (next << dim) | visit;
    }
  }
  const table = new Int32Array(dim * children * 64);
  for (let input = 0; input < table.length; input++) {
    let state = input >> 6;
    let digit = 0;
    for (let level = levels - 1; level >= 0; level--) {
      const bits = (input & 63) >> level;
      const child = dim === 2 ? (bits & 1) | ((bits >> 2) & 2) : (bits & 1) | ((bits >> 1) & 2) | ((bits >> 2) & 4);
      const found = step[(state << dim) | child];
      state = found >> dim;
      digit = (digit << dim) | (found & (children - 1));
    }
    table[input] = (state << 6) | digit;
  }
  return table;
}

function computeKeys(
  points: Float64Array,
  dim: number,
  frame: Float64Array,
  keys: Int32Array,
  tally: Int32Array,
): void {
  const table = digitTables[dim];
  const levels = dim === 2 ? 3 : 2;
  const mask = (1 << levels) - 1;
  for (let i = 0; i < keys.length; i++) {
    const x = ((points[i * dim] - frame[0]) * frame[3]) | 0;
    const y = ((points[i * dim + 1] - frame[1]) * frame[3]) | 0;
    const z = dim === 2 ? 0 : ((points[i * dim + 2] - frame[2]) * frame[3]) | 0;
    let key = 0;
    let found = 0;
    for (let shift = 3 * levels; shift >= 0; shift -= levels) {
      const bits = ((x >> shift) & mask) | (((y >> shift) & mask) << levels) | (((z >> shift) & mask) << 4);
      found = table[(found & ~63) | bits];
      key = (key << 6) | (found & 63);
    }
    keys[i] = key;
    tally[key & 4095]++;
    tally[4096 + (key >> 12)]++;
  }
}

export function countsToStarts(tally: Int32Array): Int32Array {
  for (let bucket = 0, sum = 0; bucket < tally.length; bucket++) {
    const count = tally[bucket];
    tally[bucket] = sum;
    sum += count;
  }
  return tally;
}

/** One pass of a radix sort. An empty `from` stands for the identity. */
function scatter(keys: Int32Array, shift: number, starts: Int32Array, from: Int32Array, to: Int32Array): void {
  for (let i = 0; i < keys.length; i++) {
    const item = i < from.length ? from[i] : i;
    to[starts[(keys[item] >> shift) & 4095]++] = item;
  }
}

function nextTie(keys: Int32Array, order: Int32Array, start: number): number {
  let i = start;
  while (i + 1 < order.length && keys[order[i]] !== keys[order[i + 1]]) i++;
  return i;
}

function precedes(points: Float64Array, dim: number, a: number, b: number): boolean {
  let axis = 0;
  while (axis < dim - 1 && points[a * dim + axis] === points[b * dim + axis]) axis++;
  return points[a * dim + axis] < points[b * dim + axis];
}

function breakTies(points: Float64Array, dim: number, keys: Int32Array, order: Int32Array): void {
  for (let start = nextTie(keys, order, 0); start + 1 < order.length;) {
    let end = start + 2;
    while (end < order.length && keys[order[end]] === keys[order[start]]) end++;
    if (end - start > CROWD) {
      const crowd = order.slice(start, end);
      const own = gatherPoints(points, dim, crowd);
      hilbertOrder(own, dim, boundsOf(own, dim)).forEach((item, i) => (order[start + i] = crowd[item]));
    } else {
      for (let i = start + 1; i < end; i++) {
        const item = order[i];
        let j = i;
        for (; j > start && precedes(points, dim, item, order[j - 1]); j--) order[j] = order[j - 1];
        order[j] = item;
      }
    }
    start = nextTie(keys, order, end);
  }
}

/**
 * The indices of the points along a Hilbert curve through `bounds`. Only equal points keep their given order.
 * `scratch` needs two entries for each point.
 */
export function hilbertOrder(
  points: Float64Array,
  dim: number,
  { lower, upper }: Bounds,
  scratch: Int32Array = new Int32Array((2 * points.length) / dim),
  order: Int32Array = new Int32Array(points.length / dim),
): Int32Array {
  const count = order.length;
  const extent = Math.max(...upper.map((high, axis) => high - lower[axis]));
  const scale = (2 ** ((2 * HALF_BITS) / dim) * (1 - 1e-6)) / extent;
  if (!(scale > 0 && scale < Infinity)) return order.map((_, i) => i);
  digitTables[dim] ??= digitTable(dim);
  const keys = scratch.subarray(0, count);
  const byLowHalf = scratch.subarray(count, 2 * count);
  const tally = new Int32Array(2 * BUCKETS);
  computeKeys(points, dim, Float64Array.of(lower[0], lower[1], lower[2] ?? 0, scale), keys, tally);
  scatter(keys, 0, countsToStarts(tally.subarray(0, BUCKETS)), order.subarray(0, 0), byLowHalf);
  scatter(keys, HALF_BITS, countsToStarts(tally.subarray(BUCKETS)), byLowHalf, order);
  breakTies(points, dim, keys, order);
  return order;
}

export function gatherPoints(
  points: Float64Array,
  dim: number,
  indices: Int32Array,
  gathered: Float64Array = new Float64Array(indices.length * dim),
): Float64Array {
  for (let i = 0; i < indices.length; i++) {
    const from = indices[i] * dim;
    gathered[i * dim] = points[from];
    gathered[i * dim + 1] = points[from + 1];
    if (dim === 3) gathered[i * dim + 2] = points[from + 2];
  }
  return gathered;
}

function widen(range: Float64Array, points: Float64Array, axis: number, dim: number): void {
  for (let i = axis; i < points.length; i += dim) {
    range[0] = points[i] < range[0] ? points[i] : range[0];
    range[1] = points[i] > range[1] ? points[i] : range[1];
  }
}

export function boundsOf(points: Float64Array, dim: number): Bounds {
  const bounds: Bounds = { lower: [], upper: [] };
  for (let axis = 0; axis < dim; axis++) {
    const range = Float64Array.of(Infinity, -Infinity);
    widen(range, points, axis, dim);
    bounds.lower.push(range[0]);
    bounds.upper.push(range[1]);
  }
  return bounds;
}
