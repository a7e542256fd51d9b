import { defineTask, type Task } from "../../machine/thread.js";
import { entriesOf } from "./element-matrix.js";
import { type Elements, entryIndex } from "./elements.js";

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

interface BlockContext {
  readonly layout: DiagonalBlocks;
  readonly groups: readonly Elements[];
}

export const blockTask: Task<BlockContext> = defineTask(
  "sum blocks",
  ({ layout, groups }: BlockContext, thread) =>
    () => {
      const { blockStart, blockOf } = layout;
      const cut = (unknown: number): number => (unknown < blockOf.length ? blockStart[blockOf[unknown]] : unknown);
      for (const group of groups)
        addToBlocks(layout, group, cut(thread.from(blockOf.length)), cut(thread.to(blockOf.length)));
    },
);
