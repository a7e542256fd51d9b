import { type Basis, multiIndices, simplexParts } from "./bases.js";
import { type CellType, REFERENCE_CELLS } from "./cells.js";

export function basisSize({ degree, dim, simplex }: Basis): number {
  let size = 1;
  for (let k = 1; k <= dim; k++) size = simplex ? (size * (degree + k)) / k : size * (degree + 1);
  return size;
}

export function isTrace(kind: string): boolean {
  return kind === "on facets" || kind === "on skeleton";
}

export function isContinuous(kind: string): boolean {
  return kind === "continuous" || kind === "continuous in patch";
}

/** The basis of one component of a field of this kind: on the cell, or for a trace on one facet. */
export function fieldBasis(cell: CellType, kind: string, degree: number): Basis {
  const { dim, simplex } = REFERENCE_CELLS[cell];
  return {
    family: isContinuous(kind) ? "hierarchical" : "orthonormal",
    degree,
    dim: isTrace(kind) ? dim - 1 : dim,
    simplex,
  };
}

/** The integer coordinates of each member of a basis that is a product of lines. */
export function tensorIndices(dim: number, degree: number): number[][] {
  return multiIndices(dim, dim * degree).filter((index) => index.every((i) => i <= degree));
}

/** The integer coordinates of each node of a `lattice` basis. */
export function latticeNodes({ dim, degree, simplex }: Basis): number[][] {
  return simplex ? multiIndices(dim, degree) : tensorIndices(dim, degree);
}

/** The modes of a hierarchical basis that belong to one vertex, edge, face or interior. */
export interface EntityModes {
  readonly dim: number;
  /** Its place among the cell's corners, edges or facets. */
  readonly index: number;
  /** Its corners, in the order of its frame. */
  readonly corners: readonly number[];
  /** Members of the basis, the frame's first axis varying slowest. */
  readonly modes: readonly number[];
}

/** Every entity that has modes at this degree. */
export function hierarchicalModes(cell: CellType, degree: number): EntityModes[] {
  const { dim, simplex, corners, edges, facets } = REFERENCE_CELLS[cell];
  const all = corners.map((_, i) => i);
  const cornersOfMode = simplex
    ? simplexParts(dim).flatMap((part) => multiIndices(part.length - 1, degree - part.length).map(() => part))
    : tensorIndices(dim, degree).map((index) =>
        all.filter((corner) => index.every((i, axis) => i > 1 || corners[corner][axis] === i)),
      );
  const entities = [all.map((corner) => [corner]), edges, ...(dim === 3 ? [facets] : []), [all]];
  return entities
    .flatMap((list, entityDim) =>
      list.map((own, index) => ({
        dim: entityDim,
        index,
        corners: own,
        modes: cornersOfMode.flatMap((part, mode) =>
          part.length === own.length && part.every((corner) => own.includes(corner)) ? [mode] : [],
        ),
      })),
    )
    .filter(({ modes }) => modes.length > 0);
}

/** The origin of an entity, and the end of each of its axes, in the cell's coordinates. */
export function frameOf(cell: CellType, corners: readonly number[], dim: number): (readonly number[])[] {
  return corners.slice(0, dim + 1).map((corner) => REFERENCE_CELLS[cell].corners[corner]);
}
