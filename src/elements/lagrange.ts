import { REFERENCE_CELLS, type CellType } from "./cells.js";
import type { GeometryBasis } from "./shape.js";

export type { GeometryBasis };

/** The shape functions that map the reference cell onto a Gmsh cell, in Gmsh's order of nodes. */
export function geometryBasis(type: CellType, order: number, point: ArrayLike<number>): GeometryBasis {
  return REFERENCE_CELLS[type].geometry(order, point);
}
