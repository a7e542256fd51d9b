import { REFERENCE_CELLS } from "../../elements/cells.js";
import { CRACK, HANGING, MISMATCHED, SEAM_POINTS_AT } from "../../linalg/routines/mesh-seams.js";
import { itemsOf } from "../../linalg/workspace.js";
import type { Topology } from "../mesh.js";
import { levelsAbove } from "../search/box-tree.js";
import { boundaryFacets, facetCorners } from "../topology/facets.js";

/** Places where the boundary runs into itself: how many, and one of them. */
export interface Seam {
  count: number;
  readonly point: number[];
  /** The cell whose facet is touched there. */
  readonly cell: number;
}

export interface Seams {
  /** Vertices at the position of another. */
  cracks?: Seam;
  /** Vertices on a facet of which they are no corner. */
  hanging?: Seam;
  /** Faces that lie on another although their vertices are shared, as when a square is cut along both diagonals. */
  mismatched?: Seam;
}

/** Multiply-adds to search the tree about one facet. */
const SEARCH_WORK = 200;

/** For each of these facets, the distance within which things touch it. They lie in the topology's space. */
function gapsOf({ space, blocks, facetCells, points, dim }: Topology, facets: Int32Array): Float64Array {
  const gaps = space.bank.floats(facets.length);
  for (const { type, first, count, vertices } of blocks) {
    const { corners, edges } = REFERENCE_CELLS[type];
    const cells = [first, count, vertices, corners.length, space.intsFrom(edges.flat()), edges.length] as const;
    space.once("findFacetGaps", itemsOf(facets.length), facets, facetCells, ...cells, points, dim, gaps);
  }
  return gaps;
}

/** Finds where cells touch without sharing a facet. Only the boundary is searched, since such facets have one cell. */
export function findSeams(topology: Topology): Seams {
  const { space, points, dim, facetCells, vertexCount } = topology;
  const { bank } = space;
  const facets = boundaryFacets(topology);
  const count = facets.length;
  return bank.borrow(() => {
    const corners = space.intsFrom(facetCorners(topology, facets));
    const shapes = [corners, gapsOf(topology, space.intsFrom(facets)), points, dim] as const;
    const levels = space.intsFrom(levelsAbove(count));
    const boxes = bank.floats(2 * dim * levels.at(-1)!);
    space.once("boxFacets", itemsOf(count), ...shapes, boxes);
    space.routines.encloseBoxes(dim, levels, boxes);

    const [checked, hits, found] = [vertexCount, count, 6].map((length) => bank.ints(length));
    const x = bank.floats(SEAM_POINTS_AT + 9);
    const range = { count, work: SEARCH_WORK * count };
    const search = (middles: number): number =>
      space.inOrder("findContacts", range, middles, ...shapes, levels, boxes, checked, hits, x, found);
    const seamOf = (kind: number): Seam | undefined => {
      const point = [...x.subarray(SEAM_POINTS_AT + 3 * kind).subarray(0, 3)];
      const cell = facetCells[2 * facets[found[2 * kind + 1]]];
      return found[2 * kind] > 0 ? { count: found[2 * kind], point, cell } : undefined;
    };
    search(0);
    if (dim === 3 && !seamOf(CRACK) && !seamOf(HANGING)) search(1);
    return { cracks: seamOf(CRACK), hanging: seamOf(HANGING), mismatched: seamOf(MISMATCHED) };
  });
}
