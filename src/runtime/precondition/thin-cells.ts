// Thin cells are strongly coupled across their large facets, so the preconditioner solves whole stacks of them at once.
import { REFERENCE_CELLS } from "../../elements/cells.js";
import type { ConnectedBlock, Topology } from "../../mesh/mesh.js";
import { DisjointSets } from "../../base/disjoint-sets.js";

/** An edge is short if the longest edge of its cell is this many times longer. */
const THIN = 3.5;

/** For each cell a bit for each short edge; none if two of them meet, since that cell is a needle and has no stack. */
function shortEdges({ points, dim }: Topology, { type, count, vertices }: ConnectedBlock): Int32Array {
  const { corners, edges } = REFERENCE_CELLS[type];
  const ends = Int32Array.from(edges.flat());
  const squares = new Float64Array(edges.length);
  const masks = new Int32Array(count);
  const maskOf = (at: number): number => {
    let longest = 0;
    for (let edge = 0; edge < squares.length; edge++) {
      const a = dim * vertices[at + ends[2 * edge]];
      const b = dim * vertices[at + ends[2 * edge + 1]];
      let square = 0;
      for (let axis = 0; axis < dim; axis++) square += (points[a + axis] - points[b + axis]) ** 2;
      squares[edge] = square;
      if (square > longest) longest = square;
    }
    let mask = 0;
    for (let edge = 0, used = 0; edge < squares.length; edge++) {
      if (THIN * THIN * squares[edge] > longest) continue;
      const own = (1 << ends[2 * edge]) | (1 << ends[2 * edge + 1]);
      if (used & own) return 0;
      used |= own;
      mask |= 1 << edge;
    }
    return mask;
  };
  for (let cell = 0; cell < count; cell++) masks[cell] = maskOf(cell * corners.length);
  return masks;
}

/** The stacks of thin cells in a mesh. */
export class ThinCells {
  readonly count: number = 0;
  private readonly masks: Int32Array[];

  constructor(private readonly topology: Topology) {
    this.masks = topology.blocks.map((block) => shortEdges(topology, block));
    for (const masks of this.masks) for (let cell = 0; cell < masks.length; cell++) if (masks[cell]) this.count++;
  }

  /** For each vertex, a name for the line of short edges that it lies on. */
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

  /** For each cell, a name for its stack: the thin cells joined to it by facets with no short edge. */
  stackOfCells(): Int32Array {
    const stacks = new DisjointSets(this.topology.cellCount);
    const firstCell = new Int32Array(this.topology.facetCount).fill(-1);
    this.forEach((block, cell, mask) => {
      const { facets, edges } = REFERENCE_CELLS[block.type];
      facets.forEach((corners, index) => {
        if (edges.some(([a, b], edge) => mask & (1 << edge) && corners.includes(a) && corners.includes(b))) return;
        const facet = block.facets[cell * facets.length + index];
        if (firstCell[facet] < 0) firstCell[facet] = block.first + cell;
        else stacks.join(firstCell[facet], block.first + cell);
      });
    });
    return stacks.names();
  }

  private forEach(visit: (block: ConnectedBlock, cell: number, mask: number) => void): void {
    this.topology.blocks.forEach((block, index) => {
      const masks = this.masks[index];
      for (let cell = 0; cell < masks.length; cell++) if (masks[cell]) visit(block, cell, masks[cell]);
    });
  }
}
