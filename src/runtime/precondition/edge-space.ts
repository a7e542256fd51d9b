// A flux of the trace's degree cannot see the highest Legendre polynomial along one axis of a hexahedron. So that
// polynomial, times anything smooth on the sheet of cells across that axis, has little energy, and no hat function
// represents it. These functions span such errors: on the facets around an edge, the polynomial along the edge times a
// hat across it.
import { range } from "../../base/collections.js";
import { DisjointSets } from "../../base/disjoint-sets.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { type Element, elementOf } from "../../elements/element.js";
import { orientationOf } from "../../elements/modes.js";
import { jacobi } from "../../elements/polynomials.js";
import { gaussRule } from "../../elements/shape.js";
import { gram, tableOf, tabulate, weighted } from "../../elements/tables.js";
import type { CoarseSpace } from "../../linalg/iterative.js";
import type { ConnectedBlock, Topology } from "../../mesh/mesh.js";
import type { Numbering } from "../unknowns/numbering.js";

/** A quadrilateral's sides, by corners in the order of its frame: two along the first axis, two along the second. */
// prettier-ignore
const SIDES = [[0, 1], [2, 3], [0, 2], [1, 3]];

/** For each side of a facet, what gives a cell's edge there: twice its number, plus 1 if it runs to the lower vertex. */
function sidesOf({ type, vertices, edges }: ConnectedBlock, facet: number): ((cell: number) => number)[] {
  const shape = REFERENCE_CELLS[type];
  return SIDES.map((side) => {
    const [from, to] = side.map((corner) => shape.facets[facet][corner]);
    const edge = shape.edges.findIndex((ends) => ends.includes(from) && ends.includes(to));
    return (cell) => {
      const at = cell * shape.corners.length;
      return 2 * edges[cell * shape.edges.length + edge] + +(vertices[at + from] > vertices[at + to]);
    };
  });
}

/** For each directed edge, 1 or -1: the same for all that cross a sheet in one direction. */
function directions({ blocks, edgeCount }: Topology): Int32Array {
  const parallel = new DisjointSets(2 * edgeCount);
  for (const block of blocks) {
    for (const facet of REFERENCE_CELLS[block.type].facets.keys()) {
      const sides = sidesOf(block, facet);
      for (let k = 0; k < 2 * block.count; k++) {
        const one = sides[2 * (k & 1)](k >> 1);
        const other = sides[2 * (k & 1) + 1](k >> 1);
        parallel.join(one, other);
        parallel.join(one ^ 1, other ^ 1);
      }
    }
  }
  // A twisted sheet has no direction, so each of its edges takes its own.
  return parallel.names().map((name, edge, names) => Math.sign(name - names[edge ^ 1] || edge - (edge ^ 1)));
}

/** The coefficients of each side's function, for one member of the facet's basis after another. */
function sideWeights(element: Element, facet: number): Float64Array {
  const basis = element.basis(facet);
  const { points, weights } = gaussRule(element.support(facet), basis.degree + 1);
  const functions = tableOf(points.rows, SIDES.length, (point, side) => {
    const along = points.values[2 * point + (side >> 1)];
    const across = points.values[2 * point + 1 - (side >> 1)];
    const [legendre] = jacobi(basis.degree, 0, 0, [1 - along, 0, 0, 0], [along, 0, 0, 0])[basis.degree];
    return legendre * (side & 1 ? across : 1 - across);
  });
  return gram(weighted(tabulate(basis, points, -1), weights), functions).values;
}

/** Each edge's number among those on no fixed facet, or -1, and their count. It is the same on every rank. */
function numberEdges(numbering: Numbering): [Int32Array, number] {
  const { topology, classes } = numbering.domain;
  const numbers = new Int32Array(topology.edgeCount);
  for (const cellClass of classes) {
    for (const { facet } of numbering.fixedParts(cellClass)) {
      for (const side of sidesOf(topology.blocks[cellClass.block], facet))
        for (const cell of cellClass.cells) numbers[side(cell) >> 1] = -1;
    }
  }
  let count = 0;
  for (let edge = 0; edge < numbers.length; edge++) if (numbers[edge] === 0) numbers[edge] = count++;
  return [numbers, count];
}

/** For a system whose global unknowns are this one trace, on hexahedra. */
export function edgeSpace(numbering: Numbering, field: number): CoarseSpace {
  const { domain, layouts, globalSize: rows, form } = numbering;
  const { components } = form.fields[field];
  const direction = directions(domain.topology);
  const [numbers, count] = numberEdges(numbering);
  const width = SIDES.length;
  const column = new Int32Array(width * rows).fill(-1);
  const value = new Float64Array(width * rows);
  for (const cellClass of domain.classes) {
    const block = domain.topology.blocks[cellClass.block];
    const element = elementOf(block.type, layouts[cellClass.block].fields[field]);
    const weights = sideWeights(element, 0);
    const { degree } = element.basis();
    for (const { part, unknowns, entities, stride } of numbering.keptParts(cellClass)) {
      if (unknowns.inPatch) continue;
      const sides = sidesOf(block, part.index);
      const frames = element.frames(part);
      const modes = part.modes.length;
      for (const cell of domain.ownCells(cellClass)) {
        const first = unknowns.start[entities[cell * stride + part.index]];
        if (first >= rows || value[width * first] !== 0) continue;
        const at = cell * element.shape.corners.length;
        const { offsets } = frames[frames.length > 1 ? orientationOf(block.vertices, at, part.corners) : 0];
        for (let side = 0; side < width; side++) {
          const edge = sides[side](cell);
          const sign = direction[edge] ** degree;
          for (let k = 0; k < offsets.length; k++) {
            const entry = width * (first + offsets[k]) + side;
            column[entry] = components * numbers[edge >> 1] + Math.floor(k / modes);
            value[entry] = sign * weights[width * (k % modes) + side];
          }
        }
      }
    }
  }
  const start = new Int32Array(rows + 1);
  for (let entry = 0, kept = 0; entry < column.length; entry++) {
    column[kept] = column[entry];
    value[kept] = value[entry];
    if (column[entry] >= 0) kept++;
    start[Math.floor(entry / width) + 1] = kept;
  }
  const columns = components * count;
  const nodeOf = new Int32Array(columns).map((_, i) => i / components);
  const modes = range(components).map((own) => new Float64Array(columns).map((_, i) => +(i % components === own)));
  return { prolongation: { rows, columns, start, column, value }, nodeOf, modes };
}
