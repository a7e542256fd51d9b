import { REFERENCE_CELLS, type CellType } from "../../elements/cells.js";
import { gmshLattice, nodesPerCell } from "../../elements/gmsh-nodes.js";
import { determinant, jacobian, loadCell } from "../geometry.js";
import { sortByKey } from "../../linalg/index-sort.js";
import { itemsOf, type Workspace } from "../../linalg/workspace.js";
import { type Bounds, boundsOf, gatherPoints, hilbertOrder } from "./hilbert.js";
import type { CellBlock, Mesh } from "../mesh.js";

/** The mesh's vertices along the curve. */
export interface ArrangedVertices {
  /** Maps the mesh's numbers to ours, with -1 for points that are not in use. */
  readonly rank: Int32Array;
  /** Maps ours back. It has room for all of the mesh's points. */
  readonly used: Int32Array;
  /** Its one entry counts the points that have a rank. */
  readonly claimed: Int32Array;
  readonly points: Float64Array;
  readonly bounds: Bounds;
}

/** Cells along the curve, each turned so that its frame depends on its vertices' numbers alone. */
export interface ArrangedCells {
  readonly vertices: Int32Array;
  readonly label: Int32Array;
  /** 1 for a cell whose Jacobian is negative. */
  readonly mirrored: Int32Array;
  /** Each cell's place in the block that it came from. */
  readonly source: Int32Array;
}

/** A vertex that is the lowest of more cells than this has them sorted by a method that is not quadratic. */
const FAN = 64;

/** `rank` goes into `passing`, a part of `space` for what only the making of a topology needs. */
export function arrangeVertices(
  space: Workspace,
  passing: Workspace,
  mesh: Mesh,
  blocks: readonly CellBlock[],
): ArrangedVertices {
  const { bank } = space;
  const { dim } = mesh;
  const rank = passing.bank.ints(mesh.points.length / dim).fill(-1);
  const used = bank.ints(rank.length);
  const claimed = bank.ints(1);
  for (const { type, count, nodes } of blocks) {
    const [width, corners] = [nodes.length / count, nodesPerCell(type, 1)];
    bank.borrow(() =>
      space.once("claimPoints", itemsOf(count), space.intsFrom(nodes), width, corners, rank, used, claimed),
    );
  }
  const vertices = used.subarray(0, claimed[0]);
  const range = itemsOf(vertices.length);
  const points = bank.floats(vertices.length * dim);
  return bank.borrow(() => {
    const given = space.floatsFrom(mesh.points);
    const bounds = boundsOf(space, gatherPoints(space, given, dim, vertices, points), dim);
    const order = hilbertOrder(space, points, dim, bounds);
    space.once("gatherInts", range, order, 1, vertices, order);
    vertices.set(order);
    space.once("invertOrder", range, vertices, rank);
    gatherPoints(space, given, dim, vertices, points);
    return { rank, used, claimed, points, bounds };
  });
}

function compareCells(turned: Int32Array, corners: number, a: number, b: number): number {
  let k = 1;
  while (k < corners - 1 && turned[a * corners + k] === turned[b * corners + k]) k++;
  return turned[a * corners + k] - turned[b * corners + k];
}

/** The cells by their lowest vertices, and wholly in order where a vertex has a great many. */
function orderByLowest(space: Workspace, turned: Int32Array, corners: number, vertexCount: number): Int32Array {
  const { items, start } = sortByKey(space, turned, vertexCount, corners);
  for (let at = 0; at < items.length; at += FAN) {
    const vertex = turned[items[at] * corners];
    if (start[vertex + 1] - start[vertex] <= FAN || at - start[vertex] >= FAN) continue;
    items.subarray(start[vertex], start[vertex + 1]).sort((a, b) => compareCells(turned, corners, a, b));
  }
  return items;
}

/** Each cell's corners under our numbers, in the frame that those decide. */
function turnedCells(space: Workspace, { type, count, nodes }: CellBlock, rank: Int32Array): Int32Array {
  const { corners, turn } = REFERENCE_CELLS[type];
  const width = nodes.length / count;
  const turned = space.bank.ints(count * corners.length, false);
  if (width === corners.length) turned.set(nodes);
  else
    for (let cell = 0; cell < count; cell++)
      turned.set(nodes.subarray(cell * width, cell * width + corners.length), cell * corners.length);
  space.once("gatherInts", itemsOf(turned.length), turned, 1, rank, turned);
  if (turn) turn(turned);
  else space.once("sortCorners", itemsOf(count), corners.length, turned);
  return turned;
}

/** Turns a block's cells and orders them as a dictionary would, so that they follow the curve. */
export function arrangeCells(
  space: Workspace,
  passing: Workspace,
  block: CellBlock,
  { rank, points }: ArrangedVertices,
): ArrangedCells {
  const { bank } = space;
  const shape = REFERENCE_CELLS[block.type];
  const { dim } = shape;
  const corners = shape.corners.length;
  const range = itemsOf(block.count);
  const vertices = bank.ints(block.count * corners, false);
  const [label, source] = [0, 1].map(() => bank.ints(block.count, false));
  const mirrored = passing.bank.ints(block.count, false);
  bank.borrow(() => {
    const turned = turnedCells(space, block, rank);
    source.set(orderByLowest(space, turned, corners, points.length / dim));
    space.once("gatherInts", range, source, corners, turned, vertices);
    space.once("insertCells", range, corners, vertices, source);
    space.once("gatherInts", range, source, 1, space.intsFrom(block.label), label);
    const gradients = space.floatsFrom(shape.geometry(1, shape.centre).gradients);
    space.once("findMirrored", range, dim, corners, vertices, points, gradients, mirrored);
  });
  return { vertices, label, mirrored, source };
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
