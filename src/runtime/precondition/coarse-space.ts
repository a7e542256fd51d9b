// The preconditioner's coarse space: continuous piecewise-linear functions that vanish where a field is fixed.
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { traitsOf } from "../../elements/kinds.js";
import type { Covering, Csr, Structure } from "../../linalg/iterative.js";
import { type Hats, type ModeValues, modeValues, rigidModes } from "../unknowns/hats.js";
import type { Numbering } from "../unknowns/numbering.js";
import { edgeSpace } from "./edge-space.js";
import { hasLargePatches, planCovering } from "./subdomains.js";

function markCorner(
  marks: Int32Array,
  stride: number,
  vertices: Int32Array,
  corners: number,
  cells: Int32Array,
  mark: number,
): void {
  for (let i = 0; i < cells.length; i++) marks[vertices[cells[i] * corners] * stride] = mark;
}

/** For each vertex and field, the first coarse unknown there or -1. It is the same on every rank. */
function numberVertices(numbering: Numbering): { first: Int32Array; count: number } {
  const { domain, form } = numbering;
  const { fields } = form;
  const first = new Int32Array(domain.topology.vertexCount * fields.length).fill(-1);
  for (const mark of [0, -1]) {
    for (const cells of domain.classes) {
      const { vertices, type } = domain.topology.blocks[cells.block];
      const all = REFERENCE_CELLS[type].corners.map((_, corner) => corner);
      const parts = mark === 0 ? numbering.keptParts(cells) : numbering.fixedParts(cells).map(({ kept }) => kept);
      const touched = parts
        .filter(({ unknowns }) => !unknowns.inPatch)
        .flatMap(({ unknowns, part }) =>
          (part.corners.length > 0 ? part.corners : all).map((corner) => corner * fields.length + unknowns.field),
        );
      for (const code of new Set(touched)) {
        const [corner, field] = [Math.floor(code / fields.length), code % fields.length];
        markCorner(first.subarray(field), fields.length, vertices.subarray(corner), all.length, cells.cells, mark);
      }
    }
  }
  return {
    first,
    count: numberMarked(
      first,
      Int32Array.from(fields, ({ components }) => components),
    ),
  };
}

function numberMarked(first: Int32Array, components: Int32Array): number {
  let count = 0;
  for (let k = 0; k < first.length; k++) {
    if (first[k] < 0) continue;
    first[k] = count;
    count += components[k % components.length];
  }
  return count;
}

/** `first` starts at the mode's field, and has `stride` entries for each vertex. */
function fillMode(
  mode: Float64Array,
  nodeOf: Int32Array,
  first: Int32Array,
  stride: number,
  components: number,
  valueAt: ModeValues,
): void {
  for (let k = 0, vertex = 0; k < first.length; k += stride, vertex++) {
    for (let component = 0; first[k] >= 0 && component < components; component++) {
      nodeOf[first[k] + component] = vertex;
      mode[first[k] + component] = valueAt(component, vertex);
    }
  }
}

function prolongationOf(
  { width, weights, vertices, field, component }: Hats,
  rows: number,
  first: Int32Array,
  stride: number,
  columns: number,
): Csr {
  const start = new Int32Array(rows + 1);
  const column = new Int32Array(rows * width);
  const value = new Float64Array(rows * width);
  let entries = 0;
  for (let unknown = 0; unknown < rows; unknown++) {
    for (let k = unknown * width; k < (unknown + 1) * width && weights[k] !== 0; k++) {
      const coarse = first[vertices[k] * stride + field[unknown]];
      if (coarse < 0) continue;
      column[entries] = coarse + component[unknown];
      value[entries++] = weights[k];
    }
    start[unknown + 1] = entries;
  }
  return { rows, columns, start, column: column.subarray(0, entries), value: value.subarray(0, entries) };
}

function isSame(a?: Covering, b?: Covering): boolean {
  const areEqual = (x: Int32Array, y: Int32Array): boolean => x === y || x.every((value, i) => value === y[i]);
  return a && b ? areEqual(a.start, b.start) && areEqual(a.label, b.label) : a === b;
}

/** Does all that needs no values of the matrix. The function that it returns does the rest, and is collective. */
export function planStructure(numbering: Numbering, hats: Hats): (diagonal: Float64Array) => Structure {
  const { globalSize, blockStart, form, entityUnknowns } = numbering;
  const { fields } = form;
  const { first, count } = numberVertices(numbering);
  const nodeOf = new Int32Array(count);
  const modes = rigidModes(numbering).map((mode) => {
    const values = new Float64Array(count);
    fillMode(
      values,
      nodeOf,
      first.subarray(mode.field),
      fields.length,
      fields[mode.field].components,
      modeValues(numbering, mode),
    );
    return values;
  });
  const global = entityUnknowns.filter(({ inPatch }) => !inPatch);
  if (global.length === 1 && global[0].dim === 0 && traitsOf(fields[global[0].field].kind).conforming)
    return () => ({ blockStart, nodeOf, modes });
  const prolongation = prolongationOf(hats, globalSize, first, fields.length, count);
  const covering = planCovering(numbering, hats);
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
