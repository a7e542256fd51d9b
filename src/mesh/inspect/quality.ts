import { REFERENCE_CELLS } from "../../elements/cells.js";
import type { ReferenceCell } from "../../elements/shape.js";
import { determinant, edgeDirections, jacobian, loadCell, samplesOf } from "../geometry.js";
import type { ConnectedBlock, Topology } from "../mesh.js";

/** A cell's quality is 1 if it is regular, and falls to 0 as it flattens anywhere. */
export interface Quality {
  readonly worst: number;
  /** The file's own number for the worst cell. */
  readonly element: number;
  readonly mean: number;
}

/** The mean ratio of a Jacobian: its determinant against its size, both relative to the regular cell. */
function meanRatio(j: Float64Array, { dim, regularJacobian }: ReferenceCell, slanted: Float64Array): number {
  let squares = 0;
  for (let row = 0; row < 3 * dim; row += 3) {
    squares += j[row] ** 2 + j[row + 1] ** 2 + j[row + 2] ** 2;
    for (let k = 0; k < slanted.length; k += 3) {
      squares += (j[row] * slanted[k] + j[row + 1] * slanted[k + 1] + j[row + 2] * slanted[k + 2]) ** 2;
    }
  }
  const edges = dim + slanted.length / 3;
  const volume = Math.abs(determinant(j, dim)) / regularJacobian;
  return ((dim === 2 ? volume : Math.cbrt(volume) ** 2) * edges) / squares;
}

/** The directions of the edges that follow no axis, three components each. The others are the Jacobian's columns. */
function slantedEdges(shape: ReferenceCell): Float64Array {
  const slanted = edgeDirections(shape).filter((direction) => Math.hypot(...direction) > 1);
  return Float64Array.from(slanted.flatMap(([x, y, z = 0]) => [x, y, z]));
}

function rateCells(block: ConnectedBlock, points: Float64Array): Float64Array {
  const { type, geometryOrder, nodes, count } = block;
  const shape = REFERENCE_CELLS[type];
  const { dim, corners } = shape;
  const slanted = slantedEdges(shape);
  const all = samplesOf(type, geometryOrder);
  const samples = geometryOrder === 1 ? all.slice(0, corners.length) : all;
  const [coordinates, matrix] = [new Float64Array((nodes.length / count) * dim), new Float64Array(9)];
  const ratings = new Float64Array(count).fill(1);
  for (let cell = 0; cell < count; cell++) {
    loadCell(nodes, cell, points, dim, coordinates);
    for (const { gradients } of samples) {
      jacobian(coordinates, gradients, dim, matrix);
      ratings[cell] = Math.min(ratings[cell], meanRatio(matrix, shape, slanted) || 0);
    }
  }
  return ratings;
}

export function meshQuality({ blocks, points, cellCount }: Topology): Quality {
  let [worst, element, sum] = [Infinity, 0, 0];
  for (const block of blocks) {
    const ratings = rateCells(block, points);
    for (let cell = 0; cell < block.count; cell++) {
      sum += ratings[cell];
      if (ratings[cell] < worst) [worst, element] = [ratings[cell], block.ids[cell]];
    }
  }
  return { worst, element, mean: sum / cellCount };
}
