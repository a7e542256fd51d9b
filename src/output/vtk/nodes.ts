// VTK's Lagrange cells: their numbers, and the order of their nodes.
import { CELL_TYPES, type CellType, REFERENCE_CELLS } from "../../elements/cells.js";
import type { ReferenceShape } from "../../elements/shape.js";
import { listNodes, movedInwards } from "../../elements/shapes/nodes.js";

export const VTK_LAGRANGE: Readonly<Record<CellType, number>> = { tri: 69, quad: 70, tet: 71, hex: 72 };

/**
 * From file version 2.1 on, the last two edges of a hexahedron change places. VTK converts older files as it reads
 * them, while VTK 8 knows only the older order and meshio refuses later versions, so 1.0 suits the most readers.
 */
export const VTK_FILE_VERSION = "1.0";

// prettier-ignore
const EDGES: Readonly<Record<CellType, readonly (readonly number[])[]>> = {
  tri: [[0, 1], [1, 2], [2, 0]],
  quad: [[0, 1], [1, 2], [3, 2], [0, 3]],
  tet: [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
  hex: [[0, 1], [1, 2], [3, 2], [0, 3], [4, 5], [5, 6], [7, 6], [4, 7], [0, 4], [1, 5], [3, 7], [2, 6]],
};

/** Each face as its origin and the ends of its two axes. */
// prettier-ignore
const FACES: Readonly<Record<CellType, readonly (readonly number[])[]>> = {
  tri: [],
  quad: [],
  tet: [[0, 1, 3], [2, 3, 1], [0, 3, 2], [0, 2, 1]],
  hex: [[0, 3, 4], [1, 2, 5], [0, 1, 4], [3, 2, 7], [0, 1, 3], [4, 5, 7]],
};

/** Inside a simplex the nodes form a smaller one; elsewhere they form a grid whose first axis varies fastest. */
function interiorNodes(shape: ReferenceShape, order: number): number[][] {
  const { dim } = shape;
  const type = CELL_TYPES.find((name) => REFERENCE_CELLS[name] === shape)!;
  if (shape.affine) return order <= dim ? [] : movedInwards(vtkLattice(type, order - dim - 1));
  const width = order - 1;
  return Array.from({ length: width ** dim }, (_, at) =>
    Array.from({ length: dim }, (_, axis) => 1 + (Math.floor(at / width ** axis) % width)),
  );
}

/** The integer coordinates, from 0 to `order`, of each node: corners, edges, faces and interior. */
export function vtkLattice(type: CellType, order: number): number[][] {
  const nodeOrder = { edges: EDGES[type], faces: FACES[type] };
  return listNodes(REFERENCE_CELLS[type], order, nodeOrder, (part) => interiorNodes(part, order));
}

/** The same nodes with the first two axes swapped, which turns a cell of negative volume into a positive one. */
export function mirroredOrder(lattice: readonly (readonly number[])[]): Int32Array {
  const places = new Map(lattice.map((node, place) => [node.join(), place]));
  return Int32Array.from(lattice, ([i, j, ...rest]) => places.get([j, i, ...rest].join())!);
}
