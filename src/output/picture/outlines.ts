// The boundary of a 2D mesh and the borders between its patches, as long lines.
import { memo, range } from "../../base/collections.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { blockOf } from "../../mesh/build/blocks.js";
import { localFacet } from "../../mesh/topology/facets.js";
import type { Topology } from "../../mesh/mesh.js";
import type { Polyline } from "./polylines.js";
import { positionSampler, type Sampler } from "../sampler.js";

/** Straight pieces along a curved edge, for each geometric order. */
const PIECES_PER_ORDER = 8;

interface Edge {
  readonly ends: readonly number[];
  readonly line: Polyline;
}

function edgesWhere(topology: Topology, wanted: (cell: number, other: number) => boolean): Edge[] {
  const { blocks, facetCells, facetCount } = topology;
  const samplers = new Map<string, Sampler>();
  const edges: Edge[] = [];
  for (let facet = 0; facet < facetCount; facet++) {
    const cell = facetCells[2 * facet];
    if (!wanted(cell, facetCells[2 * facet + 1])) continue;
    const block = blockOf(blocks, cell);
    const { corners, facets } = REFERENCE_CELLS[block.type];
    const local = localFacet(block, cell - block.first, facet);
    const sample = memo(samplers, `${block.first} ${local}`, () => {
      const pieces = block.geometryOrder === 1 ? 1 : PIECES_PER_ORDER * block.geometryOrder;
      const [from, to] = facets[local].map((corner) => corners[corner]);
      const points = range(pieces + 1).map((i) => from.map((x, k) => x + ((to[k] - x) * i) / pieces));
      return positionSampler(topology, block, points);
    });
    const ends = facets[local].map((corner) => block.vertices[(cell - block.first) * corners.length + corner]);
    edges.push({ ends, line: Array.from(sample(Int32Array.of(cell))) });
  }
  return edges;
}

/**
 * The facets between two cells that pass a test (`other` is -1 on the boundary), joined end to end, in the mesh's
 * coordinates. An even number of boundary facets meet at any vertex, so the boundary comes out as closed lines.
 */
export function outlines(topology: Topology, wanted: (cell: number, other: number) => boolean): Polyline[] {
  const edges = edgesWhere(topology, wanted);
  const atVertex = new Map<number, Edge[]>();
  for (const edge of edges) for (const vertex of edge.ends) memo(atVertex, vertex, () => []).push(edge);
  const unused = new Set(edges);
  const lines: Polyline[] = [];
  for (const first of unused) {
    const line = first.line.slice(0, 2);
    let vertex = first.ends[0];
    for (let edge: Edge | undefined = first; edge; edge = atVertex.get(vertex)!.find((next) => unused.has(next))) {
      unused.delete(edge);
      const forward: boolean = edge.ends[0] === vertex;
      for (let k = 2; k < edge.line.length; k += 2) {
        const at = forward ? k : edge.line.length - 2 - k;
        line.push(edge.line[at], edge.line[at + 1]);
      }
      vertex = edge.ends[forward ? 1 : 0];
    }
    if (vertex === first.ends[0]) line.splice(-2, 2, line[0], line[1]);
    lines.push(line);
  }
  return lines;
}
