import { memo } from "../../base/collections.js";
import { itemsOf } from "../../linalg/workspace.js";
import type { Partition, Topology } from "../mesh.js";

/** Each cell's piece, given each vertex's, numbered anew in the order of their first cells. */
function piecesOfCells({ blocks }: Topology, ofVertex: Int32Array, partOf: Int32Array): void {
  const numbers = new Map<number, number>();
  for (const { vertices, count, first } of blocks) {
    const corners = vertices.length / count;
    for (let cell = 0; cell < count; cell++)
      partOf[first + cell] = memo(numbers, ofVertex[vertices[cell * corners]], () => numbers.size);
  }
}

const throughFacets = new WeakMap<Topology, Partition>();

/** The mesh's connected pieces, numbered in the order of their first cells. */
export function pieces(topology: Topology, through: "facets" | "vertices"): Partition {
  const joined = memo(throughFacets, topology, () => findPieces(topology, "facets"));
  return through === "facets" || joined.count === 1 ? joined : findPieces(topology, through);
}

function findPieces(topology: Topology, through: "facets" | "vertices"): Partition {
  const { space, blocks, cellCount, facetCount, vertexCount, facetCells } = topology;
  return space.bank.borrow(() => {
    const up = space.bank.ints(through === "facets" ? cellCount : vertexCount);
    if (through === "facets") space.once("joinAcrossFacets", itemsOf(facetCount), facetCells, up);
    else
      for (const { vertices, count } of blocks)
        space.once("joinCorners", itemsOf(count), vertices, vertices.length / count, up);
    const made = space.bank.ints(1);
    space.once("numberTrees", itemsOf(up.length), up, made);
    const [count] = made;
    const partOf = new Int32Array(cellCount);
    if (count > 1 && through === "facets") partOf.set(up);
    else if (count > 1) piecesOfCells(topology, up, partOf);
    return { count, partOf };
  });
}
