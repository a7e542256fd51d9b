// The nodes of a mesh's cells, which keep Gmsh's order.
import { REFERENCE_CELLS, type CellType } from "./cells.js";
import { listNodes } from "./shapes/nodes.js";

/** The number of nodes of a complete cell. */
export function nodesPerCell(type: CellType, order: number): number {
  return REFERENCE_CELLS[type].nodeCount(order);
}

/** The integer coordinates, from 0 to `order`, of each node of a complete cell. */
export function gmshLattice(type: CellType, order: number): number[][] {
  return listNodes(REFERENCE_CELLS[type], order);
}

/** The same nodes as points of the reference cell. */
export function nodePoints(type: CellType, order: number): number[][] {
  return gmshLattice(type, order).map((node) => node.map((i) => i / order));
}
