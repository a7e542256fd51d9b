import { REFERENCE_CELLS, type CellType } from "../../elements/cells.js";
import { geometryBasis } from "../../elements/lagrange.js";
import { placed, type Table } from "../../elements/tables.js";
import { gaussRule } from "../../elements/shape.js";
import { cofactors, determinant, jacobian, loadCell } from "../geometry.js";
import type { ConnectedBlock, Topology } from "../mesh.js";

/** Neumaier's sum, whose error does not grow with the number of terms. */
export function compensatedSum(terms: ArrayLike<number>): number {
  let sum = 0;
  let lost = 0;
  for (let i = 0; i < terms.length; i++) {
    const next = sum + terms[i];
    lost += Math.abs(sum) >= Math.abs(terms[i]) ? sum - next + terms[i] : terms[i] - next + sum;
    sum = next;
  }
  return sum + lost;
}

function gradientsAt(type: CellType, order: number, { rows, columns, values }: Table): Float64Array[] {
  return Array.from({ length: rows }, (_, q) => geometryBasis(type, order, values.subarray(q * columns)).gradients);
}

function measureCells(block: ConnectedBlock, points: Float64Array, out: Float64Array): void {
  const { type, geometryOrder: order, nodes, count, first } = block;
  const shape = REFERENCE_CELLS[type];
  const { dim } = shape;
  const rule = gaussRule(shape, (shape.jacobianDegree(order) >> 1) + 1);
  const gradients = gradientsAt(type, order, rule.points);
  const weights = rule.weights.values;
  const [coordinates, matrix] = [new Float64Array((nodes.length / count) * dim), new Float64Array(9)];
  for (let cell = 0; cell < count; cell++) {
    loadCell(nodes, cell, points, dim, coordinates);
    let sum = 0;
    for (let q = 0; q < weights.length; q++) {
      jacobian(coordinates, gradients[q], dim, matrix);
      sum += weights[q] * determinant(matrix, dim);
    }
    out[first + cell] = Math.abs(sum);
  }
}

/** Each cell's area or volume, exact for curved cells too. */
export function cellMeasures({ blocks, points, cellCount }: Topology): Float64Array {
  const measures = new Float64Array(cellCount);
  for (const block of blocks) measureCells(block, points, measures);
  return measures;
}

/** Measures facet `local` of each cell, if it is in a group. */
function measureFacets(topology: Topology, block: ConnectedBlock, local: number, out: Float64Array): void {
  const { type, geometryOrder: order, nodes, count } = block;
  const { dim, corners, facets, facetShapes, normals } = REFERENCE_CELLS[type];
  // The area element of a curved facet is a square root, which no rule integrates exactly.
  const rule = gaussRule(facetShapes[local], order === 1 && facetShapes[local].affine ? 1 : order + 6);
  const frame = facets[local].map((corner) => corners[corner]);
  const gradients = gradientsAt(type, order, placed(rule.points, frame));
  const weights = rule.weights.values;
  const [nx, ny, nz = 0] = normals[local];
  const coordinates = new Float64Array((nodes.length / count) * dim);
  const [matrix, c] = [new Float64Array(9), new Float64Array(9)];
  for (let cell = 0; cell < count; cell++) {
    const facet = block.facets[cell * facets.length + local];
    if (topology.facetLabel[facet] === 0 || out[facet] > 0) continue;
    loadCell(nodes, cell, topology.points, dim, coordinates);
    for (let q = 0; q < weights.length; q++) {
      jacobian(coordinates, gradients[q], dim, matrix);
      cofactors(matrix, dim, c);
      let square = 0;
      for (let row = 0; row < 3 * dim; row += 3) square += (c[row] * nx + c[row + 1] * ny + c[row + 2] * nz) ** 2;
      out[facet] += weights[q] * Math.sqrt(square);
    }
  }
}

/** The length or area of each facet that is in a group, and 0 for the others. */
export function markedFacetMeasures(topology: Topology): Float64Array {
  const measures = new Float64Array(topology.facetCount);
  for (const block of topology.blocks) {
    REFERENCE_CELLS[block.type].facets.forEach((_, local) => measureFacets(topology, block, local, measures));
  }
  return measures;
}
