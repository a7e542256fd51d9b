export type CellType = "tri" | "quad" | "tet" | "hex";
/** A cell, or the facet or edge of one. */
export type ShapeName = CellType | "line";

export const CELL_TYPES: readonly CellType[] = ["tri", "quad", "tet", "hex"];

/** The highest polynomial order, by dimension. */
export const MAX_ORDER: Readonly<Record<number, number>> = { 2: 24, 3: 10 };
export const MAX_GEOMETRY_ORDER = 10;

/**
 * A reference cell inside the unit cube. Edges and facets list their corners in the order that fixes their own
 * frame: the origin, the end of each axis, and last the far corner of a quadrilateral.
 */
export interface ReferenceCell {
  readonly dim: number;
  readonly simplex: boolean;
  /** Coordinates of the corners, in Gmsh's order. */
  readonly corners: readonly (readonly number[])[];
  /** In 2D these are the facets. */
  readonly edges: readonly (readonly number[])[];
  readonly facets: readonly (readonly number[])[];
  readonly facetShape: ShapeName;
  /** Outward normals, each as long as its facet is large compared with the reference facet. */
  readonly normals: readonly (readonly number[])[];
}

// prettier-ignore
export const REFERENCE_CELLS: Readonly<Record<CellType, ReferenceCell>> = {
  tri: {
    dim: 2, simplex: true, facetShape: "line",
    corners: [[0, 0], [1, 0], [0, 1]],
    edges: [[0, 1], [1, 2], [0, 2]],
    facets: [[0, 1], [1, 2], [0, 2]],
    normals: [[0, -1], [1, 1], [-1, 0]],
  },
  quad: {
    dim: 2, simplex: false, facetShape: "line",
    corners: [[0, 0], [1, 0], [1, 1], [0, 1]],
    edges: [[0, 1], [1, 2], [3, 2], [0, 3]],
    facets: [[0, 1], [1, 2], [3, 2], [0, 3]],
    normals: [[0, -1], [1, 0], [0, 1], [-1, 0]],
  },
  tet: {
    dim: 3, simplex: true, facetShape: "tri",
    corners: [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
    edges: [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]],
    facets: [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]],
    normals: [[1, 1, 1], [-1, 0, 0], [0, -1, 0], [0, 0, -1]],
  },
  hex: {
    dim: 3, simplex: false, facetShape: "quad",
    corners: [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]],
    edges: [[0, 1], [3, 2], [4, 5], [7, 6], [0, 3], [1, 2], [4, 7], [5, 6], [0, 4], [1, 5], [3, 7], [2, 6]],
    facets: [[0, 3, 4, 7], [1, 2, 5, 6], [0, 1, 4, 5], [3, 2, 7, 6], [0, 1, 3, 2], [4, 5, 7, 6]],
    normals: [[-1, 0, 0], [1, 0, 0], [0, -1, 0], [0, 1, 0], [0, 0, -1], [0, 0, 1]],
  },
};
