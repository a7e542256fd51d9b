// Divides connected sets of cells by straight cuts, over and over. Both halves of every cut stay connected.
import { range } from "../../base/collections.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { sortByKey } from "../../linalg/index-sort.js";
import { CUT_HEAD } from "../../linalg/routines/mesh-cut.js";
import { itemsOf } from "../../linalg/workspace.js";
import type { Topology } from "../mesh.js";

/** Parts whose sizes differ by no more than this share are left as they were cut. */
const UNEVEN = 0.02;
const LEVELLING_ROUNDS = 4;
/** Entries that the border of a small mesh may need beyond one for each side of each cell. */
const SPARE_BORDER = 2 ** 16;

/** As routines/mesh-cut.ts has them. */
type Cut = [side: Int32Array, neighbours: Int32Array, state: Int32Array];

function newCut({ space, blocks, cellCount, facetCells }: Topology): Cut {
  const width = Math.max(...blocks.map(({ type }) => REFERENCE_CELLS[type].facets.length));
  const neighbours = space.bank.ints(cellCount * width, false);
  for (const { first, count, facets } of blocks)
    space.once(
      "listNeighbours",
      itemsOf(count),
      first,
      facets.length / count,
      facets,
      facetCells,
      width,
      cellCount,
      neighbours,
    );
  const room = width * cellCount + SPARE_BORDER;
  const state = space.bank.ints(CUT_HEAD + 2 * cellCount + 1 + 3 * room, false).fill(0, 0, CUT_HEAD + cellCount + 2);
  state.set([width, cellCount, room]);
  return [space.bank.ints(cellCount + 1, false).fill(-1), neighbours, state];
}

/** A small or thin set may have no even cut that leaves it connected, so its neighbours take up the difference. */
function level({ space }: Topology, cut: Cut, partOf: Int32Array, sizes: Int32Array): void {
  const sorted = sizes.toSorted();
  if (sorted.at(-1)! <= (1 + UNEVEN) * sorted[0] + 1) return;
  const [side] = cut;
  side.set(partOf);
  const mean = partOf.length / sizes.length;
  const lastDonor = space.bank.ints(sizes.length).fill(-1);
  for (let round = 0; round < LEVELLING_ROUNDS; round++)
    if (space.once("levelParts", itemsOf(partOf.length), sizes, mean, lastDonor, ...cut) === 0) break;
  partOf.set(side.subarray(0, partOf.length));
}

/** The part of each cell, where each connected piece is to make `shares` parts, and all together `count`. */
export function bisect(topology: Topology, pieceOf: Int32Array, shares: Int32Array, count: number): Int32Array {
  const { space, cellCount, dim, centres } = topology;
  const { bank } = space;
  return bank.borrow(() => {
    const { items: cells, start } = sortByKey(space, space.intsFrom(pieceOf), shares.length);
    const pending = bank.ints(3 * count, false);
    for (const piece of range(shares.length))
      pending.set([start[piece], start[piece + 1], shares[piece]], 3 * (shares.length - 1 - piece));
    const [partOf, sizes] = [bank.ints(cellCount, false), bank.ints(count, false)];
    const places = [dim, space.floatsFrom(centres), bank.floats(2 * cellCount + 3, false)] as const;
    const cut = newCut(topology);
    space.routines.divideSets(shares.length, pending, cells, ...places, ...cut, partOf, sizes);
    if (shares.length === 1) level(topology, cut, partOf, sizes);
    return new Int32Array(partOf);
  });
}
