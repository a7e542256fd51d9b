// Which vertex, edge, facet or cell each member of a basis belongs to, and how neighbours agree on its frame.
import { range } from "../base/collections.js";
import type { ReferenceShape } from "./shape.js";

/** The members of a basis that belong to one vertex, edge, face or interior. */
export interface EntityModes {
  readonly dim: number;
  /** Its place among the cell's corners, edges or facets. */
  readonly index: number;
  /** Its corners, in the order of its frame. */
  readonly corners: readonly number[];
  /** Members of the basis, the frame's first axis varying slowest. */
  readonly modes: readonly number[];
}

export interface FieldPart extends EntityModes {
  /** Its coefficients' places among the field's, component after component. */
  readonly places: readonly number[];
}

/** Every entity that has modes at this degree. */
export function hierarchicalModes(shape: ReferenceShape, degree: number): EntityModes[] {
  const all = range(shape.corners.length);
  const cornersOfMode = shape.modeCorners(degree);
  const modesOf = (corners: readonly number[]): number[] =>
    cornersOfMode.flatMap((part, mode) =>
      part.length === corners.length && part.every((corner) => corners.includes(corner)) ? [mode] : [],
    );
  const entities = [all.map((corner) => [corner]), shape.edges, ...(shape.dim === 3 ? [shape.facets] : []), [all]];
  return entities
    .flatMap((list, dim) => list.map((corners, index) => ({ dim, index, corners, modes: modesOf(corners) })))
    .filter(({ modes }) => modes.length > 0);
}

/**
 * How a cell's frame on an edge or quadrilateral differs from the one that all agree on, which starts at the lowest
 * vertex and runs first towards the lower neighbour: bits 0 and 1 reverse the axes, and bit 2 swaps them.
 */
export function orientationOf(vertices: Int32Array, at: number, corners: readonly number[]): number {
  let origin = 0;
  for (let k = 1; k < corners.length; k++) if (vertices[at + corners[k]] < vertices[at + corners[origin]]) origin = k;
  return corners.length === 4 && vertices[at + corners[origin ^ 1]] > vertices[at + corners[origin ^ 2]]
    ? origin + 4
    : origin;
}

/** For each coefficient of a part: its place among the entity's unknowns, and its sign. */
export interface Frame {
  readonly offsets: Int32Array;
  readonly signs: Float64Array;
}

/** A part's frame in one orientation. Reversing an axis reverses `nodal` functions, and negates odd hierarchical ones. */
export function turnedFrame({ dim, modes, places }: FieldPart, orientation: number, nodal: boolean): Frame {
  const offsets = Int32Array.from(places.keys());
  const signs = new Float64Array(places.length).fill(1);
  if (orientation === 0) return { offsets, signs };
  const side = dim === 2 ? Math.round(Math.sqrt(modes.length)) : modes.length;
  for (let k = 0; k < places.length; k++) {
    const mode = k % modes.length;
    const indices = dim === 1 ? [mode] : [Math.floor(mode / side), mode % side];
    for (let axis = 0; axis < dim; axis++) {
      if (!((orientation >> axis) & 1)) continue;
      if (nodal) indices[axis] = side - 1 - indices[axis];
      else if (indices[axis] % 2) signs[k] *= -1;
    }
    if (orientation & 4) indices.reverse();
    offsets[k] = k - mode + indices.reduce((place, i) => place * side + i);
  }
  return { offsets, signs };
}
