// The shapes that meshes may hold, by the names that users give them.
import type { ReferenceCell } from "./shape.js";
import { HEXAHEDRON } from "./shapes/hexahedron.js";
import { QUADRILATERAL } from "./shapes/quadrilateral.js";
import { TETRAHEDRON } from "./shapes/tetrahedron.js";
import { TRIANGLE } from "./shapes/triangle.js";

export const CELL_TYPES = ["tri", "quad", "tet", "hex"] as const;
export type CellType = (typeof CELL_TYPES)[number];

export const REFERENCE_CELLS: Readonly<Record<CellType, ReferenceCell>> = {
  tri: TRIANGLE,
  quad: QUADRILATERAL,
  tet: TETRAHEDRON,
  hex: HEXAHEDRON,
};

/** The highest polynomial order, by dimension. */
export const MAX_ORDER: Readonly<Record<number, number>> = { 2: 24, 3: 10 };
export const MAX_GEOMETRY_ORDER = 10;
