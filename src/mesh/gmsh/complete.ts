import { REFERENCE_CELLS } from "../../elements/cells.js";
import { nodePoints, nodesPerCell } from "../../elements/gmsh-nodes.js";
import type { ReferenceShape } from "../../elements/shape.js";
import { lineBasis } from "../../elements/shapes/nodes.js";
import type { CellBlock } from "../mesh.js";
import { grown } from "./nodes.js";

/** The weights of an incomplete cell's nodes at one point: the straight cell, plus each edge's bulge blended inwards. */
function blendWeights(shape: ReferenceShape, order: number, point: number[]): number[] {
  const linear = shape.geometry(1, point).values;
  const weights = [...linear];
  for (const [a, b] of shape.gmshOrder.edges) {
    const [t, blend] = shape.blendEdge(linear, a, b);
    const { value } = lineBasis(order, t);
    weights[a] += blend * (value[0] - (1 - t));
    weights[b] += blend * (value[order] - t);
    weights.push(...value.slice(1, order).map((weight) => blend * weight));
  }
  return weights;
}

/** Adds the nodes inside the faces and cells of a block that lists only `given` nodes for each cell. */
export function completeCells(
  block: CellBlock,
  given: number,
  former: Float64Array,
): { block: CellBlock; points: Float64Array } {
  const { type, geometryOrder: order, count } = block;
  const shape = REFERENCE_CELLS[type];
  const { dim } = shape;
  const width = nodesPerCell(type, order);
  if (given === width) return { block, points: former };
  const missing = nodePoints(type, order).slice(given);
  const weights = Float64Array.from(missing.flatMap((point) => blendWeights(shape, order, point)));
  const points = grown(former, former.length + count * missing.length * dim);
  const nodes = new Int32Array(count * width);
  let next = former.length / dim;
  for (let cell = 0; cell < count; cell++) {
    const from = cell * given;
    for (let k = 0; k < given; k++) nodes[cell * width + k] = block.nodes[from + k];
    for (let m = 0; m < missing.length; m++, next++) {
      nodes[cell * width + given + m] = next;
      for (let axis = 0; axis < dim; axis++) {
        const origin = points[block.nodes[from] * dim + axis];
        let offset = 0;
        for (let k = 1; k < given; k++) {
          offset += weights[m * given + k] * (points[block.nodes[from + k] * dim + axis] - origin);
        }
        points[next * dim + axis] = origin + offset;
      }
    }
  }
  return { block: { ...block, nodes }, points };
}
