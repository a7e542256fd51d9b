// How cells stand interleaved in arrays, and the loops that move numbers in and out of that order.

/** Numbers of a kernel's output that one call may write. More leave the cache, and fewer do not repay the JavaScript around them. */
const CHUNK_NUMBERS = 65_536;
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
