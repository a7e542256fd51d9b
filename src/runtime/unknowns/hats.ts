// A vertex's hat function is 1 there, 0 at every other vertex, and of degree 1 in each cell. This file writes those
// functions in terms of the unknowns. The coarse space is their span, and constants and rotations are sums of them.
import { range } from "../../base/collections.js";
import { elementOf } from "../../elements/element.js";
import { type HatRow, hatRowsOf } from "../../elements/hats.js";
import type { ConnectedBlock } from "../../mesh/mesh.js";
import type { ClassBatch } from "../assembly/cell-store.js";
import type { Numbering } from "./numbering.js";

/**
 * A sparse matrix from values at the vertices to this rank's unknowns: an unknown is the weighted sum of its field's
 * component at a few vertices. Unknowns inside patches have empty rows.
 */
export interface Hats {
  /** Each unknown has this many vertices and weights; a weight of 0 fills up. */
  readonly width: number;
  readonly vertices: Int32Array;
  readonly weights: Float64Array;
  /** Each unknown's field and component, and a cell that it belongs to. */
  readonly field: Int32Array;
  readonly component: Uint8Array;
  readonly cell: Int32Array;
}

export function hatsOf(numbering: Numbering, batches: readonly ClassBatch[]): Hats {
  const { domain, layouts, extendedSize } = numbering;
  const columnsOf = ({ batch, cellClass }: ClassBatch): ({ field: number; row: HatRow } | undefined)[] => {
    const { cell, fields } = layouts[batch.block];
    return numbering.keptParts(cellClass).flatMap(({ unknowns: { field, inPatch }, part }) => {
      const rows = hatRowsOf(elementOf(cell, fields[field]));
      return part.places.map((place) => (inPatch ? undefined : { field, row: rows[place] }));
    });
  };
  const columns = batches.map(columnsOf);
  const width = columns.reduce(
    (most, list) => list.reduce((n, each) => Math.max(n, each?.row.corners.length ?? 0), most),
    1,
  );
  const hats: Hats = {
    width,
    vertices: new Int32Array(extendedSize * width),
    weights: new Float64Array(extendedSize * width),
    field: new Int32Array(extendedSize).fill(-1),
    component: new Uint8Array(extendedSize),
    cell: new Int32Array(extendedSize),
  };
  batches.forEach((each, index) => {
    const block = domain.topology.blocks[each.batch.block];
    columns[index].forEach((entry, column) => {
      if (entry) fillColumn(hats, each, block, column, entry.field, entry.row);
    });
  });
  return hats;
}

function fillColumn(
  hats: Hats,
  { batch }: ClassBatch,
  { vertices, count, first }: ConnectedBlock,
  column: number,
  field: number,
  row: HatRow,
): void {
  const stride = vertices.length / count;
  const { cells, unknowns, size } = batch;
  for (let i = 0; i < cells.length; i++) {
    const unknown = unknowns[i * size + column];
    if (hats.field[unknown] >= 0) continue;
    hats.field[unknown] = field;
    hats.component[unknown] = row.component;
    hats.cell[unknown] = first + cells[i];
    for (let k = 0; k < row.corners.length; k++) {
      hats.vertices[unknown * hats.width + k] = vertices[cells[i] * stride + row.corners[k]];
      hats.weights[unknown * hats.width + k] = row.weights[k];
    }
  }
}

/** A constant in one component of a field, or a rotation that turns axis `from` towards that component. */
export interface RigidMode {
  readonly field: number;
  readonly component: number;
  readonly from?: number;
}

/** The constants and rotations of each field that has global unknowns. */
export function rigidModes({ entityUnknowns, form }: Numbering): RigidMode[] {
  const fields = [...new Set(entityUnknowns.filter(({ inPatch }) => !inPatch).map(({ field }) => field))].sort(
    (a, b) => a - b,
  );
  const axesOf = (field: number): number[] => range(form.fields[field].components);
  return [
    ...fields.flatMap((field) => axesOf(field).map((component) => ({ field, component }))),
    ...fields.flatMap((field) =>
      axesOf(field).flatMap((component) => range(component).map((from) => ({ field, component, from }))),
    ),
  ];
}

/** A mode's value in one component at a vertex. */
export type ModeValues = (own: number, vertex: number) => number;

/** Rotations are about the middle of the mesh, and of size about 1. */
export function modeValues({ domain }: Numbering, { component, from }: RigidMode): ModeValues {
  const { points, dim, lower, upper } = domain.topology;
  const offset = (vertex: number, axis: number): number =>
    (points[vertex * dim + axis] - (lower[axis] + upper[axis]) / 2) / domain.extent;
  if (from === undefined) return (own) => +(own === component);
  return (own, vertex) => (own === component ? offset(vertex, from) : own === from ? -offset(vertex, component) : 0);
}

/** A mode on all unknowns, fixed ones too. */
export function modeVector(numbering: Numbering, hats: Hats, mode: RigidMode): Float64Array {
  const vector = new Float64Array(numbering.extendedSize);
  fillVector(vector, hats, mode.field, modeValues(numbering, mode));
  return vector;
}

function fillVector(
  vector: Float64Array,
  { width, weights, vertices, field, component }: Hats,
  own: number,
  valueAt: ModeValues,
): void {
  for (let unknown = 0; unknown < vector.length; unknown++) {
    for (let k = unknown * width; field[unknown] === own && k < (unknown + 1) * width && weights[k] !== 0; k++) {
      vector[unknown] += weights[k] * valueAt(component[unknown], vertices[k]);
    }
  }
}
