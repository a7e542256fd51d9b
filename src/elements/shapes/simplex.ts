// What lines, triangles and tetrahedra share. Their degrees are total degrees.
import { sum } from "../../base/collections.js";
import { simplexParts } from "../families/hierarchical.js";
import { multiIndices } from "../polynomials.js";
import type { Lists, Outline, ReferenceShape } from "../shape.js";
import { listNodes, movedInwards, nodeFunctions, risingFactors } from "./nodes.js";

export function simplexSize(dim: number, degree: number): number {
  let size = 1;
  for (let k = 1; k <= dim; k++) size = (size * (degree + k)) / k;
  return size;
}

export function simplexShape(outline: Outline): ReferenceShape {
  const { dim, corners } = outline;
  const nodesByOrder: Lists[] = [];
  const shape: ReferenceShape = {
    ...outline,
    affine: true,
    centre: corners[0].map(() => 1 / (dim + 1)),
    overhang(point) {
      let below = -Infinity;
      let total = 0;
      for (let axis = 0; axis < dim; axis++) {
        below = Math.max(below, -point[axis]);
        total += point[axis];
      }
      return Math.max(below, total - 1);
    },
    clamp(point) {
      const shrink = Math.max(1, sum(point));
      return point.map((x) => x / shrink);
    },
    ruleArguments: (count) => [dim, true, count],
    basis: (family, degree) => ({ family, degree, dim, simplex: true }),
    modeCorners: (degree) =>
      simplexParts(dim).flatMap((part) => multiIndices(part.length - 1, degree - part.length).map(() => part)),
    nodeCount: (order) => simplexSize(dim, order),
    innerNodes: (order) => movedInwards(listNodes(shape, order - dim - 1)),
    geometry(order, point) {
      nodesByOrder[order] ??= listNodes(shape, order);
      return nodeFunctions(nodesByOrder[order], order, point, risingFactors, true);
    },
    moveStraightGeometry(point, { values }) {
      values[0] = 1;
      for (let axis = 0; axis < dim; axis++) {
        values[axis + 1] = point[axis];
        values[0] -= point[axis];
      }
    },
    jacobianDegree: (order) => dim * (order - 1),
    // A polynomial of the cell's order that reproduces quadratics and favours no corner, so neighbours agree on a face.
    blendEdge(weights, a, b) {
      const along = (1 + weights[b] - weights[a]) / 2;
      return [along, (weights[a] * weights[b]) / (along * (1 - along))];
    },
  };
  return shape;
}
