import { REFERENCE_CELLS } from "../../elements/cells.js";
import { blockOf } from "../build/blocks.js";
import type { ConnectedBlock, Topology } from "../mesh.js";

/** Where each corner of a facet's rim stands in the reference cell's list for it. */
export const RIM: readonly number[] = [0, 1, 3, 2];

/** The facets that have one cell, in ascending order. */
export function boundaryFacets({ facetCells, facetCount }: Topology): Int32Array {
  const facets: number[] = [];
  for (let facet = 0; facet < facetCount; facet++) if (facetCells[2 * facet + 1] < 0) facets.push(facet);
  return Int32Array.from(facets);
}

/** Which of a cell's facets this is. `cell` counts within the block. */
export function localFacet({ type, facets }: ConnectedBlock, cell: number, facet: number): number {
  const start = cell * REFERENCE_CELLS[type].facets.length;
  return facets.indexOf(facet, start) - start;
}

/** Four vertices for each of `facets`, around its rim and padded with -1. */
export function facetCorners({ blocks, facetCells }: Topology, facets: Int32Array): Int32Array {
  const out = new Int32Array(4 * facets.length).fill(-1);
  for (let i = 0; i < facets.length; i++) {
    const block = blockOf(blocks, facetCells[2 * facets[i]]);
    const cell = facetCells[2 * facets[i]] - block.first;
    const reference = REFERENCE_CELLS[block.type];
    const local = reference.facets[localFacet(block, cell, facets[i])];
    for (let k = 0; k < local.length; k++) {
      out[4 * i + k] = block.vertices[cell * reference.corners.length + local[local.length === 4 ? RIM[k] : k]];
    }
  }
  return out;
}
