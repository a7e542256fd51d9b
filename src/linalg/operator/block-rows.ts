// A copy in floats of a matrix whose elements have a few blocks each, as traces do: see routines/block-rows.ts.
import { groupBy, range, sum } from "../../base/collections.js";
import { CHUNK_ROWS, CHUNK_RUNS, MOST_OTHERS } from "../routines/block-rows.js";
import { itemsOf, type Workspace } from "../workspace.js";
import { type ElementMatrix, entriesOf } from "./element-matrix.js";

export interface BlockRows {
  readonly rows: number;
  /** Of a block. */
  readonly size: number;
  readonly start: Int32Array;
  readonly neighbours: Int32Array;
  readonly values: Float32Array;
  readonly blockOf: Int32Array;
  /** For each colour, and each of its chunks: where each run starts, and the last ends. */
  readonly colours: readonly Int32Array[];
  /** Copies the matrix, divided by `unit`, and inverts the diagonal blocks. Returns whether they are all definite. */
  fill(unit: number): boolean;
}

function suits({ symmetric, groups, size: unknowns }: ElementMatrix, { handle }: Workspace, size: number): boolean {
  const hasFewBlocks = (width: number): boolean => width % size === 0 && width <= (MOST_OTHERS + 1) * size;
  return (
    symmetric &&
    unknowns % size === 0 &&
    groups.every((group) => group.bank.id === handle.id && hasFewBlocks(group.size))
  );
}

/** Nothing, unless the matrix lies in the bank of `space` and consists of blocks of this size. */
export function blockRows(space: Workspace, matrix: ElementMatrix, size: number): BlockRows | undefined {
  if (!suits(matrix, space, size)) return undefined;
  const { bank, team } = space;
  const { singleLanes } = team.backend;
  const rows = matrix.size / size;
  const groups = matrix.groups.map((group) => {
    const slots = group.size / size;
    return { ...group, slots, places: bank.ints(group.count * slots, false) };
  });
  const elements = bank.ints(rows);
  const start = bank.ints(rows + 1);
  start[0] = rows + Math.ceil(rows / size);
  const pairs = sum(groups.map(({ count, slots }) => (count * slots * (slots - 1)) / 2));
  const neighbours = bank.ints(start[0] + pairs, false);
  const colourOf = bank.ints(Math.ceil(rows / CHUNK_ROWS));
  const [rowOf, blockOf] = [bank.ints(rows, false), bank.ints(rows, false)];
  const runs = bank.ints(colourOf.length * CHUNK_RUNS + 1);
  const isLinked = space.briefly((scratch) => {
    const counts = scratch.bank.ints(rows);
    const others = scratch.bank.ints(2 * MOST_OTHERS * rows, false);
    const faults = groups.map(({ count, slots, unknowns, places }) => {
      const items = { count, work: count * slots * size };
      return scratch.inOrder("linkBlocks", items, slots, size, unknowns, matrix.size, places, elements, counts, others);
    });
    if (sum(faults) > 0) return false;
    const used = scratch.bank.ints(rows);
    const chunks = { ...itemsOf(rows), count: colourOf.length };
    if (scratch.inOrder("colourChunks", chunks, rows, counts, others, used, colourOf) > 0) return false;
    scratch.once("orderChunks", chunks, rows, counts, others, rowOf, blockOf, runs.subarray(1));
    scratch.inOrder("listEarlierBlocks", itemsOf(rows), counts, others, colourOf, rowOf, blockOf, start, neighbours);
    return true;
  });
  if (!isLinked) return undefined;

  // The last panel may reach past the last block.
  const values = bank.singles(size * size * start[rows] + singleLanes);
  const colours = groupBy(range(colourOf.length), (chunk) => colourOf[chunk])
    .sort(([a], [b]) => colourOf[a] - colourOf[b])
    .map((chunks) => {
      const own = bank.ints((CHUNK_RUNS + 1) * chunks.length);
      chunks.forEach((chunk, k) =>
        own.set(runs.subarray(chunk * CHUNK_RUNS, (chunk + 1) * CHUNK_RUNS + 1), k * (CHUNK_RUNS + 1)),
      );
      return own;
    });
  const work = space.scratchPerThread(() => bank.floats((entriesOf(size, true) + size) * team.lanes));
  const fill = (unit: number): boolean => {
    for (const { count, slots, lanes, values: entries, places } of groups) {
      const items = { count, work: count * entriesOf(slots * size, true) };
      space.once(
        "packBlockRows",
        items,
        slots,
        size,
        lanes,
        entries,
        places,
        rowOf,
        start,
        neighbours,
        values,
        1 / unit,
      );
    }
    const heads = { count: Math.ceil(rows / team.lanes), work: rows * size ** 3 };
    return space.once("invertRowHeads", heads, rows, size, elements, blockOf, values, work) === 0;
  };
  return { rows, size, start, neighbours, values, blockOf, colours, fill };
}
