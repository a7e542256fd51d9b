// How cells stand interleaved in arrays, and the loops that move numbers in and out of that order.

/** Numbers of a kernel's output that one call may write, so that they stay in the cache. */
const CHUNK_NUMBERS = 16_384;
export const MOST_CHUNK_CELLS = 1024;

/** Where entry k of the i-th cell stands, in an array with `size` entries for each. `lanes` is a power of two. */
export function laneIndex(i: number, k: number, size: number, lanes: number): number {
  const lane = i & (lanes - 1);
  return (i - lane) * size + k * lanes + lane;
}

/** At most `count`, in whole runs of lanes, but at least one run. */
export function wholeRuns(count: number, lanes: number): number {
  return Math.max(1, Math.floor(count / lanes)) * lanes;
}

/** Cells in one call of a kernel with this many outputs. */
export function chunkCells(outputs: number, lanes: number): number {
  return wholeRuns(Math.min(MOST_CHUNK_CELLS, CHUNK_NUMBERS / outputs), lanes);
}

/** Whether `order` names all of `width` rows, each in its own place. */
function keepsAll(order: Int32Array, width: number): boolean {
  return order.length === width && order.every((row, k) => row === k);
}

/** Each cell's vector, in the condensed order. */
export function takeRows(
  vectors: Float64Array,
  out: Float64Array,
  weight: number,
  order: Int32Array,
  width: number,
  lanes: number,
): void {
  if (weight === 1 && keepsAll(order, width)) vectors.set(out);
  else addRows(vectors.fill(0), out, weight, order, width, lanes, 0, width);
}

/** Adds the rows from `low` to `high` of each cell's vector, in the condensed order. */
export function addRows(
  vectors: Float64Array,
  out: Float64Array,
  weight: number,
  order: Int32Array,
  width: number,
  lanes: number,
  low: number,
  high: number,
): void {
  for (let at = 0, from = 0; at < vectors.length; from += width * lanes) {
    for (let k = 0; k < order.length; k++, at += lanes) {
      if (order[k] < low || order[k] >= high) continue;
      for (let lane = 0; lane < lanes; lane++) vectors[at + lane] += weight * out[from + order[k] * lanes + lane];
    }
  }
}

export function placeRows(
  state: Float64Array,
  values: Float64Array,
  places: Int32Array,
  stateSize: number,
  lanes: number,
  count: number,
): void {
  if (keepsAll(places, stateSize)) return state.set(values.subarray(0, count * stateSize));
  for (let i = 0, at = 0; i < count; i += lanes) {
    for (let k = 0; k < places.length; k++) {
      for (let lane = 0; lane < lanes; lane++) state[i * stateSize + places[k] * lanes + lane] = values[at++];
    }
  }
}

/** Subtracts from each cell's vector, of `size` entries, entries `from` to `to` of its `other` one. */
export function subtractRows(
  vectors: Float64Array,
  other: Float64Array,
  size: number,
  lanes: number,
  from: number,
  to: number,
): void {
  for (let start = 0; start < vectors.length; start += size * lanes) {
    for (let at = start + from * lanes, end = start + to * lanes; at < end; at++) vectors[at] -= other[at];
  }
}
