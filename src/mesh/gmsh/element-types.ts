import { CELL_TYPES, REFERENCE_CELLS, type CellType } from "../../elements/cells.js";
import { nodesPerCell } from "../../elements/gmsh-nodes.js";

export interface ElementType {
  readonly shape: CellType | "line" | "point";
  readonly dim: number;
  readonly order: number;
  readonly corners: number;
  /** How many the file lists. An incomplete cell has them on its corners and edges only. */
  readonly nodes: number;
}

/** Gmsh's type numbers, by order from 1. */
const COMPLETE = {
  line: [1, 8, 26, 27, 28, 62, 63, 64, 65, 66],
  tri: [2, 9, 21, 23, 25, 42, 43, 44, 45, 46],
  quad: [3, 10, 36, 37, 38, 47, 48, 49, 50, 51],
  tet: [4, 11, 29, 30, 31, 71, 72, 73, 74, 75],
  hex: [5, 12, 92, 93, 94, 95, 96, 97, 98],
};

const INCOMPLETE = {
  tri: [2, 9, 20, 22, 24, 52, 53, 54, 55, 56],
  quad: [3, 16, 39, 40, 41, 57, 58, 59, 60, 61],
  tet: [4, 11, 137, 32, 33, 79, 80, 81, 82, 83],
  hex: [5, 17, 99, 100, 101, 102, 103, 104, 105],
};

function listTypes(): Map<number, ElementType> {
  const types = new Map<number, ElementType>([[15, { shape: "point", dim: 0, order: 1, corners: 1, nodes: 1 }]]);
  COMPLETE.line.forEach((code, i) =>
    types.set(code, { shape: "line", dim: 1, order: i + 1, corners: 2, nodes: i + 2 }),
  );
  for (const shape of CELL_TYPES) {
    const { dim, edges } = REFERENCE_CELLS[shape];
    const corners = nodesPerCell(shape, 1);
    COMPLETE[shape].forEach((code, i) => {
      types.set(INCOMPLETE[shape][i], { shape, dim, order: i + 1, corners, nodes: corners + edges.length * i });
      types.set(code, { shape, dim, order: i + 1, corners, nodes: nodesPerCell(shape, i + 1) });
    });
  }
  return types;
}

export const ELEMENT_TYPES: ReadonlyMap<number, ElementType> = listTypes();

/** What to call a type that is not read. */
export function unsupportedName(code: number): string {
  if ([6, 13, 18, 89, 90, 91].includes(code) || (code >= 106 && code <= 117)) return "a prism";
  if ([7, 14, 19].includes(code) || (code >= 118 && code <= 132)) return "a pyramid";
  return { 34: "a polygon", 35: "a polyhedron", 140: "a trihedron" }[code] ?? `of unknown type ${code}`;
}
