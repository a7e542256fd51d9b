// The preconditioner's coarse space: continuous piecewise-linear functions that vanish where a field is fixed.
import { range, sum } from "../../base/collections.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { traitsOf } from "../../elements/kinds.js";
import type { Covering, Csr, Structure } from "../../linalg/iterative.js";
import { ENTITY_FIXED, ENTITY_OWN } from "../../linalg/routines/mesh-entities.js";
import { itemsOf } from "../../linalg/workspace.js";
import { type Hats, type ModeValues, modeValues, rigidModes } from "../unknowns/hats.js";
import type { KeptPart, Numbering } from "../unknowns/numbering.js";
import { edgeSpace } from "./edge-space.js";
import { hasLargePatches, planCovering } from "./subdomains.js";

/** For one field, marks each vertex: whether the field has global unknowns there, and whether any of those is fixed. */
function markVertices(numbering: Numbering, field: number, marks: Int32Array): void {
  const { classes, topology } = numbering.domain;
  const { space, blocks, vertexCount } = topology;
  const unused = space.bank.ints(vertexCount, false);
  for (const cellClass of classes) {
    const { vertices, type } = blocks[cellClass.block];
    const { cells } = cellClass;
    const corners = REFERENCE_CELLS[type].corners.length;
    const mark = (parts: readonly KeptPart[], bit: number): void => {
      let chosen = 0;
      for (const { unknowns, part } of parts) {
        if (unknowns.field !== field || unknowns.inPatch) continue;
        for (const corner of part.corners.length > 0 ? part.corners : range(corners)) chosen |= 1 << corner;
      }
      space.once("markEntities", itemsOf(cells.length), cells, vertices, corners, chosen, 0, bit, unused, marks);
    };
    mark(numbering.keptParts(cellClass), ENTITY_OWN);
    mark(
      numbering.fixedParts(cellClass).map(({ kept }) => kept),
      ENTITY_FIXED,
    );
  }
}

/** For each vertex and field, the first coarse unknown there or -1; and each one's vertex. It is the same on every rank. */
function numberVertices(numbering: Numbering): { first: Int32Array; nodeOf: Int32Array } {
  const { space, vertexCount } = numbering.domain.topology;
  const components = numbering.form.fields.map((field) => field.components);
  const fields = components.length;
  const { bank } = space;
  return bank.borrow(() => {
    const marks = bank.ints(vertexCount * fields);
    for (const field of range(fields)) markVertices(numbering, field, marks.subarray(field * vertexCount));
    const [first, nodeOf] = [fields, sum(components)].map((each) => bank.ints(vertexCount * each, false));
    const made = bank.ints(1);
    space.inOrder(
      "numberFreeVertices",
      itemsOf(vertexCount),
      vertexCount,
      fields,
      marks,
      space.intsFrom(components),
      first,
      nodeOf,
      made,
    );
    return { first: new Int32Array(first), nodeOf: new Int32Array(nodeOf.subarray(0, made[0])) };
  });
}

/** `first` starts at the mode's field, and has `stride` entries for each vertex. */
function fillMode(
  mode: Float64Array,
  first: Int32Array,
  stride: number,
  components: number,
  valueAt: ModeValues,
): void {
  for (let k = 0, vertex = 0; k < first.length; k += stride, vertex++) {
    for (let component = 0; first[k] >= 0 && component < components; component++) {
      mode[first[k] + component] = valueAt(component, vertex);
    }
  }
}

function prolongationOf(
  { space, width, weights, vertices, field, component, reach }: Hats,
  rows: number,
  first: Int32Array,
  stride: number,
  columns: number,
): Csr {
  const start = space.bank.ints(rows + 1);
  const column = space.bank.ints(reach * width, false);
  const value = space.bank.floats(reach * width, false);
  const hats = [width, vertices, weights, field, component] as const;
  space.inOrder("compressHatRows", itemsOf(reach), ...hats, space.intsFrom(first), stride, start, column, value);
  const entries = start[reach];
  start.fill(entries, reach);
  return { rows, columns, start, column: column.subarray(0, entries), value: value.subarray(0, entries) };
}

function isSame(a?: Covering, b?: Covering): boolean {
  const areEqual = (x: Int32Array, y: Int32Array): boolean => x === y || x.every((value, i) => value === y[i]);
  return a && b ? areEqual(a.start, b.start) && areEqual(a.label, b.label) : a === b;
}

export interface CoarseSpace extends Pick<Structure, "nodeOf" | "modes"> {
  /** For each vertex and field, the first coarse unknown there or -1. */
  readonly first: Int32Array;
}

export function coarseSpaceOf(numbering: Numbering): CoarseSpace {
  const { fields } = numbering.form;
  const { first, nodeOf } = numberVertices(numbering);
  const count = nodeOf.length;
  const modes = rigidModes(numbering).map((mode, _, all) => {
    const values = new Float64Array(count);
    if (all.length === 1) return values.fill(1);
    const { components } = fields[mode.field];
    fillMode(values, first.subarray(mode.field), fields.length, components, modeValues(numbering, mode));
    return values;
  });
  return { first, nodeOf, modes };
}

/** Does all that needs no values of the matrix. The function that it returns does the rest, and is collective. */
export function planStructure(numbering: Numbering, hats: () => Hats): (diagonal: Float64Array) => Structure {
  const { globalSize, blockStart, form, entityUnknowns } = numbering;
  const { fields } = form;
  const { first, nodeOf, modes } = coarseSpaceOf(numbering);
  const global = entityUnknowns.filter(({ inPatch }) => !inPatch);
  if (global.length === 1 && global[0].dim === 0 && traitsOf(fields[global[0].field].kind).conforming)
    return () => ({ blockStart, nodeOf, modes });
  const prolongation = prolongationOf(hats(), globalSize, first, fields.length, nodeOf.length);
  const covering = planCovering(numbering, hats());
  const { dim, blocks } = numbering.domain.topology;
  const oneTrace = global.length === 1 && traitsOf(fields[global[0].field].kind).trace;
  const sheets = dim === 3 && blocks.every(({ type }) => REFERENCE_CELLS[type].tensorFactor);
  const auxiliary =
    oneTrace && sheets && !hasLargePatches(numbering.domain) ? edgeSpace(numbering, global[0].field) : undefined;
  let last: Covering | undefined;
  return (diagonal) => {
    // The preconditioner keeps its index work for as long as it is given the same object.
    const next = covering(diagonal);
    const changed = Float64Array.of(+!isSame(last, next));
    numbering.domain.communicator.max(changed);
    if (changed[0]) last = next && { ...next };
    return { blockStart, covering: last, prolongation, nodeOf, modes, auxiliary };
  };
}
