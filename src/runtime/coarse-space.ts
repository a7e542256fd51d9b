// The preconditioner's coarse space: continuous piecewise-linear functions that vanish where a field is fixed.
import { REFERENCE_CELLS } from "../elements/cells.js";
import type { Csr, Structure } from "../linalg/iterative/index.js";
import { type Hats, modeValues, rigidModes } from "./hats.js";
import type { Numbering } from "./numbering.js";
import { coveringOf } from "./subdomains.js";

/** For each vertex and field, the first coarse unknown there or -1. It is the same on every rank. */
function numberVertices(numbering: Numbering): { first: Int32Array; count: number } {
  const { domain, layouts } = numbering;
  const { fields } = layouts[0];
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
        for (let i = 0; i < cells.cells.length; i++)
          first[vertices[cells.cells[i] * all.length + corner] * fields.length + field] = mark;
      }
    }
  }
  let count = 0;
  for (let k = 0; k < first.length; k++) {
    if (first[k] < 0) continue;
    first[k] = count;
    count += fields[k % fields.length].components;
  }
  return { first, count };
}

export function structureOf(numbering: Numbering, hats: Hats, diagonal: Float64Array): Structure {
  const { globalSize, blockStart, layouts, entityUnknowns } = numbering;
  const { fields } = layouts[0];
  const { first, count } = numberVertices(numbering);
  const nodeOf = new Int32Array(count);
  const rigid = rigidModes(numbering);
  const modes = rigid.map(() => new Float64Array(count));
  rigid.forEach((mode, m) => {
    const valueAt = modeValues(numbering, mode);
    for (let k = mode.field, vertex = 0; k < first.length; k += fields.length, vertex++) {
      for (let component = 0; first[k] >= 0 && component < fields[mode.field].components; component++) {
        nodeOf[first[k] + component] = vertex;
        modes[m][first[k] + component] = valueAt(component, vertex);
      }
    }
  });
  const global = entityUnknowns.filter(({ inPatch }) => !inPatch);
  if (global.length === 1 && global[0].dim === 0 && fields[global[0].field].kind === "continuous")
    return { blockStart, nodeOf, modes };

  const start = new Int32Array(globalSize + 1);
  const [column, value] = [new Int32Array(globalSize * hats.width), new Float64Array(globalSize * hats.width)];
  let entries = 0;
  for (let unknown = 0; unknown < globalSize; unknown++) {
    for (let k = unknown * hats.width; k < (unknown + 1) * hats.width && hats.weights[k] !== 0; k++) {
      const coarse = first[hats.vertices[k] * fields.length + hats.field[unknown]];
      if (coarse < 0) continue;
      column[entries] = coarse + hats.component[unknown];
      value[entries++] = hats.weights[k];
    }
    start[unknown + 1] = entries;
  }
  const prolongation: Csr = {
    rows: globalSize,
    columns: count,
    start,
    column: column.subarray(0, entries),
    value: value.subarray(0, entries),
  };
  return { blockStart, covering: coveringOf(numbering, hats, diagonal), prolongation, nodeOf, modes };
}
