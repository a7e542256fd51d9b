/**
 * Sums the diagonal blocks of the unknowns from `low` to `high`: see operator/diagonal-blocks.ts. A block's entries are
 * `stride` apart. These routines serve any number of lanes.
 */
// @mostLanes 4, because a panel has four rows.
import { type Int, type Lane, LANES, loadLanes, storeLanes } from "../../machine/lanes.js";

/** A power of two. */
export const BLOCK_BUCKETS: Int = 1024;

/** Where entry (i, j) stands in a matrix. */
function placeOfEntry(i: Int, j: Int, size: Int, symmetric: Int): Int {
  const high = Math.max(i, j);
  return symmetric ? ((high * (high - 1)) >> 1) + i + j : i * size + j;
}

/**
 * A block's rows mostly stand together in an element. To find any earlier runs of them without trying all pairs, `chains`
 * has the latest run in each bucket of blocks, and for the first row of each run its length and the run before it.
 */
export function addElementBlocks(
  from: Int,
  to: Int,
  size: Int,
  lanes: Int,
  symmetric: Int,
  unknowns: Int32Array,
  values: Float64Array,
  low: Int,
  high: Int,
  stride: Int,
  blockStart: Int32Array,
  blockOf: Int32Array,
  place: Int32Array,
  blocks: Float64Array,
  chains: Int32Array,
): void {
  const entries = symmetric ? (size * (size + 1)) >> 1 : size * size;
  const runs = chains.subarray(BLOCK_BUCKETS);
  for (let element = from; element < to; element++) {
    const own = unknowns.subarray(element * size);
    const a = values.subarray((element & -lanes) * entries + (element & (lanes - 1)));
    let chained = 0;
    for (let first = 0, end = 1; first < size; first = end, end++) {
      if (own[first] < low || own[first] >= high) continue;
      const block = blockOf[own[first]];
      const start = blockStart[block];
      const width = blockStart[block + 1] - start;
      const target = blocks.subarray(place[block]);
      let inOrder = own[first] === start ? 1 : 0;
      for (; end < size && own[end] >= start && own[end] < start + width; end++)
        inOrder &= own[end] === start + end - first ? 1 : 0;
      if (inOrder && symmetric && end - first === width) {
        for (let i = first, at = 0; i < end; i++) {
          const row = (i * (i + 1)) >> 1;
          for (let k = (row + first) * lanes; k <= (row + i) * lanes; k += lanes, at += stride) target[at] += a[k];
        }
        continue;
      }
      chained = 1;
      const bucket = block & (BLOCK_BUCKETS - 1);
      runs[2 * first] = end;
      runs[2 * first + 1] = chains[bucket] - 1;
      chains[bucket] = first + 1;
      for (let run = first; run >= 0; run = runs[2 * run + 1]) {
        for (let i = first; i < end && blockOf[own[run]] === block; i++) {
          const row = own[i] - start;
          for (let j = run, last = Math.min(i + 1, runs[2 * run]); j < last; j++) {
            const column = own[j] - start;
            target[placeOfEntry(row, column, width, symmetric) * stride] +=
              a[placeOfEntry(i, j, size, symmetric) * lanes];
            if (!symmetric && j < i) target[(column * width + row) * stride] += a[(j * size + i) * lanes];
          }
        }
      }
    }
    for (let i = 0; chained && i < size; i++)
      if (own[i] >= low && own[i] < high) chains[blockOf[own[i]] & (BLOCK_BUCKETS - 1)] = 0;
  }
}

/** Likewise for -W W': see front-downdates.ts. In a front, the unknowns of a block stand together and in order. */
export function subtractFrontBlocks(
  from: Int,
  to: Int,
  fronts: Int32Array,
  rows: Int32Array,
  m: Float64Array,
  low: Int,
  high: Int,
  stride: Int,
  blockStart: Int32Array,
  blockOf: Int32Array,
  place: Int32Array,
  blocks: Float64Array,
  tile: Float64Array,
): void {
  for (let front = from; front < to; front++) {
    const w = m.subarray(fronts[4 * front]);
    const apart = fronts[4 * front + 1];
    const own = rows.subarray(fronts[4 * front + 3]);
    for (let top = 0, count = fronts[4 * front + 7] - fronts[4 * front + 3]; top < count; top += 4) {
      let left = count;
      for (let i = top + 3; i >= top; i--)
        if (own[i] >= low && own[i] < high) left = i - own[i] + blockStart[blockOf[own[i]]];
      for (left &= -4; left <= top; left += 4) {
        multiplyPanels(w.subarray((top >> 2) * apart), w.subarray((left >> 2) * apart), fronts[4 * front + 2], tile);
        for (let i = top; i < top + 4; i++) {
          if (own[i] < low || own[i] >= high) continue;
          const block = blockOf[own[i]];
          const row = own[i] - blockStart[block];
          const at = place[block] + (((row * (row + 1)) >> 1) + row - i) * stride;
          for (let j = Math.max(left, i - row), last = Math.min(i, left + 3); j <= last; j++)
            blocks[at + j * stride] -= tile[4 * (i - top) + j - left];
        }
      }
    }
  }
}

/** tile = A B', by rows, for two panels of `depth` columns. */
function multiplyPanels(a: Float64Array, b: Float64Array, depth: Int, tile: Float64Array): void {
  for (let column = 0; column < 4; column += LANES) {
    let sum0: Lane = 0;
    let sum1: Lane = 0;
    let sum2: Lane = 0;
    let sum3: Lane = 0;
    for (let k = 0; k < 4 * depth; k += 4) {
      const other = loadLanes(b, k + column);
      sum0 += a[k] * other;
      sum1 += a[k + 1] * other;
      sum2 += a[k + 2] * other;
      sum3 += a[k + 3] * other;
    }
    storeLanes(tile, column, sum0);
    storeLanes(tile, column + 4, sum1);
    storeLanes(tile, column + 8, sum2);
    storeLanes(tile, column + 12, sum3);
  }
}
