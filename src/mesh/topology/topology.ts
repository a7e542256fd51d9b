import { InputError } from "../../base/errors.js";
import { REFERENCE_CELLS, type CellType } from "../../elements/cells.js";
import { nodesPerCell } from "../../elements/gmsh-nodes.js";
import { arrangeCells, arrangeNodes, type ArrangedVertices } from "./arrange.js";
import { cellId, mergeBlocks, splitStraight } from "../build/blocks.js";
import { formatPoint } from "../geometry.js";
import { boundsOf, gatherPoints, hilbertOrder } from "./hilbert.js";
import { LabelTable } from "../build/labels.js";
import type { CellBlock, ConnectedBlock, Mesh, Topology } from "../mesh.js";
import { Numbering, edgesOf, facetsOf } from "./numbering.js";

/** The points in use: `rank` maps the mesh's numbers to ours, with -1 for the rest, and `used` maps ours back. */
interface PointNumbers {
  readonly rank: Int32Array;
  readonly used: Int32Array;
  count: number;
}

/** What decides on which side of each facet a block's cells lie. */
interface Handedness {
  readonly mirrored: Uint8Array;
  readonly reversed: Uint8Array;
}

/** Numbers the points among the first `taken` nodes of each cell that have no number yet. */
function claimPoints(nodes: Int32Array, width: number, taken: number, numbers: PointNumbers): void {
  const { rank, used } = numbers;
  for (let at = 0; at < nodes.length; at += width) {
    for (let k = 0; k < taken; k++) {
      const point = nodes[at + k];
      if (rank[point] >= 0) continue;
      rank[point] = numbers.count;
      used[numbers.count++] = point;
    }
  }
}

/** Turns `order`, in place, from places in `used` to the mesh's own numbers. */
function reorderPoints(order: Int32Array, { rank, used }: PointNumbers): void {
  for (let i = 0; i < order.length; i++) {
    order[i] = used[order[i]];
    rank[order[i]] = i;
  }
}

function arrangeVertices(
  mesh: Mesh,
  blocks: readonly CellBlock[],
  numbers: PointNumbers,
  scratch: Int32Array,
): ArrangedVertices {
  for (const { type, geometryOrder, nodes } of blocks) {
    claimPoints(nodes, nodesPerCell(type, geometryOrder), nodesPerCell(type, 1), numbers);
  }
  const { rank, used, count } = numbers;
  const points = gatherPoints(mesh.points, mesh.dim, used.subarray(0, count));
  const bounds = boundsOf(points, mesh.dim);
  const order = hilbertOrder(points, mesh.dim, bounds, scratch.subarray(count), scratch.subarray(0, count));
  reorderPoints(order, numbers);
  used.set(order);
  return { rank, points: gatherPoints(mesh.points, mesh.dim, order, points), bounds };
}

/** Enters a block's cells in `facetCells`. Returns the first index into `facets` whose side is taken, or -1. */
function attachCells(block: ConnectedBlock, hands: Handedness, facetCells: Int32Array, sideTaken: Uint8Array): number {
  const { facets, first } = block;
  const { mirrored, reversed } = hands;
  const behind = REFERENCE_CELLS[block.type].outwardFrames;
  const width = REFERENCE_CELLS[block.type].facets.length;
  for (let cell = 0, i = 0; cell < mirrored.length; cell++) {
    for (let k = 0; k < width; k++, i++) {
      const facet = facets[i];
      const side = 1 << (((behind >> k) & 1) ^ mirrored[cell] ^ (i < reversed.length ? reversed[i] : 0));
      const taken = sideTaken[facet];
      if (taken & side) return i;
      sideTaken[facet] = taken | side;
      facetCells[2 * facet + ((taken + 1) >> 1)] = first + cell;
    }
  }
  return -1;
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

function labelFacets(
  mesh: Mesh,
  rank: Int32Array,
  facets: Numbering,
): Pick<Topology, "facetLabel" | "labels" | "strayMarks"> {
  const { corners, label } = mesh.marked;
  const table = new LabelTable(mesh.labels);
  const facetLabel = new Int32Array(facets.count);
  const strayMarks: number[] = [];
  for (let mark = 0; mark < label.length; mark++) {
    const a = rank[corners[4 * mark]];
    const b = rank[corners[4 * mark + 1]];
    const c = corners[4 * mark + 2] < 0 ? -2 : rank[corners[4 * mark + 2]];
    const d = corners[4 * mark + 3] < 0 ? -2 : rank[corners[4 * mark + 3]];
    const facet = a === -1 || b === -1 || c === -1 || d === -1 ? -1 : facets.findFacet(a, b, c, d);
    if (facet < 0) strayMarks.push(mark);
    else facetLabel[facet] = table.union(facetLabel[facet], label[mark]);
  }
  return { facetLabel, labels: table.labels, strayMarks };
}

/** Orders a mesh for solving, and finds its edges, facets and neighbours. Refuses cells that overlap at a facet. */
export function connect(mesh: Mesh): Topology {
  const { dim } = mesh;
  const plain = mergeBlocks(mesh.blocks.flatMap((block) => splitStraight(block, mesh.points)));
  const total = (perCell: (type: CellType) => number): number =>
    plain.reduce((sum, { type, count }) => sum + count * perCell(type), 0);
  const cellCount = total(() => 1);
  const pointCount = mesh.points.length / dim;
  // Touching fresh memory costs more than the arithmetic, so the sorts and then the numbering share one array.
  const scratch = new Int32Array(3 * total((type) => REFERENCE_CELLS[type].edges.length));
  const numbers = { rank: new Int32Array(pointCount).fill(-1), used: new Int32Array(pointCount), count: 0 };
  const arranged = arrangeVertices(mesh, plain, numbers, scratch);
  const { rank, count: vertexCount } = numbers;
  const centres = new Float64Array(cellCount * dim);
  let next = 0;
  const sorted = plain.map((block) => {
    const first = next;
    next += block.count;
    const cells = arrangeCells(block, arranged, centres.subarray(first * dim, next * dim), scratch);
    const nodes = block.geometryOrder === 1 ? cells.vertices : arrangeNodes(block, cells, rank, mesh.points);
    return { ...cells, first, nodes };
  });

  const edgeNumbers = new Numbering(vertexCount, scratch);
  const edgeLists = plain.map(({ type }, index) => edgesOf(type, sorted[index].vertices, edgeNumbers));
  const facetNumbers = dim === 2 ? edgeNumbers : new Numbering(vertexCount, scratch);
  const hands: Handedness[] = [];
  const blocks = plain.map((block, index): ConnectedBlock => {
    const { type, geometryOrder, count } = block;
    const { first, vertices, nodes, label, ids, mirrored } = sorted[index];
    const edges = edgeLists[index];
    const { facets, reversed } = facetsOf(type, vertices, edges, facetNumbers);
    hands.push({ mirrored, reversed });
    return { type, geometryOrder, count, nodes, label, ids, first, vertices, edges, facets };
  });

  const facetCells = new Int32Array(2 * facetNumbers.count).fill(-1);
  const sideTaken = new Uint8Array(facetNumbers.count);
  blocks.forEach((block, index) => {
    const clash = attachCells(block, hands[index], facetCells, sideTaken);
    if (clash >= 0) throw crowdedFacet(mesh, blocks, centres, block.facets[clash]);
  });
  const marks = labelFacets(mesh, rank, facetNumbers);

  for (const { nodes } of blocks.filter((block) => block.geometryOrder > 1)) {
    claimPoints(nodes, 1, 1, numbers);
    for (let i = 0; i < nodes.length; i++) nodes[i] = rank[nodes[i]];
  }
  const curved = numbers.count > vertexCount;
  const meshPoint = numbers.used.subarray(0, numbers.count);
  const points = curved ? gatherPoints(mesh.points, dim, meshPoint) : arranged.points;
  return {
    mesh,
    dim,
    points,
    blocks,
    cellCount,
    vertexCount,
    edgeCount: edgeNumbers.count,
    facetCount: facetNumbers.count,
    facetCells,
    centres,
    meshPoint,
    ...marks,
    ...(curved ? boundsOf(points, dim) : arranged.bounds),
  };
}
