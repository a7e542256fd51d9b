import { gathered, sortByKey } from "../../linalg/index-sort.js";
import { itemsOf, type Workspace } from "../../linalg/workspace.js";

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

function precedes(points: Float64Array, dim: number, a: number, b: number): boolean {
  let axis = 0;
  while (axis < dim - 1 && points[a * dim + axis] === points[b * dim + axis]) axis++;
  return points[a * dim + axis] < points[b * dim + axis];
}

/** Orders points that have one key. */
function breakTie(space: Workspace, points: Float64Array, dim: number, tied: Int32Array): void {
  if (tied.length > CROWD) {
    const own = gatherPoints(space, points, dim, tied);
    tied.set(gathered(space, tied, hilbertOrder(space, own, dim, boundsOf(space, own, dim))));
    return;
  }
  for (let i = 1; i < tied.length; i++) {
    const item = tied[i];
    let j = i;
    for (; j > 0 && precedes(points, dim, item, tied[j - 1]); j--) tied[j] = tied[j - 1];
    tied[j] = item;
  }
}

/** The indices of points in `space` along a Hilbert curve through `bounds`. Only equal points keep their given order. */
export function hilbertOrder(
  space: Workspace,
  points: Float64Array,
  dim: number,
  { lower, upper }: Bounds,
): Int32Array {
  const { bank, routines } = space;
  const count = points.length / dim;
  const order = bank.ints(count);
  const extent = Math.max(...upper.map((high, axis) => high - lower[axis]));
  const scale = (2 ** ((2 * HALF_BITS) / dim) * (1 - 1e-6)) / extent;
  if (!(scale > 0 && scale < Infinity)) {
    order.set(order.map((_, i) => i));
    return order;
  }
  digitTables[dim] ??= digitTable(dim);
  bank.borrow(() => {
    const [low, high] = [bank.ints(count), bank.ints(count)];
    const frame = space.floatsFrom([scale, ...lower]);
    space.once("hilbertKeys", itemsOf(count), points, dim, frame, space.intsFrom(digitTables[dim]), low, high);
    const byLow = sortByKey(space, low, BUCKETS).items;
    const byHigh = sortByKey(space, gathered(space, high, byLow), BUCKETS).items;
    space.once("gatherInts", itemsOf(count), byHigh, 1, byLow, order);
    const tieFrom = (place: number): number => routines.nextTie(place, count - 1, order, low, high);
    for (let start = tieFrom(0); start < count - 1;) {
      let end = start + 2;
      while (end < count && low[order[end]] === low[order[start]] && high[order[end]] === high[order[start]]) end++;
      breakTie(space, points, dim, order.subarray(start, end));
      start = tieFrom(end);
    }
  });
  return order;
}

export function gatherPoints(
  space: Workspace,
  points: Float64Array,
  dim: number,
  indices: Int32Array,
  out: Float64Array = space.bank.floats(indices.length * dim),
): Float64Array {
  space.once("gatherFloats", itemsOf(indices.length), indices, dim, points, out);
  return out;
}

export function boundsOf(space: Workspace, points: Float64Array, dim: number): Bounds {
  const bounds: Bounds = { lower: [], upper: [] };
  for (let axis = 0; axis < dim; axis++) {
    const range = space.floatsFrom([Infinity, -Infinity]);
    space.once("widenRange", itemsOf(points.length / dim), points.subarray(axis), dim, range);
    bounds.lower.push(range[0]);
    bounds.upper.push(range[1]);
  }
  return bounds;
}
