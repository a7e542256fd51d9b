// Thin cells are strongly coupled across their large facets, so the preconditioner solves whole stacks of them at once.
// Flat cells stack in lines, and needles in planes.
import { sum } from "../../base/collections.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { itemsOf } from "../../linalg/workspace.js";
import type { ConnectedBlock, Topology } from "../../mesh/mesh.js";
import { DisjointSets } from "../../base/disjoint-sets.js";

/** An edge is short if the longest edge of its cell is this many times longer. */
const THIN = 3.5;

/** For each cell a bit for each short edge, and how many cells have any. */
function shortEdges({ space, points, dim }: Topology, { type, count, vertices }: ConnectedBlock): [Int32Array, number] {
  const { corners, edges } = REFERENCE_CELLS[type];
  return space.bank.borrow(() => {
    const masks = space.bank.ints(count, false);
    const cell = [vertices, corners.length, space.intsFrom(edges.flat()), edges.length] as const;
    const thin = space.once(
      "findShortEdges",
      itemsOf(count),
      ...cell,
      points,
      dim,
      THIN,
      space.bank.floats(edges.length),
      masks,
    );
    return [new Int32Array(thin > 0 ? masks : []), thin];
  });
}

/** The stacks of thin cells in a mesh. */
export class ThinCells {
  readonly count: number;
  /** For each block; empty if it has no thin cell. */
  private readonly masks: Int32Array[];

  constructor(private readonly topology: Topology) {
    const found = topology.blocks.map((block) => shortEdges(topology, block));
    this.masks = found.map(([masks]) => masks);
    this.count = sum(found.map(([, thin]) => thin));
  }

  /** For each vertex, a name for the line or plane of short edges that it lies on. */
  lineOfVertices(): Int32Array {
    const lines = new DisjointSets(this.topology.vertexCount);
    this.forEach(({ type, vertices }, cell, mask) => {
      const { corners, edges } = REFERENCE_CELLS[type];
      const at = cell * corners.length;
      edges.forEach(([a, b], edge) => {
        if (mask & (1 << edge)) lines.join(vertices[at + a], vertices[at + b]);
      });
    });
    return lines.names();
  }

  /** For each cell, a name for its stack: the thin cells joined to it by their large facets. */
  stackOfCells(): Int32Array {
    const stacks = new DisjointSets(this.topology.cellCount);
    const firstCell = new Int32Array(this.topology.facetCount).fill(-1);
    this.forEach((block, cell, mask) => {
      const { facets, edges } = REFERENCE_CELLS[block.type];
      // How many of a facet's two extents are short: none, one, or both.
      const smallness = facets.map((corners) => {
        const sides = edges.flatMap((ends, edge) =>
          ends.every((end) => corners.includes(end)) ? (mask >> edge) & 1 : [],
        );
        return +sides.includes(1) + +!sides.includes(0);
      });
      smallness.forEach((own, index) => {
        if (own > Math.min(...smallness)) return;
        const facet = block.facets[cell * facets.length + index];
        if (firstCell[facet] < 0) firstCell[facet] = block.first + cell;
        else stacks.join(firstCell[facet], block.first + cell);
      });
    });
    return stacks.names();
  }

  /** Like `stackOfCells`, with -1 for every cell but those of whose edges most are short. */
  planeOfNeedles(): Int32Array {
    const stacks = this.stackOfCells();
    const planes = new Int32Array(stacks.length).fill(-1);
    this.forEach(({ type, first }, cell, mask) => {
      const { edges } = REFERENCE_CELLS[type];
      const short = edges.filter((_, edge) => mask & (1 << edge));
      if (2 * short.length > edges.length) planes[first + cell] = stacks[first + cell];
    });
    return planes;
  }

  private forEach(visit: (block: ConnectedBlock, cell: number, mask: number) => void): void {
    this.topology.blocks.forEach((block, index) => {
      const masks = this.masks[index];
      for (let cell = 0; cell < masks.length; cell++) if (masks[cell]) visit(block, cell, masks[cell]);
    });
  }
}
