import { type CellType, REFERENCE_CELLS } from "../../elements/cells.js";
import { elementOf, type FieldSpace } from "../../elements/element.js";
import type { FieldPart, Frame } from "../../elements/modes.js";
import { basisSize, fieldBasis, isTrace } from "../../elements/spaces.js";
import type { ConnectedBlock } from "../../mesh/mesh.js";

export { type FieldPart, type Frame, orientationOf } from "../../elements/modes.js";

export function fieldParts(cell: CellType, field: FieldSpace): readonly FieldPart[] {
  return elementOf(cell, field).parts();
}

export function fieldSize(cell: CellType, { kind, degree, components }: FieldSpace): number {
  return (
    components * basisSize(fieldBasis(cell, kind, degree)) * (isTrace(kind) ? REFERENCE_CELLS[cell].facets.length : 1)
  );
}

export function framesOf(cell: CellType, field: FieldSpace, part: FieldPart): Frame[] {
  return elementOf(cell, field).frames(part);
}

/** Each cell's entities of one dimension. */
export function entitiesOf(block: ConnectedBlock, dim: number): Int32Array {
  if (dim === REFERENCE_CELLS[block.type].dim)
    return Int32Array.from({ length: block.count }, (_, cell) => block.first + cell);
  return [block.vertices, block.edges, block.facets][dim];
}
