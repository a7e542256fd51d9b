// Cells are joined by their corners alone, so two curves between the same vertices pass for one edge.
import { range } from "../../base/collections.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { gmshLattice, nodesPerCell } from "../../elements/gmsh-nodes.js";
import { lineBasis } from "../../elements/shapes/nodes.js";
import type { ConnectedBlock, Topology } from "../mesh.js";
import type { Seam } from "./seams.js";

/** Two cells' versions of an edge differ if they are farther apart than this share of its length. */
const APART = 1e-5;
/** Where they are compared. It is off the middle, through which an S-shaped curve passes too. */
const PLACE = 0.4;

/** For each edge of a block's cells, the nodes along it. */
function edgeNodes({ type, geometryOrder: order }: ConnectedBlock): number[][] {
  const { corners, edges } = REFERENCE_CELLS[type];
  const nodeAt = new Map(gmshLattice(type, order).map((node, index) => [node.join(), index]));
  return edges.map(([from, to]) =>
    range(order + 1).map((i) => nodeAt.get(corners[from].map((x, k) => x * (order - i) + corners[to][k] * i).join())!),
  );
}

class GapFinder {
  gaps: Seam | undefined;
  /** For each edge, one more than the index of its first version among `offsets`; 0 if it has none, and -1 once found. */
  private readonly versionOf: Int32Array;
  /** Each version's point at `PLACE`, measured from the edge's lower vertex. */
  private readonly offsets: number[] = [];

  constructor(private readonly topology: Topology) {
    this.versionOf = new Int32Array(topology.edgeCount);
  }

  checkBlock(block: ConnectedBlock): void {
    const { type, geometryOrder: order, count, edges } = block;
    const lines = edgeNodes(block);
    const weights = lineBasis(order, PLACE).value;
    const width = nodesPerCell(type, order);
    for (let cell = 0, at = 0; cell < count; cell++) {
      for (let k = 0; k < lines.length; k++, at++) {
        const version = this.versionOf[edges[at]];
        if (version < 0 || (version === 0 && order === 1)) continue;
        this.checkEdge(edges[at], block, cell * width, lines[k], weights, block.first + cell);
      }
    }
  }

  private checkEdge(
    edge: number,
    { nodes, geometryOrder: order }: ConnectedBlock,
    firstNode: number,
    line: readonly number[],
    weights: readonly number[],
    cell: number,
  ): void {
    const { offsets, versionOf } = this;
    const { points, dim } = this.topology;
    const start = nodes[firstNode + line[0]];
    const end = nodes[firstNode + line[order]];
    const origin = Math.min(start, end) * dim;
    const version = versionOf[edge];
    if (version === 0) versionOf[edge] = offsets.length + 1;
    let excess = 0;
    for (let axis = 0; axis < dim; axis++) {
      let offset = 0;
      for (let i = 0; i <= order; i++) {
        const node = nodes[firstNode + line[start < end ? i : order - i]];
        offset += weights[i] * (points[node * dim + axis] - points[origin + axis]);
      }
      if (version === 0) {
        offsets.push(offset);
        continue;
      }
      const extent = Math.abs(points[end * dim + axis] - points[start * dim + axis]);
      const roundOff = 64 * Number.EPSILON * Math.abs(points[origin + axis]);
      excess += Math.abs(offset - offsets[version - 1 + axis]) - APART * extent - roundOff;
    }
    if (excess <= 0) return;
    versionOf[edge] = -1;
    this.gaps ??= { count: 0, point: [...points.subarray(origin, origin + dim)], cell };
    this.gaps.count++;
  }
}

/** Finds the edges to which their cells give different curves. */
export function findGaps(topology: Topology): Seam | undefined {
  // Curved cells come first, so that straight ones need look only at the edges that they share with those.
  const blocks = topology.blocks.toSorted((a, b) => b.geometryOrder - a.geometryOrder);
  if (blocks[0].geometryOrder === 1) return undefined;
  const finder = new GapFinder(topology);
  for (const block of blocks) finder.checkBlock(block);
  return finder.gaps;
}
