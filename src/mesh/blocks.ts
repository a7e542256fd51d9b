import { CELL_TYPES, REFERENCE_CELLS } from "../elements/cells.js";
import { gmshLattice, nodesPerCell } from "../elements/gmsh-nodes.js";
import { geometryBasis } from "../elements/lagrange.js";
import type { CellBlock, ConnectedBlock } from "./mesh.js";

/** The most cells that a box or a refinement may have. */
export const MAX_CELLS = 50_000_000;

/** How far, as a share of a cell's size, a node may lie from its place in a straight cell. Gmsh's own noise is less. */
const STRAIGHT = 1e-11;

export function consecutiveIds(count: number, first: number): Float64Array {
  const ids = new Float64Array(count);
  for (let i = 0; i < count; i++) ids[i] = first + i;
  return ids;
}

/** The block that holds a cell. */
export function blockOf(blocks: readonly ConnectedBlock[], cell: number): ConnectedBlock {
  let index = 0;
  while (cell >= blocks[index].first + blocks[index].count) index++;
  return blocks[index];
}

/** The file's own number for a cell. */
export function cellId(blocks: readonly ConnectedBlock[], cell: number): number {
  const block = blockOf(blocks, cell);
  return block.ids[cell - block.first];
}

/** The cells for which `flags` holds `wanted`, with as many of their first nodes as `geometryOrder` needs. */
export function selectCells(block: CellBlock, flags: Uint8Array, wanted: number, geometryOrder: number): CellBlock {
  const from = nodesPerCell(block.type, block.geometryOrder);
  const width = nodesPerCell(block.type, geometryOrder);
  let count = 0;
  for (let cell = 0; cell < block.count; cell++) if (flags[cell] === wanted) count++;
  const [nodes, label, ids] = [new Int32Array(count * width), new Int32Array(count), new Float64Array(count)];
  for (let cell = 0, to = 0; cell < block.count; cell++) {
    if (flags[cell] !== wanted) continue;
    for (let k = 0; k < width; k++) nodes[to * width + k] = block.nodes[cell * from + k];
    label[to] = block.label[cell];
    ids[to++] = block.ids[cell];
  }
  return { type: block.type, geometryOrder, count, nodes, label, ids };
}

function concatenate(blocks: readonly CellBlock[]): CellBlock {
  if (blocks.length === 1) return blocks[0];
  const { type, geometryOrder } = blocks[0];
  const width = nodesPerCell(type, geometryOrder);
  const count = blocks.reduce((sum, block) => sum + block.count, 0);
  const [nodes, label, ids] = [new Int32Array(count * width), new Int32Array(count), new Float64Array(count)];
  let first = 0;
  for (const block of blocks) {
    nodes.set(block.nodes, first * width);
    label.set(block.label, first);
    ids.set(block.ids, first);
    first += block.count;
  }
  return { type, geometryOrder, count, nodes, label, ids };
}

/** One block for each type and order that has cells, sorted by type and then by order. */
export function mergeBlocks(blocks: readonly CellBlock[]): CellBlock[] {
  return CELL_TYPES.flatMap((type) => {
    const ofType = blocks.filter((block) => block.type === type && block.count > 0);
    const orders = [...new Set(ofType.map((block) => block.geometryOrder))].sort((a, b) => a - b);
    return orders.map((order) => concatenate(ofType.filter((block) => block.geometryOrder === order)));
  });
}

/** Moves the cells that are straight to round-off out of a curved block, into one of order 1. */
export function splitStraight(block: CellBlock, points: Float64Array): CellBlock[] {
  const { type, geometryOrder: order } = block;
  if (order === 1) return [block];
  const { dim, corners } = REFERENCE_CELLS[type];
  const places = gmshLattice(type, order).map((node) => node.map((i) => i / order));
  const weights = Float64Array.from(places.flatMap((place) => [...geometryBasis(type, 1, place).values]));
  const curved = new Uint8Array(block.count);
  for (let cell = 0; cell < block.count; cell++) {
    if (isCurved(block.nodes, cell * places.length, corners.length, weights, points, dim)) curved[cell] = 1;
  }
  return [selectCells(block, curved, 0, 1), selectCells(block, curved, 1, order)];
}

function isCurved(
  nodes: Int32Array,
  at: number,
  corners: number,
  weights: Float64Array,
  points: Float64Array,
  dim: number,
): boolean {
  let size = 0;
  let reach = 0;
  for (let axis = 0; axis < dim; axis++) {
    const origin = points[nodes[at] * dim + axis];
    reach = Math.max(reach, Math.abs(origin));
    for (let c = 1; c < corners; c++) size = Math.max(size, Math.abs(points[nodes[at + c] * dim + axis] - origin));
  }
  const tolerance = STRAIGHT * size + 8 * Number.EPSILON * reach;
  for (let node = corners; node * corners < weights.length; node++) {
    for (let axis = 0; axis < dim; axis++) {
      const x = points[nodes[at + node] * dim + axis];
      let gap = 0;
      for (let c = 0; c < corners; c++) gap += weights[node * corners + c] * (points[nodes[at + c] * dim + axis] - x);
      if (Math.abs(gap) > tolerance) return true;
    }
  }
  return false;
}
