// A vertex's hat function is 1 there, 0 at every other vertex, and of degree 1 in each cell. This file writes those
// functions in terms of the unknowns. The coarse space is their span, and constants and rotations are sums of them.
import { once, range } from "../../base/collections.js";
import { elementOf } from "../../elements/element.js";
import { type HatRow, hatRowsOf } from "../../elements/hats.js";
import { traitsOf } from "../../elements/kinds.js";
import { indexSpace, itemsOf, type Workspace } from "../../linalg/workspace.js";
import type { ClassBatch } from "../assembly/cell-store.js";
import type { EntityUnknowns, Numbering } from "./numbering.js";

/**
 * A sparse matrix from values at the vertices to this rank's unknowns: an unknown is the weighted sum of its field's
 * component at a few vertices. Unknowns inside patches have empty rows.
 */
export interface Hats {
  /** Holds the arrays. */
  readonly space: Workspace;
  /** Each unknown has this many vertices and weights; a weight of 0 fills up. */
  readonly width: number;
  readonly vertices: Int32Array;
  readonly weights: Float64Array;
  /** No free unknown from here on has a weight. Those of vertices come first, and often only they have any. */
  readonly reach: number;
  /** Each unknown's field and component, and a cell that it belongs to. */
  readonly field: Int32Array;
  readonly component: Int32Array;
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
  const { topology } = domain;
  const space = indexSpace(topology.space.handle.backend, extendedSize * width);
  const { bank } = space;
  const hats: Hats = {
    space,
    width,
    vertices: bank.ints(extendedSize * width),
    weights: bank.floats(extendedSize * width),
    reach: global.every((each) => isPlain(numbering, each))
      ? Math.min(globalSize, numbering.count(atVertices))
      : globalSize,
    field: bank.ints(extendedSize),
    component: bank.ints(extendedSize),
    cell: once(() => cellsOfUnknowns(numbering, batches)),
  };
  const rowArrays = [width, hats.vertices, hats.weights] as const;
  for (const unknowns of numbering.entityUnknowns) {
    const { field, inPatch, dim, spans, start } = unknowns;
    const { components } = form.fields[field];
    if (inPatch || field > 0) for (const [from, to] of spans) hats.field.fill(inPatch ? -1 : field, from, to);
    if (!inPatch && components > 1) fillComponents(hats.component, unknowns, components);
    if (!inPatch && dim === 0 && isPlain(numbering, unknowns))
      bank.borrow(() =>
        space.inOrder("placeVertexHats", itemsOf(start.length), space.intsFrom(start), components, ...rowArrays),
      );
  }
  const cellVertices: Int32Array[] = [];
  batches.forEach(({ batch: { block, cells, unknowns, size } }, index) => {
    const rows = columns[index];
    const listed = range(rows.length).filter((column) => rows[column]?.corners.length);
    if (listed.length === 0) return;
    const { vertices, count } = topology.blocks[block];
    cellVertices[block] ??= space.intsFrom(vertices);
    bank.borrow(() => {
      const corners = bank.ints(rows.length * width);
      const shares = bank.floats(rows.length * width);
      for (const column of listed) {
        corners.set(rows[column]!.corners, column * width);
        shares.set(rows[column]!.weights, column * width);
      }
      const own = [
        space.intsFrom(cells),
        space.intsFrom(unknowns),
        size,
        cellVertices[block],
        vertices.length / count,
      ] as const;
      const table = [listed.length, space.intsFrom(listed), corners, shares] as const;
      space.inOrder("fillHatRows", { count: cells.length, work: unknowns.length }, ...own, ...table, ...rowArrays);
    });
  });
  return hats;
}

function fillComponents(componentOf: Int32Array, { start, sizes }: EntityUnknowns, components: number): void {
  for (let entity = 0; entity < start.length; entity++) {
    const modes = sizes[entity] / components;
    for (let component = 0, unknown = start[entity]; unknown >= 0 && component < components; component++) {
      for (let mode = 0; mode < modes; mode++, unknown++) componentOf[unknown] = component;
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
