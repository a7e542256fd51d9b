import { CELL_TYPES } from "../../elements/cells.js";
import { nodesPerCell } from "../../elements/gmsh-nodes.js";
import { findCurved } from "./curved.js";
import type { CellBlock, ConnectedBlock } from "../mesh.js";

/** The most cells that a box or a refinement may have. */
export const MAX_CELLS = 50_000_000;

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
  if (block.geometryOrder === 1) return [block];
  const curved = findCurved(block, points);
  return [selectCells(block, curved, 0, 1), selectCells(block, curved, 1, block.geometryOrder)];
}
