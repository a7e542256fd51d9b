// What quadrilaterals and hexahedra share, as products of lines. Their degrees count along each axis.
import { range } from "../../base/collections.js";
import { tensorIndices } from "../polynomials.js";
import type { Lists, Outline, ReferenceShape } from "../shape.js";
import { LINE } from "./line.js";
import { lineBasis, listNodes, movedInwards, nodeFunctions } from "./nodes.js";

export function tensorShape(outline: Outline): ReferenceShape {
  const { dim, corners } = outline;
  const nodesByOrder: Lists[] = [];
  const shape: ReferenceShape = {
    ...outline,
    affine: false,
    tensorFactor: LINE,
    centre: corners[0].map(() => 1 / 2),
    overhang(point) {
      let most = -Infinity;
      for (let axis = 0; axis < dim; axis++) most = Math.max(most, -point[axis], point[axis] - 1);
      return most;
    },
    clamp: (point) => point.map((x) => Math.min(1, x)),
    ruleArguments: (count) => [dim, false, count],
    basis: (family, degree) => ({ family, degree, dim, simplex: false }),
    // Along an axis, modes 0 and 1 belong to its ends, and the others to its inside.
    modeCorners: (degree) =>
      tensorIndices(dim, degree).map((index) =>
        range(corners.length).filter((corner) => index.every((i, axis) => i > 1 || corners[corner][axis] === i)),
      ),
    nodeCount: (order) => (order + 1) ** dim,
    innerNodes: (order) => movedInwards(listNodes(shape, order - 2)),
    geometry(order, point) {
      nodesByOrder[order] ??= listNodes(shape, order);
      return nodeFunctions(nodesByOrder[order], order, point, lineBasis, false);
    },
    moveStraightGeometry(at, { values, gradients }) {
      for (let c = 0; c < corners.length; c++) {
        const corner = corners[c];
        const x = corner[0] ? at[0] : 1 - at[0];
        const y = corner[1] ? at[1] : 1 - at[1];
        const z = dim === 2 ? 1 : corner[2] ? at[2] : 1 - at[2];
        values[c] = x * y * z;
        gradients[c * dim] = (2 * corner[0] - 1) * y * z;
        gradients[c * dim + 1] = (2 * corner[1] - 1) * x * z;
        if (dim === 3) gradients[c * dim + 2] = (2 * corner[2] - 1) * x * y;
      }
    },
    jacobianDegree: (order) => dim * order - 1,
    // The serendipity map. On the far side of the cell the edge has no share, and any place along it will do.
    blendEdge(weights, a, b) {
      const share = weights[a] + weights[b];
      return [share > 1e-12 ? weights[b] / share : 0, share];
    },
  };
  return shape;
}

/** Puts the lowest vertex at the origin, and its neighbours in ascending order along the axes. */
export function turnBoxes(vertices: Int32Array, corners: number): void {
  // Gmsh's corner c lies at the point whose coordinates are the bits of `c ^ ((c >> 1) & 1)`, and the reverse.
  const at = new Int32Array(8);
  for (let to = 0; to < vertices.length; to += corners) {
    let origin = 0;
    for (let bits = 0; bits < corners; bits++) {
      at[bits] = vertices[to + (bits ^ ((bits >> 1) & 1))];
      if (at[bits] < at[origin]) origin = bits;
    }
    let first = at[origin ^ 1] < at[origin ^ 2] ? 1 : 2;
    let last = 3 - first;
    if (corners === 8) {
      if (at[origin ^ 4] > at[origin ^ last]) last = 4;
      else if (at[origin ^ 4] < at[origin ^ first]) first = 4;
    }
    const second = corners === 8 ? 7 - first - last : last;
    for (let layer = 0, base = origin; layer < corners; layer += 4, base ^= last) {
      vertices[to + layer] = at[base];
      vertices[to + layer + 1] = at[base ^ first];
      vertices[to + layer + 2] = at[base ^ first ^ second];
      vertices[to + layer + 3] = at[base ^ second];
    }
  }
}
