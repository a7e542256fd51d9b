import { REFERENCE_CELLS, type CellType } from "../../elements/cells.js";
import { gmshLattice, nodesPerCell } from "../../elements/gmsh-nodes.js";
import { determinant, jacobian, loadCell } from "../geometry.js";
import { countsToStarts, type Bounds } from "./hilbert.js";
import type { CellBlock } from "../mesh.js";

/** Cells along the curve, each turned so that its frame depends on its vertices' numbers alone. */
export interface ArrangedCells {
  readonly vertices: Int32Array;
  readonly label: Int32Array;
  readonly ids: Float64Array;
  /** 1 for a cell whose Jacobian is negative. */
  readonly mirrored: Uint8Array;
  /** Each cell's place in the block that it came from. Lies in the scratch array. */
  readonly source: Int32Array;
}

/** A vertex that is the lowest of more cells than this has them sorted by a method that is not quadratic. */
const FAN = 64;

function countByLowest(turned: Int32Array, corners: number, counts: Int32Array): void {
  for (let at = 0; at < turned.length; at += corners) counts[turned[at]]++;
}

function fileByLowest(turned: Int32Array, corners: number, next: Int32Array, order: Int32Array): void {
  for (let cell = 0; cell < order.length; cell++) order[next[turned[cell * corners]]++] = cell;
}

function compareCells(turned: Int32Array, corners: number, a: number, b: number): number {
  let k = 1;
  while (k < corners - 1 && turned[a * corners + k] === turned[b * corners + k]) k++;
  return turned[a * corners + k] - turned[b * corners + k];
}

/** Sorts each vertex's cells, from vertex `first` on. Stops at one with too many, and returns it. */
function sortFans(turned: Int32Array, corners: number, ends: Int32Array, order: Int32Array, first: number): number {
  for (let vertex = first, start = first === 0 ? 0 : ends[first - 1]; vertex < ends.length; start = ends[vertex++]) {
    if (ends[vertex] - start > FAN) return vertex;
    for (let i = start + 1; i < ends[vertex]; i++) {
      const cell = order[i];
      let j = i;
      for (; j > start && compareCells(turned, corners, cell, order[j - 1]) < 0; j--) order[j] = order[j - 1];
      order[j] = cell;
    }
  }
  return -1;
}

/** Orders cells as a dictionary would, so that they follow their lowest vertices along the curve. */
function sortByVertices(turned: Int32Array, corners: number, tally: Int32Array, order: Int32Array): void {
  countByLowest(turned, corners, tally.fill(0));
  fileByLowest(turned, corners, countsToStarts(tally), order);
  let vertex = sortFans(turned, corners, tally, order, 0);
  while (vertex >= 0) {
    order.subarray(tally[vertex - 1] ?? 0, tally[vertex]).sort((a, b) => compareCells(turned, corners, a, b));
    vertex = sortFans(turned, corners, tally, order, vertex + 1);
  }
}

function gatherCells(turned: Int32Array, block: CellBlock, corners: number, cells: ArrangedCells): void {
  const { source, vertices, label, ids } = cells;
  for (let cell = 0; cell < source.length; cell++) {
    const from = source[cell] * corners;
    const to = cell * corners;
    label[cell] = block.label[source[cell]];
    ids[cell] = block.ids[source[cell]];
    vertices[to] = turned[from];
    vertices[to + 1] = turned[from + 1];
    vertices[to + 2] = turned[from + 2];
    for (let k = 3; k < corners; k++) vertices[to + k] = turned[from + k];
  }
}

/** The mesh's vertices along the curve. */
export interface ArrangedVertices {
  /** Maps the mesh's numbers to ours, with -1 for points that are not in use. */
  readonly rank: Int32Array;
  readonly points: Float64Array;
  readonly bounds: Bounds;
}

/** Sorts and turns a block's cells, and writes their `centres`. `scratch` has room for its corners, cells and vertices. */
export function arrangeCells(
  block: CellBlock,
  { rank, points }: ArrangedVertices,
  centres: Float64Array,
  scratch: Int32Array,
): ArrangedCells {
  const { type, count, nodes } = block;
  const shape = REFERENCE_CELLS[type];
  const { dim, corners } = shape;
  const width = nodesPerCell(type, block.geometryOrder);
  const turned = scratch.subarray(0, count * corners.length);
  shape.turn(nodes, width, rank, turned);

  const source = scratch.subarray(turned.length, turned.length + count);
  sortByVertices(
    turned,
    corners.length,
    scratch.subarray(turned.length + count).subarray(0, points.length / dim),
    source,
  );
  const vertices = new Int32Array(turned.length);
  const mirrored = new Uint8Array(count);
  const cells = { vertices, label: new Int32Array(count), ids: new Float64Array(count), mirrored, source };
  gatherCells(turned, block, corners.length, cells);
  shape.survey(vertices, points, centres, mirrored);
  return cells;
}

/** For each node of a cell whose corner c was corner `former[c]`, the node that it was. */
function nodePermutation(type: CellType, order: number, former: Int32Array): Int32Array {
  const { corners } = REFERENCE_CELLS[type];
  const lattice = gmshLattice(type, order);
  const indexOf = new Map(lattice.map((node, index) => [node.join(), index]));
  const origin = corners[former[0]];
  const axisEnds = origin.map((_, axis) => corners.findIndex((c) => c.every((x, k) => x === +(k === axis))));
  const axes = axisEnds.map((end) => corners[former[end]].map((x, k) => x - origin[k]));
  return Int32Array.from(lattice, (node) => {
    return indexOf.get(origin.map((x, k) => node.reduce((sum, i, axis) => sum + i * axes[axis][k], x * order)).join())!;
  });
}

/**
 * The nodes of arranged curved cells, still in the mesh's numbering. Corrects `cells.mirrored`, since the corners of a
 * thin curved cell may turn the other way than the cell does.
 */
export function arrangeNodes(block: CellBlock, cells: ArrangedCells, rank: Int32Array, x: Float64Array): Int32Array {
  const { type, geometryOrder } = block;
  const shape = REFERENCE_CELLS[type];
  const { dim, corners } = shape;
  const width = nodesPerCell(type, geometryOrder);
  const { gradients } = shape.geometry(geometryOrder, shape.centre);
  const [coordinates, matrix] = [new Float64Array(width * dim), new Float64Array(9)];
  const permutations = new Map<number, Int32Array>();
  const former = new Int32Array(corners.length);
  const nodes = new Int32Array(block.nodes.length);
  for (let cell = 0; cell < block.count; cell++) {
    const from = cells.source[cell] * width;
    let code = 0;
    for (let c = 0; c < former.length; c++) {
      former[c] = 0;
      while (rank[block.nodes[from + former[c]]] !== cells.vertices[cell * former.length + c]) former[c]++;
      code = code * 8 + former[c];
    }
    let permutation = permutations.get(code);
    if (!permutation) {
      permutation = nodePermutation(type, geometryOrder, former);
      permutations.set(code, permutation);
    }
    for (let k = 0; k < width; k++) nodes[cell * width + k] = block.nodes[from + permutation[k]];
    loadCell(nodes, cell, x, dim, coordinates);
    jacobian(coordinates, gradients, dim, matrix);
    cells.mirrored[cell] = +(determinant(matrix, dim) < 0);
  }
  return nodes;
}
