// A vertex's hat function is 1 there, 0 at every other vertex, and of degree 1 in each cell. This file writes those
// functions in terms of the unknowns. The coarse space is their span, and constants and rotations are sums of them.
import { once, range } from "../../base/collections.js";
import { elementOf } from "../../elements/element.js";
import { type HatRow, hatRowsOf } from "../../elements/hats.js";
import { traitsOf } from "../../elements/kinds.js";
import type { ClassBatch } from "../assembly/cell-store.js";
import type { EntityUnknowns, Numbering } from "./numbering.js";

/**
 * A sparse matrix from values at the vertices to this rank's unknowns: an unknown is the weighted sum of its field's
 * component at a few vertices. Unknowns inside patches have empty rows.
 */
export interface Hats {
  /** Each unknown has this many vertices and weights; a weight of 0 fills up. */
  readonly width: number;
  readonly vertices: Int32Array;
  readonly weights: Float64Array;
  /** No free unknown from here on has a weight. Those of vertices come first, and often only they have any. */
  readonly reach: number;
  /** Each unknown's field and component, and a cell that it belongs to. */
  readonly field: Int32Array;
  readonly component: Uint8Array;
  readonly cell: () => Int32Array;
}

/** An unknown of a conforming field at a vertex is that vertex's hat function, and its others are no part of any. */
function isPlain({ form }: Numbering, { field }: EntityUnknowns): boolean {
  return traitsOf(form.fields[field].kind).conforming ?? false;
}

/** The rows of a batch's columns whose weights only the cells can tell. */
function columnsOf(numbering: Numbering, { batch, cellClass }: ClassBatch): (HatRow | undefined)[] {
  const { cell, fields } = numbering.layouts[batch.block];
  return numbering.keptParts(cellClass).flatMap(({ unknowns, part }) => {
    const settled = unknowns.inPatch || isPlain(numbering, unknowns);
    return part.places.map((place) =>
      settled ? undefined : hatRowsOf(elementOf(cell, fields[unknowns.field]))[place],
    );
  });
}

/** Reads the batches only for `cell`, and for fields that are not continuous throughout. */
export function hatsOf(numbering: Numbering, batches: readonly ClassBatch[]): Hats {
  const { domain, extendedSize, globalSize, form } = numbering;
  const global = numbering.entityUnknowns.filter(({ inPatch }) => !inPatch);
  const columns = batches.map((each) => columnsOf(numbering, each));
  const width = columns.flat().reduce((most, row) => Math.max(most, row?.corners.length ?? 0), 1);
  const atVertices = global.filter(({ dim }) => dim === 0);
  const hats: Hats = {
    width,
    vertices: new Int32Array(extendedSize * width),
    weights: new Float64Array(extendedSize * width),
    reach: global.every((each) => isPlain(numbering, each))
      ? Math.min(globalSize, numbering.count(atVertices))
      : globalSize,
    field: new Int32Array(extendedSize),
    component: new Uint8Array(extendedSize),
    cell: once(() => cellsOfUnknowns(numbering, batches)),
  };
  for (const unknowns of numbering.entityUnknowns) {
    const { field, inPatch, dim, spans } = unknowns;
    const { components } = form.fields[field];
    if (inPatch || field > 0) for (const [from, to] of spans) hats.field.fill(inPatch ? -1 : field, from, to);
    if (!inPatch && components > 1) fillComponents(hats.component, unknowns, components);
    if (!inPatch && dim === 0 && isPlain(numbering, unknowns)) fillVertices(hats, unknowns.start, components);
  }
  batches.forEach(({ batch }, index) => {
    const rows = columns[index];
    const corners = new Int32Array(rows.length * width);
    const weights = new Float64Array(rows.length * width);
    const filled = Int32Array.from(range(rows.length).filter((column) => rows[column]?.corners.length));
    for (const column of filled) {
      corners.set(rows[column]!.corners, column * width);
      weights.set(rows[column]!.weights, column * width);
    }
    const { vertices, count } = domain.topology.blocks[batch.block];
    const { cells, unknowns, size } = batch;
    if (filled.length > 0)
      fillRows(hats, cells, unknowns, size, vertices, vertices.length / count, filled, corners, weights);
  });
  return hats;
}

function fillComponents(componentOf: Uint8Array, { start, sizes }: EntityUnknowns, components: number): void {
  for (let entity = 0; entity < start.length; entity++) {
    const modes = sizes[entity] / components;
    for (let component = 0, unknown = start[entity]; unknown >= 0 && component < components; component++) {
      for (let mode = 0; mode < modes; mode++, unknown++) componentOf[unknown] = component;
    }
  }
}

function fillVertices({ width, vertices, weights }: Hats, start: Int32Array, components: number): void {
  for (let vertex = 0; vertex < start.length; vertex++) {
    const first = start[vertex];
    for (let unknown = first; first >= 0 && unknown < first + components; unknown++) {
      vertices[unknown * width] = vertex;
      weights[unknown * width] = 1;
    }
  }
}

/** For the `filled` columns of some cells, each of which has `width` of these corners and weights. */
function fillRows(
  { width, vertices: rowVertices, weights: rowWeights }: Hats,
  cells: Int32Array,
  unknowns: Int32Array,
  size: number,
  vertices: Int32Array,
  stride: number,
  filled: Int32Array,
  corners: Int32Array,
  weights: Float64Array,
): void {
  for (let i = 0; i < cells.length; i++) {
    for (let f = 0; f < filled.length; f++) {
      const at = unknowns[i * size + filled[f]] * width;
      if (rowWeights[at] !== 0) continue;
      for (let k = 0, own = filled[f] * width; k < width; k++) {
        rowVertices[at + k] = vertices[cells[i] * stride + corners[own + k]];
        rowWeights[at + k] = weights[own + k];
      }
    }
  }
}

function cellsOfUnknowns(numbering: Numbering, batches: readonly ClassBatch[]): Int32Array {
  const cellOf = new Int32Array(numbering.extendedSize);
  // Backwards, so that the first to have an unknown is the last to write.
  for (const { batch } of [...batches].reverse()) {
    const { cells, unknowns, size, block } = batch;
    const { first } = numbering.domain.topology.blocks[block];
    for (let column = size - 1; column >= 0; column--) {
      for (let i = cells.length - 1; i >= 0; i--) cellOf[unknowns[i * size + column]] = first + cells[i];
    }
  }
  return cellOf;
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

/** Writes a mode on all unknowns, fixed ones too. `vector` must be zero where no unknown has a weight. */
export function writeMode(numbering: Numbering, hats: Hats, mode: RigidMode, vector: Float64Array): Float64Array {
  const valueAt = modeValues(numbering, mode);
  fillVector(vector, 0, hats.reach, hats, mode.field, valueAt);
  fillVector(vector, numbering.freeSize, vector.length, hats, mode.field, valueAt);
  return vector;
}

function fillVector(
  vector: Float64Array,
  from: number,
  to: number,
  hats: Hats,
  own: number,
  valueAt: ModeValues,
): void {
  const { width, weights, vertices, field, component } = hats;
  for (let unknown = from; unknown < to; unknown++) {
    const end = field[unknown] === own ? (unknown + 1) * width : 0;
    let value = 0;
    for (let k = unknown * width; k < end && weights[k] !== 0; k++)
      value += weights[k] * valueAt(component[unknown], vertices[k]);
    vector[unknown] = value;
  }
}
