import { defineTask, type Task } from "../../machine/thread.js";
import { entriesOf } from "./element-matrix.js";
import { type Elements, entryIndex } from "./elements.js";
import type { Downdates } from "./factored.js";

/**
 * Where the diagonal blocks are stored: those of one size together, interleaved like elements. Entry (i, j) of a block
 * is `values[place[block] + lanes * entryIndex(i, j, width, symmetric)]`. All threads see the arrays.
 */
export interface DiagonalBlocks {
  readonly symmetric: boolean;
  readonly lanes: number;
  readonly blockStart: Int32Array;
  readonly blockOf: Int32Array;
  /** Of each block's first entry in `values`. */
  readonly place: Int32Array;
  readonly values: Float64Array;
}

/** Adds a group's entries to the blocks of the unknowns `from` to `to`. */
function addToBlocks(layout: DiagonalBlocks, group: Elements, from: number, to: number): void {
  const { symmetric, lanes: stride, blockStart, blockOf, place, values: blocks } = layout;
  const { count, size, lanes, unknowns, values } = group;
  const entries = entriesOf(size, symmetric);
  // Chains an element's rows that fall in one bucket of blocks, to find a block's rows without trying all pairs.
  const mask = 2 ** Math.ceil(Math.log2(4 * size + 1)) - 1;
  const latest = new Int32Array(mask + 1).fill(-1);
  const previous = new Int32Array(size);
  for (let element = 0; element < count; element++) {
    const offset = element * size;
    const first = (element - (element % lanes)) * entries + (element % lanes);
    for (let i = 0; i < size; i++) {
      const unknown = unknowns[offset + i];
      if (unknown < from || unknown >= to) continue;
      const block = blockOf[unknown];
      const start = blockStart[block];
      const width = blockStart[block + 1] - start;
      const row = unknown - start;
      const target = place[block];
      previous[i] = latest[block & mask] - offset;
      latest[block & mask] = offset + i;
      for (let j = i; j >= 0; j = previous[j]) {
        const column = unknowns[offset + j] - start;
        if (column < 0 || column >= width) continue;
        blocks[target + entryIndex(row, column, width, symmetric) * stride] +=
          values[first + entryIndex(i, j, size, symmetric) * lanes];
        if (!symmetric && j < i)
          blocks[target + (column * width + row) * stride] += values[first + (j * size + i) * lanes];
      }
    }
  }
}

/** Likewise for -W W'. In a front, the unknowns of a block stand together and in order. */
function subtractFromBlocks(layout: DiagonalBlocks, downdates: Downdates, from: number, to: number): void {
  const { lanes, blockStart, blockOf, place, values: blocks } = layout;
  const { count, fronts, rows, values } = downdates;
  for (let front = 0; front < count; front++) {
    const stride = fronts[4 * front + 1];
    const length = 4 * fronts[4 * front + 2];
    const first = fronts[4 * front + 3];
    for (let i = 0, end = fronts[4 * front + 7] - first; i < end; i++) {
      const unknown = rows[first + i];
      if (unknown < from || unknown >= to) continue;
      const row = unknown - blockStart[blockOf[unknown]];
      const own = fronts[4 * front] + (i >> 2) * stride + (i & 3);
      const target = place[blockOf[unknown]] + ((row * (row + 1)) >> 1) * lanes;
      for (let top = (i - row) & -4; top <= i; top += 4) {
        const panel = fronts[4 * front] + (top >> 2) * stride;
        let sum0 = 0;
        let sum1 = 0;
        let sum2 = 0;
        let sum3 = 0;
        for (let k = 0; k < length; k += 4) {
          const entry = values[own + k];
          sum0 += entry * values[panel + k];
          sum1 += entry * values[panel + k + 1];
          sum2 += entry * values[panel + k + 2];
          sum3 += entry * values[panel + k + 3];
        }
        const column = top - i + row;
        if (column >= 0) blocks[target + column * lanes] -= sum0;
        if (column >= -1 && column + 1 <= row) blocks[target + (column + 1) * lanes] -= sum1;
        if (column >= -2 && column + 2 <= row) blocks[target + (column + 2) * lanes] -= sum2;
        if (column + 3 <= row) blocks[target + (column + 3) * lanes] -= sum3;
      }
    }
  }
}

interface BlockContext {
  readonly layout: DiagonalBlocks;
  readonly groups: readonly Elements[];
  readonly downdates: readonly Downdates[];
}

export const blockTask: Task<BlockContext> = defineTask(
  "sum blocks",
  ({ layout, groups, downdates }: BlockContext, thread) =>
    () => {
      const { blockStart, blockOf } = layout;
      const cut = (unknown: number): number => (unknown < blockOf.length ? blockStart[blockOf[unknown]] : unknown);
      const from = cut(thread.from(blockOf.length));
      const to = cut(thread.to(blockOf.length));
      for (const group of groups) addToBlocks(layout, group, from, to);
      for (const each of downdates) subtractFromBlocks(layout, each, from, to);
    },
);
