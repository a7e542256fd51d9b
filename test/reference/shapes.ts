// The reference cells: the unit simplex and the unit cube.

export type CellName = "tri" | "quad" | "tet" | "hex";
export type ShapeName = CellName | "line";

interface Shape {
  dim: number;
  simplex: boolean;
  /** In Gmsh's order. */
  corners: number[][];
  /** The corners of each facet: its origin, the end of each of its axes, and last the far corner of a square. */
  facets: number[][];
  facetShape: ShapeName;
}

export const CELLS: CellName[] = ["tri", "quad", "tet", "hex"];

// prettier-ignore
export const SHAPES: Record<ShapeName, Shape> = {
  line: { dim: 1, simplex: true, corners: [[0], [1]], facets: [], facetShape: "line" },
  tri: {
    dim: 2, simplex: true, facetShape: "line",
    corners: [[0, 0], [1, 0], [0, 1]],
    facets: [[0, 1], [1, 2], [0, 2]],
  },
  quad: {
    dim: 2, simplex: false, facetShape: "line",
    corners: [[0, 0], [1, 0], [1, 1], [0, 1]],
    facets: [[0, 1], [1, 2], [3, 2], [0, 3]],
  },
  tet: {
    dim: 3, simplex: true, facetShape: "tri",
    corners: [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
    facets: [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]],
  },
  hex: {
    dim: 3, simplex: false, facetShape: "quad",
    corners: [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]],
    facets: [[0, 3, 4, 7], [1, 2, 5, 6], [0, 1, 4, 5], [3, 2, 7, 6], [0, 1, 3, 2], [4, 5, 7, 6]],
  },
};

/** Every list of `length` members of `values`. */
export function tuples<T>(values: T[], length: number): T[][] {
  return length === 0 ? [[]] : tuples(values, length - 1).flatMap((rest) => values.map((value) => [...rest, value]));
}

/** The origin of a facet and its axes, in the cell's coordinates. */
export function facetFrame(cell: CellName, facet: number) {
  const { dim, corners, facets } = SHAPES[cell];
  const [origin, ...ends] = facets[facet].slice(0, dim).map((corner) => corners[corner]);
  return { origin, axes: ends.map((end) => end.map((value, a) => value - origin[a])) };
}

/** A point of the reference facet, in the cell's coordinates. */
export function facetToCell(cell: CellName, facet: number, s: number[]): number[] {
  const { origin, axes } = facetFrame(cell, facet);
  return origin.map((value, a) => axes.reduce((sum, axis, k) => sum + s[k] * axis[a], value));
}
