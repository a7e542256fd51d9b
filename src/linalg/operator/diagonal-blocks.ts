import type { BankHandle } from "../../machine/bank.js";
import { defineTask, type Task } from "../../machine/thread.js";
import { routinesAcross } from "../dispatch.js";
import { BLOCK_BUCKETS } from "../routines/diagonal-blocks.js";
import { inPieces, runOnce, type Workspace } from "../workspace.js";
import type { ElementMatrix } from "./element-matrix.js";
import { type BankedElements, elementsOf, storedEntries } from "./elements.js";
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

interface BlockContext {
  readonly bank: BankHandle;
  readonly layout: DiagonalBlocks;
  readonly groups: readonly BankedElements[];
  readonly downdates: readonly Downdates[];
  /** For each thread. */
  readonly scratch: readonly { readonly chains: Int32Array; readonly tile: Float64Array }[];
}

/** Each thread reads all elements, and adds to its own share of the blocks. */
export const blockTask: Task<BlockContext> = defineTask("sum blocks", (context: BlockContext, thread) => () => {
  const { symmetric, lanes: stride, blockStart, blockOf, place, values: blocks } = context.layout;
  const { chains, tile } = context.scratch[thread.index];
  const cut = (unknown: number): number => (unknown < blockOf.length ? blockStart[blockOf[unknown]] : unknown);
  const share = [cut(thread.from(blockOf.length)), cut(thread.to(blockOf.length))] as const;
  const target = [...share, stride, blockStart, blockOf, place, blocks] as const;
  for (const { bank, count, size, lanes, unknowns, values } of context.groups) {
    const { addElementBlocks } = routinesAcross(bank, context.bank);
    inPieces(0, count, size * size, (from, to) =>
      addElementBlocks(from, to, size, lanes, +symmetric, unknowns, values, ...target, chains),
    );
  }
  for (const { bank, count, entries, fronts, rows, values } of context.downdates) {
    const { subtractFrontBlocks } = routinesAcross(bank, context.bank);
    inPieces(0, count, entries / count, (from, to) =>
      subtractFrontBlocks(from, to, fronts, rows, values, ...target, tile),
    );
  }
});

/** Adds a matrix, less its downdates, to blocks that lie in `space`. */
export function sumBlocks(
  space: Workspace,
  layout: DiagonalBlocks,
  matrix: ElementMatrix,
  downdates: readonly Downdates[],
): void {
  const groups = elementsOf(matrix);
  const largest = groups.reduce((most, { size }) => Math.max(most, size), 0);
  const work = downdates.reduce((total, { entries }) => total + entries, storedEntries(matrix));
  space.briefly(({ bank, handle, team }) => {
    const scratch = space.perThread(() => ({ chains: bank.ints(BLOCK_BUCKETS + 2 * largest), tile: bank.floats(16) }));
    runOnce(team, work, blockTask, { bank: handle, layout, groups, downdates, scratch });
  });
}
