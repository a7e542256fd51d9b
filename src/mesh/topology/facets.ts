import { REFERENCE_CELLS } from "../../elements/cells.js";
import { itemsOf } from "../../linalg/workspace.js";
import type { ConnectedBlock, Topology } from "../mesh.js";

/** Where each corner of a facet's rim stands in the reference cell's list for it. */
export const RIM: readonly number[] = [0, 1, 3, 2];

/** The facets that have one cell, in ascending order. */
export function boundaryFacets({ space, facetCells, facetCount }: Topology): Int32Array {
  return space.bank.borrow(() => {
    const [list, made] = [space.bank.ints(facetCount, false), space.bank.ints(1)];
    space.inOrder("listBoundaryFacets", itemsOf(facetCount), facetCells, list, made);
    return new Int32Array(list.subarray(0, made[0]));
  });
}

/** Which of a cell's facets this is. `cell` counts within the block. */
export function localFacet({ type, facets }: ConnectedBlock, cell: number, facet: number): number {
  const start = cell * REFERENCE_CELLS[type].facets.length;
  return facets.indexOf(facet, start) - start;
}

/** Four vertices for each of `facets`, around its rim and padded with -1. */
export function facetCorners({ space, blocks, facetCells }: Topology, facets: Int32Array): Int32Array {
  return space.bank.borrow(() => {
    const [listed, out] = [space.intsFrom(facets), space.bank.ints(4 * facets.length, false)];
    for (const { type, first, count, vertices, facets: ofCells } of blocks) {
      const { corners, facets: sides } = REFERENCE_CELLS[type];
      const rims = sides.flatMap((side) => RIM.map((around, k) => side[side.length === 4 ? around : k] ?? -1));
      const cells = [first, count, vertices, corners.length, ofCells, sides.length] as const;
      space.once("findFacetCorners", itemsOf(facets.length), listed, facetCells, ...cells, space.intsFrom(rims), out);
    }
    return new Int32Array(out);
  });
}
