import type { BackendName } from "../../backends/backend.js";
import { once, sum } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { indexSpace, itemsOf, type Workspace } from "../../linalg/workspace.js";
import { arrangeCells, arrangeNodes, arrangeVertices, type ArrangedVertices } from "./arrange.js";
import { allCentres } from "./centres.js";
import { cellId, mergeBlocks, splitStraight } from "../build/blocks.js";
import { formatPoint } from "../geometry.js";
import { boundsOf, gatherPoints } from "./hilbert.js";
import { LabelTable } from "../build/labels.js";
import type { ConnectedBlock, Mesh, Topology } from "../mesh.js";
import { Numbering, rimsOf } from "./numbering.js";

/** A routine gets its optimised code only on a later call. */
const CELLS_AT_ONCE = 4096;

/** Enters a block's cells in `sides`. Returns the first facet whose side is taken, or -1. */
function attachCells(space: Workspace, block: ConnectedBlock, mirrored: Int32Array, sides: Int32Array): number {
  const { vertices, facets, first, count } = block;
  const shape = REFERENCE_CELLS[block.type];
  const [corners, width] = [shape.corners.length, shape.facets.length];
  const local = rimsOf(space, shape.facets);
  let clash = -1;
  for (let from = 0; from < count && clash < 0; from += CELLS_AT_ONCE) {
    const to = Math.min(count, from + CELLS_AT_ONCE);
    clash = space.routines.attachCells(
      from,
      to,
      vertices,
      corners,
      local,
      width,
      facets,
      shape.outwardFrames,
      mirrored,
      first,
      sides,
    );
  }
  return clash;
}

function crowdedFacet(mesh: Mesh, blocks: readonly ConnectedBlock[], centres: Float64Array, facet: number): InputError {
  const cells: number[] = [];
  for (const { type, facets, first } of blocks) {
    const width = REFERENCE_CELLS[type].facets.length;
    for (let i = facets.indexOf(facet); i >= 0; i = facets.indexOf(facet, i + 1)) {
      cells.push(first + Math.floor(i / width));
    }
  }
  const ids = cells.map((cell) => cellId(blocks, cell)).sort((a, b) => a - b);
  const named = `elements ${ids.slice(0, Math.min(ids.length - 1, 8)).join(", ")} and ${ids.at(-1)}`;
  const place = formatPoint(centres, mesh.dim, cells[0]);
  const word = mesh.dim === 2 ? "edge" : "face";
  const message =
    cells.length > 2
      ? `${named} share one ${word}, near ${place}; a facet cannot have three cells or more`
      : `the mesh is tangled near ${place}: ${named} overlap, since they lie on the same side of the ${word} they share`;
  const help = "look for a cell that is listed twice, a region that is meshed twice, or a node that was moved too far";
  return new InputError([{ message: `${mesh.name}: ${message}`, help }]);
}

/** The facet that each of the mesh's marks names, or -1. */
function markedFacets({ marked }: Mesh, rank: Int32Array, facets: Numbering): Int32Array {
  return marked.label.map((_, mark) => {
    const rim: number[] = [];
    for (let k = 4 * mark; k < 4 * mark + 4; k++) if (marked.corners[k] >= 0) rim.push(rank[marked.corners[k]]);
    return rim.includes(-1) ? -1 : facets.find(rim);
  });
}

function labelFacets(
  mesh: Mesh,
  marked: Int32Array,
  facetLabel: Int32Array,
): Pick<Topology, "facetLabel" | "labels" | "strayMarks"> {
  const table = new LabelTable(mesh.labels);
  const strayMarks: number[] = [];
  marked.forEach((facet, mark) => {
    if (facet < 0) strayMarks.push(mark);
    else facetLabel[facet] = table.union(facetLabel[facet], mesh.marked.label[mark]);
  });
  return { facetLabel, labels: table.labels, strayMarks };
}

/** Gives the other nodes of curved cells numbers after the vertices, and puts those in the blocks. */
function numberCurvedNodes(space: Workspace, blocks: readonly ConnectedBlock[], arranged: ArrangedVertices): void {
  const { rank, used, claimed } = arranged;
  for (const { nodes } of blocks.filter((block) => block.geometryOrder > 1)) {
    space.once("claimPoints", itemsOf(nodes.length), nodes, 1, 1, rank, used, claimed);
    space.once("gatherInts", itemsOf(nodes.length), nodes, 1, rank, nodes);
  }
}

/** Orders a mesh for solving, and finds its edges, facets and neighbours. Refuses cells that overlap at a facet. */
export function connect(mesh: Mesh, backend: BackendName = "wasm"): Topology {
  const { dim } = mesh;
  const plain = mergeBlocks(mesh.blocks.flatMap((block) => splitStraight(block, mesh.points)));
  const cellCount = sum(plain.map(({ count }) => count));
  const indices = sum(
    plain.map(({ type, count, nodes }) => Math.max(nodes.length, count * REFERENCE_CELLS[type].edges.length)),
  );
  const space = indexSpace(backend, Math.max(indices, mesh.points.length));
  const { bank } = space;
  const passing = space.part();
  const arranged = arrangeVertices(space, passing, mesh, plain);
  const { rank, used, claimed } = arranged;
  const [vertexCount] = claimed;
  const mirrors: Int32Array[] = [];
  let next = 0;
  const blocks = plain.map((block): ConnectedBlock => {
    const { type, geometryOrder, count } = block;
    const first = next;
    next += count;
    const cells = arrangeCells(space, passing, block, arranged);
    const { vertices, label, source } = cells;
    mirrors.push(cells.mirrored);
    const nodes = geometryOrder === 1 ? vertices : space.intsFrom(arrangeNodes(block, cells, rank, mesh.points));
    const edges = bank.ints(count * REFERENCE_CELLS[type].edges.length);
    const facets = dim === 2 ? edges : bank.ints(count * REFERENCE_CELLS[type].facets.length);
    // As a rule only a message asks for them.
    const ids = once(() => new Float64Array(source).map((cell) => block.ids[cell]));
    return {
      type,
      geometryOrder,
      count,
      nodes,
      label,
      first,
      vertices,
      edges,
      facets,
      get ids() {
        return ids();
      },
    };
  });

  const centres = once(() => allCentres({ space, points: arranged.points, dim, blocks, cellCount }));

  let marked!: Int32Array;
  const number = (kind: "edges" | "facets"): number => {
    const outs = blocks.map(({ edges, facets }) => (kind === "edges" ? edges : facets));
    return bank.borrow(() => {
      const numbering = new Numbering(space, kind, vertexCount, sum(outs.map(({ length }) => length)));
      blocks.forEach(({ type, vertices }, index) => numbering.add(type, vertices, outs[index]));
      if (outs[0] === blocks[0].facets) marked = markedFacets(mesh, rank, numbering);
      return numbering.count;
    });
  };
  const edgeCount = number("edges");
  const facetCount = dim === 2 ? edgeCount : number("facets");

  const facetCells = bank.ints(2 * facetCount);
  blocks.forEach((block, index) => {
    const clash = attachCells(space, block, mirrors[index], facetCells);
    if (clash >= 0) throw crowdedFacet(mesh, blocks, centres(), clash);
  });
  space.once("orderSides", itemsOf(facetCount), facetCells);

  numberCurvedNodes(space, blocks, arranged);
  const curved = claimed[0] > vertexCount;
  const meshPoint = used.subarray(0, claimed[0]);
  const points = curved ? bank.floats(meshPoint.length * dim) : arranged.points;
  if (curved) bank.borrow(() => gatherPoints(space, space.floatsFrom(mesh.points), dim, meshPoint, points));
  passing.bank.keepOnly(0);
  return {
    mesh,
    space,
    dim,
    points,
    blocks,
    cellCount,
    vertexCount,
    edgeCount,
    facetCount,
    facetCells,
    get centres() {
      return centres();
    },
    meshPoint,
    ...labelFacets(mesh, marked, bank.ints(facetCount)),
    ...(curved ? boundsOf(space, points, dim) : arranged.bounds),
  };
}
