// Which vertex, edge, facet or cell each coefficient of a field belongs to, and how neighbours agree on its frame.
import { memo, range } from "../../base/collections.js";
import { type CellType, REFERENCE_CELLS } from "../../elements/cells.js";
import {
  basisSize,
  type EntityModes,
  fieldBasis,
  hierarchicalModes,
  isContinuous,
  isTrace,
} from "../../elements/spaces.js";
import type { FieldLayout } from "../../kernels/layout.js";
import type { ConnectedBlock } from "../../mesh/mesh.js";

export interface FieldPart extends EntityModes {
  /** Its coefficients' places among the field's, component after component. */
  readonly places: readonly number[];
}

const known = new Map<string, FieldPart[]>();

export function fieldParts(
  cell: CellType,
  { kind, degree, components }: Pick<FieldLayout, "kind" | "degree" | "components">,
): FieldPart[] {
  return memo(known, [cell, kind, degree, components].join(), () => {
    const { dim, facets } = REFERENCE_CELLS[cell];
    const size = basisSize(fieldBasis(cell, kind, degree));
    const entities = isContinuous(kind)
      ? hierarchicalModes(cell, degree)
      : isTrace(kind)
        ? facets.map((corners, index) => ({ dim: dim - 1, index, corners, modes: range(size) }))
        : [{ dim, index: 0, corners: [], modes: range(size) }];
    return entities.map((entity) => {
      const start = isTrace(kind) ? entity.index * components * size : 0;
      return {
        ...entity,
        places: range(components).flatMap((component) => entity.modes.map((mode) => start + component * size + mode)),
      };
    });
  });
}

export function fieldSize(
  cell: CellType,
  { kind, degree, components }: Pick<FieldLayout, "kind" | "degree" | "components">,
): number {
  return (
    components * basisSize(fieldBasis(cell, kind, degree)) * (isTrace(kind) ? REFERENCE_CELLS[cell].facets.length : 1)
  );
}

/** Each cell's entities of one dimension. */
export function entitiesOf(block: ConnectedBlock, dim: number): Int32Array {
  if (dim === REFERENCE_CELLS[block.type].dim)
    return Int32Array.from({ length: block.count }, (_, cell) => block.first + cell);
  return [block.vertices, block.edges, block.facets][dim];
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

const knownFrames = new Map<FieldPart, Frame[]>();

/** One frame for each orientation. Simplices need only one, because their vertices ascend. */
export function framesOf(cell: CellType, field: FieldLayout, part: FieldPart): Frame[] {
  return memo(knownFrames, part, () => makeFrames(cell, field, part));
}

function makeFrames(cell: CellType, { kind }: FieldLayout, { dim, modes, places }: FieldPart): Frame[] {
  const reference = REFERENCE_CELLS[cell];
  const turns = reference.simplex || dim === 0 || dim === reference.dim || modes.length === 1 ? 1 : dim === 1 ? 2 : 8;
  const side = dim === 2 ? Math.round(Math.sqrt(modes.length)) : modes.length;
  return range(turns).map((turn) => {
    const frame = { offsets: Int32Array.from(places.keys()), signs: new Float64Array(places.length).fill(1) };
    for (const k of turn === 0 ? [] : range(places.length)) {
      const mode = k % modes.length;
      // Reversing an axis reverses the order of nodal functions, and negates the odd hierarchical ones.
      const indices = (dim === 1 ? [mode] : [Math.floor(mode / side), mode % side]).map((i, axis) => {
        if (!((turn >> axis) & 1)) return i;
        if (isTrace(kind)) return side - 1 - i;
        if (i % 2) frame.signs[k] *= -1;
        return i;
      });
      frame.offsets[k] = k - mode + (turn & 4 ? indices.reverse() : indices).reduce((place, i) => place * side + i);
    }
    return frame;
  });
}
