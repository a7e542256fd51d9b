// Where the data jump, as the matrix's diagonal shows it. All ranks find the same places.
import { DisjointSets } from "../../base/disjoint-sets.js";
import type { Hats } from "../unknowns/hats.js";
import type { Numbering } from "../unknowns/numbering.js";

/** A ratio of neighbouring diagonal entries that only a jump in the data explains. */
const ROUGH = 1e3;

/** Each place has two extremes: the largest entry there, and the largest reciprocal of one. */
function note(extremes: Float64Array, place: number, entry: number): void {
  const size = Math.abs(entry);
  if (size > extremes[2 * place]) extremes[2 * place] = size;
  if (1 / size > extremes[2 * place + 1]) extremes[2 * place + 1] = 1 / size;
}

function isRough(extremes: Float64Array, place: number): boolean {
  return extremes[2 * place] * extremes[2 * place + 1] > ROUGH;
}

/** Each vertex's own number if the diagonal entries around it are far apart, or else -1. Nothing if none is. Collective. */
export function roughVertices(
  { domain, globalSize }: Numbering,
  hats: Hats,
  diagonal: Float64Array,
): Int32Array | undefined {
  const { width, vertices, weights } = hats;
  const { vertexCount } = domain.topology;
  const overall = new Float64Array(2);
  for (let unknown = 0; unknown < globalSize; unknown++) note(overall, 0, diagonal[unknown]);
  domain.communicator.max(overall);
  if (!isRough(overall, 0)) return undefined;
  const around = new Float64Array(2 * vertexCount);
  for (let unknown = 0; unknown < globalSize; unknown++) {
    for (let k = unknown * width; k < (unknown + 1) * width && weights[k] !== 0; k++)
      note(around, vertices[k], diagonal[unknown]);
  }
  // Ranks that disagreed on a vertex would each solve on a part of its star.
  domain.communicator.max(around);
  const rough = new Int32Array(vertexCount).map((_, at) => (isRough(around, at) ? at : -1));
  return rough.some((vertex) => vertex >= 0) ? rough : undefined;
}

/** For each cell whose facets' diagonal entries are far apart, a name for its layer of such cells, or -1. Collective. */
export function roughLayers(numbering: Numbering, diagonal: Float64Array): Int32Array {
  const { topology, classes, communicator } = numbering.domain;
  const extremes = new Float64Array(2 * topology.cellCount);
  for (const cellClass of classes) {
    const { first } = topology.blocks[cellClass.block];
    for (const { part, unknowns, entities, stride } of numbering.keptParts(cellClass)) {
      if (unknowns.inPatch) continue;
      for (const cell of numbering.domain.ownCells(cellClass)) {
        const start = unknowns.start[entities[cell * stride + part.index]];
        for (let k = 0; start < numbering.globalSize && k < part.places.length; k++)
          note(extremes, first + cell, diagonal[start + k]);
      }
    }
  }
  communicator.max(extremes);
  const joined = new DisjointSets(topology.vertexCount);
  const layerOf = new Int32Array(topology.cellCount).fill(-1);
  for (const { first, count, vertices } of topology.blocks) {
    const corners = vertices.length / count;
    for (let cell = 0; cell < count; cell++) {
      if (!isRough(extremes, first + cell)) continue;
      layerOf[first + cell] = vertices[cell * corners];
      for (let k = 1; k < corners; k++) joined.join(vertices[cell * corners], vertices[cell * corners + k]);
    }
  }
  const names = joined.names();
  return layerOf.map((vertex) => (vertex < 0 ? -1 : names[vertex]));
}
