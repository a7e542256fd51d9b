import { REFERENCE_CELLS } from "../../elements/cells.js";
import { determinant, jacobian, loadCell, samplesOf } from "../geometry.js";
import type { ConnectedBlock, Topology } from "../mesh.js";

/** A cell's quality is 1 if it is regular, and falls to 0 as it flattens anywhere. */
export interface Quality {
  readonly worst: number;
  /** The file's own number for the worst cell. */
  readonly element: number;
  readonly mean: number;
}

/** The mean ratio of a Jacobian: its determinant against its size, both relative to the regular cell. */
function meanRatio(j: Float64Array, dim: number, simplex: boolean): number {
  let squares = 0;
  for (let row = 0; row < 3 * dim; row += 3) {
    squares += j[row] ** 2 + j[row + 1] ** 2 + j[row + 2] ** 2;
    // A simplex's edges are its columns and their differences.
    if (simplex) squares += (j[row] - j[row + 1]) ** 2;
    if (simplex && dim === 3) squares += (j[row] - j[row + 2]) ** 2 + (j[row + 1] - j[row + 2]) ** 2;
  }
  const edges = simplex ? (dim * (dim + 1)) / 2 : dim;
  const regular = !simplex ? 1 : dim === 2 ? Math.sqrt(3) / 2 : Math.SQRT1_2;
  const volume = Math.abs(determinant(j, dim)) / regular;
  return ((dim === 2 ? volume : Math.cbrt(volume) ** 2) * edges) / squares;
}

function rateCells(block: ConnectedBlock, points: Float64Array): Float64Array {
  const { type, geometryOrder, nodes, count } = block;
  const { dim, simplex, corners } = REFERENCE_CELLS[type];
  const all = samplesOf(type, geometryOrder);
  const samples = geometryOrder === 1 ? all.slice(0, corners.length) : all;
  const [coordinates, matrix] = [new Float64Array((nodes.length / count) * dim), new Float64Array(9)];
  const ratings = new Float64Array(count).fill(1);
  for (let cell = 0; cell < count; cell++) {
    loadCell(nodes, cell, points, dim, coordinates);
    for (const { gradients } of samples) {
      jacobian(coordinates, gradients, dim, matrix);
      ratings[cell] = Math.min(ratings[cell], meanRatio(matrix, dim, simplex) || 0);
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
