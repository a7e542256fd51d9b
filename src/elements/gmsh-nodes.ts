import { REFERENCE_CELLS, type CellType } from "./cells.js";

/** Edges in the order and direction in which Gmsh lists their nodes. */
// prettier-ignore
export const GMSH_EDGES: Readonly<Record<CellType, readonly (readonly number[])[]>> = {
  tri: [[0, 1], [1, 2], [2, 0]],
  quad: [[0, 1], [1, 2], [2, 3], [3, 0]],
  tet: [[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
  hex: [[0, 1], [0, 3], [0, 4], [1, 2], [1, 5], [2, 3], [2, 6], [3, 7], [4, 5], [4, 7], [5, 6], [6, 7]],
};

/** Gmsh's faces, each as the origin and the ends of the two axes along which its nodes are laid out. */
// prettier-ignore
const GMSH_FACES: Readonly<Record<CellType, readonly (readonly number[])[]>> = {
  tri: [],
  quad: [],
  tet: [[0, 2, 1], [0, 1, 3], [0, 3, 2], [3, 1, 2]],
  hex: [[0, 3, 1], [0, 1, 4], [0, 4, 3], [1, 2, 5], [2, 3, 6], [4, 5, 7]],
};

/** The number of nodes of a complete cell. */
export function nodesPerCell(type: CellType, order: number): number {
  const { dim, simplex } = REFERENCE_CELLS[type];
  if (!simplex) return (order + 1) ** dim;
  return dim === 2 ? ((order + 1) * (order + 2)) / 2 : ((order + 1) * (order + 2) * (order + 3)) / 6;
}

/**
 * The integer coordinates, from 0 to `order`, of each node of a complete cell. Gmsh lists the corners, then the nodes
 * inside each edge, each face and the cell; those inside a face or cell form a smaller one, listed in the same way.
 */
export function gmshLattice(type: CellType, order: number): number[][] {
  const { corners, simplex } = REFERENCE_CELLS[type];
  if (order === 0) return [[...corners[0]]];
  const nodes = corners.map((corner) => corner.map((x) => x * order));
  for (const [from, to] of GMSH_EDGES[type]) {
    for (let i = 1; i < order; i++) nodes.push(corners[from].map((x, k) => x * (order - i) + corners[to][k] * i));
  }
  for (const [origin, u, v] of GMSH_FACES[type]) {
    for (const [i, j] of interiorLattice(simplex ? "tri" : "quad", order)) {
      nodes.push(corners[origin].map((x, k) => x * (order - i - j) + corners[u][k] * i + corners[v][k] * j));
    }
  }
  return nodes.concat(interiorLattice(type, order));
}

function interiorLattice(type: CellType, order: number): number[][] {
  const { dim, simplex } = REFERENCE_CELLS[type];
  const inner = order - (simplex ? dim + 1 : 2);
  return inner < 0 ? [] : gmshLattice(type, inner).map((node) => node.map((x) => x + 1));
}
