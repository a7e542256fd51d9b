import { defineTask, type Task } from "../../machine/thread.js";
import { entriesOf } from "../operator/element-matrix.js";
import { type Elements, elementsOf, entryIndex, storedEntries } from "../operator/elements.js";
import { NeighbourSum } from "../operator/neighbours.js";
import type { Operator } from "../operator/operator.js";
import { type Loop, runOnce, type Workspace } from "../workspace.js";

/** Where the diagonal blocks are stored: those of one size together, interleaved like elements. */
interface BlockLayout {
  readonly symmetric: boolean;
  readonly lanes: number;
  readonly blockStart: Int32Array;
  readonly blockOf: Int32Array;
  /** Of each block's first entry in `values`. */
  readonly place: Int32Array;
  readonly values: Float64Array;
}

/** The blocks of one size. */
interface BlockClass {
  readonly size: number;
  readonly count: number;
  /** Each block's first unknown. The last run is filled up with the last block. */
  readonly first: Int32Array;
  readonly values: Float64Array;
}

/** Adds a group's entries to the blocks of the unknowns `from` to `to`. */
function addToBlocks(layout: BlockLayout, group: Elements, from: number, to: number): void {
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
  readonly layout: BlockLayout;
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

function countBySize(blockStart: Int32Array): number[] {
  const counts: number[] = [];
  for (let block = 0; block + 1 < blockStart.length; block++) {
    const size = blockStart[block + 1] - blockStart[block];
    while (counts.length <= size) counts.push(0);
    counts[size]++;
  }
  return counts;
}

function layOut(space: Workspace, starts: Int32Array, symmetric: boolean): [BlockLayout, BlockClass[]] {
  const { team, bank } = space;
  const { lanes } = team;
  const counts = countBySize(starts);
  const padded = counts.map((count) => count + (count % lanes));
  const offsets = [0];
  padded.forEach((count, size) => offsets.push(offsets[size] + count * entriesOf(size, symmetric)));
  const values = bank.floats(offsets[counts.length]);
  const firsts = padded.map((count) => bank.ints(count));
  const place = bank.ints(starts.length - 1);
  const blockOf = bank.ints(starts[place.length]);
  const placed = new Int32Array(counts.length);
  for (let block = 0; block < place.length; block++) {
    const size = starts[block + 1] - starts[block];
    const index = placed[size]++;
    firsts[size][index] = starts[block];
    place[block] = offsets[size] + (index - (index % lanes)) * entriesOf(size, symmetric) + (index % lanes);
    for (let i = starts[block]; i < starts[block + 1]; i++) blockOf[i] = block;
  }
  const classes = counts.map((count, size) => {
    const first = firsts[size].fill(firsts[size][count - 1], count);
    return { size, count, first, values: values.subarray(offsets[size], offsets[size + 1]) };
  });
  const layout = { symmetric, lanes, blockStart: team.share(starts), blockOf, place, values };
  return [layout, classes.filter(({ size, count }) => size * count > 0)];
}

/** The places in `values` of the blocks of these unknowns. */
function placesOf(layout: BlockLayout, unknowns: Int32Array): Int32Array {
  const { symmetric, lanes, blockStart, blockOf, place } = layout;
  const places: number[] = [];
  for (const unknown of unknowns) {
    const block = blockOf[unknown];
    if (unknown !== blockStart[block]) continue;
    const entries = entriesOf(blockStart[block + 1] - unknown, symmetric);
    for (let k = 0; k < entries; k++) places.push(place[block] + k * lanes);
  }
  return Int32Array.from(places);
}

/** Block Jacobi: z = B r, where B inverts the diagonal blocks of the assembled matrix. */
export class BlockJacobi {
  readonly storedValues: number;
  /** Whether every pivot on this rank was positive. */
  readonly positive: boolean;
  private readonly loops: Loop[];

  constructor(space: Workspace, operator: Operator, blockStart: Int32Array, r: Float64Array, z: Float64Array) {
    const { matrix, distribution } = operator;
    const { symmetric } = matrix;
    const [layout, classes] = layOut(space, blockStart, symmetric);
    const { lanes } = layout;
    runOnce(space.team, storedEntries(matrix), blockTask, { layout, groups: elementsOf(matrix) });
    const shared = distribution.shared.map((unknowns) => placesOf(layout, unknowns));
    new NeighbourSum(distribution, shared).start(layout.values)();

    let failures = 0;
    this.loops = classes.map(({ size, count, first, values }) => {
      const entries = entriesOf(size, symmetric);
      if (count < first.length)
        for (let k = 1; k <= entries; k++) values[values.length - 2 * k + 1] = values[values.length - 2 * k];
      const scratch = space.perThread(() => space.bank.floats(2 * size * lanes));
      const runs = { count: first.length / lanes, work: count * size * (size + 2) };
      const inversion = { ...runs, work: runs.work * size };
      failures += symmetric
        ? space.once("invertPackedBlocks", inversion, size, values, scratch)
        : space.once("invertSquareBlocks", inversion, size, values);
      return space.loop("applyBlocks", runs, size, entries, first, values, r, z, scratch);
    });
    this.positive = failures === 0;
    this.storedValues = layout.values.length;
  }

  apply(): void {
    for (const loop of this.loops) loop();
  }
}
