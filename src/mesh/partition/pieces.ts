import { nodesPerCell } from "../../elements/gmsh-nodes.js";
import type { Partition, Topology } from "../mesh.js";

// A forest over the cells: `up[cell]` is how far below a cell its parent is numbered, so zeros make each a root.

function rootOf(up: Int32Array, start: number): number {
  let cell = start;
  while (up[cell] > 0) {
    up[cell] += up[cell - up[cell]];
    cell -= up[cell];
  }
  return cell;
}

function join(up: Int32Array, a: number, b: number): void {
  const rootA = rootOf(up, a);
  const rootB = rootOf(up, b);
  up[Math.max(rootA, rootB)] = Math.abs(rootA - rootB);
}

function joinAcrossFacets(up: Int32Array, facetCells: Int32Array): void {
  for (let i = 0; i < facetCells.length; i += 2) if (facetCells[i + 1] >= 0) join(up, facetCells[i], facetCells[i + 1]);
}

function joinAtVertices(up: Int32Array, { blocks, vertexCount }: Topology): void {
  const cellAt = new Int32Array(vertexCount).fill(-1);
  for (const { type, vertices, first } of blocks) {
    const corners = nodesPerCell(type, 1);
    for (let i = 0; i < vertices.length; i++) {
      const cell = first + Math.floor(i / corners);
      if (cellAt[vertices[i]] < 0) cellAt[vertices[i]] = cell;
      else join(up, cellAt[vertices[i]], cell);
    }
  }
}

/** Turns the forest, in place, into the number of each cell's tree. */
function numberTrees(up: Int32Array): number {
  let count = 0;
  for (let cell = 0; cell < up.length; cell++) up[cell] = up[cell] === 0 ? count++ : up[cell - up[cell]];
  return count;
}

/** The mesh's connected pieces, numbered in the order of their first cells. */
export function pieces(topology: Topology, through: "facets" | "vertices"): Partition {
  const partOf = new Int32Array(topology.cellCount);
  if (through === "facets") joinAcrossFacets(partOf, topology.facetCells);
  else joinAtVertices(partOf, topology);
  return { count: numberTrees(partOf), partOf };
}
