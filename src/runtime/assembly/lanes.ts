// How cells stand interleaved in arrays, and the loops that move numbers in and out of that order.

/** Numbers of a kernel's output that one call may write, so that they stay in the cache. */
const CHUNK_NUMBERS = 16_384;
const MOST_CHUNK_CELLS = 256;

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

/** An empty lane repeats the last cell, so that it computes something harmless. */
export function gatherCoordinates(
  out: Float64Array,
  points: Float64Array,
  dim: number,
  nodes: Int32Array,
  nodeCount: number,
  cells: Int32Array,
  count: number,
  lanes: number,
): void {
  for (let i = 0; i < count; i++) {
    const first = cells[Math.min(i, cells.length - 1)] * nodeCount;
    let at = laneIndex(i, 0, nodeCount * dim, lanes);
    for (let node = 0; node < nodeCount; node++) {
      for (let k = nodes[first + node] * dim, end = k + dim; k < end; k++, at += lanes) out[at] = points[k];
    }
  }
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
  for (let i = 0, at = 0; i < count; i += lanes) {
    for (let k = 0; k < places.length; k++) {
      for (let lane = 0; lane < lanes; lane++) state[i * stateSize + places[k] * lanes + lane] = values[at++];
    }
  }
}
