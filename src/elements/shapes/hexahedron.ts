import { determinant } from "../../base/determinant.js";
import type { ReferenceCell } from "../shape.js";
import { QUADRILATERAL } from "./quadrilateral.js";
import { tensorShape, turnBoxes } from "./tensor.js";

// prettier-ignore
export const HEXAHEDRON: ReferenceCell = {
  ...tensorShape({
    dim: 3,
    corners: [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]],
    edges: [[0, 1], [3, 2], [4, 5], [7, 6], [0, 3], [1, 2], [4, 7], [5, 6], [0, 4], [1, 5], [3, 7], [2, 6]],
    facets: [[0, 3, 4, 7], [1, 2, 5, 6], [0, 1, 4, 5], [3, 2, 7, 6], [0, 1, 3, 2], [4, 5, 7, 6]],
    facetShapes: new Array(6).fill(QUADRILATERAL),
    normals: [[-1, 0, 0], [1, 0, 0], [0, -1, 0], [0, 1, 0], [0, 0, -1], [0, 0, 1]],
    gmshOrder: {
      edges: [[0, 1], [0, 3], [0, 4], [1, 2], [1, 5], [2, 3], [2, 6], [3, 7], [4, 5], [4, 7], [5, 6], [6, 7]],
      faces: [[0, 3, 1], [0, 1, 4], [0, 4, 3], [1, 2, 5], [2, 3, 6], [4, 5, 7]],
    },
  }),
  noun: "hexahedron",
  outwardFrames: 0b100110,
  cornersAscend: false,
  turn: (nodes, width, rank, out) => turnBoxes(nodes, width, rank, out, 8),
  survey: surveyHexahedra,
  axisEdges: [[0, 1, 3, 2, 4, 5, 7, 6], [0, 3, 1, 2, 4, 7, 5, 6], [0, 4, 1, 5, 3, 7, 2, 6]],
  finestSampling: 10,
  regularJacobian: 1,
  boxCells: [[0, 1, 3, 2, 4, 5, 7, 6]],
  innerChildren: [[]],
};

function surveyHexahedra(vertices: Int32Array, x: Float64Array, centres: Float64Array, out: Uint8Array): void {
  const j = new Float64Array(9);
  for (let i = 0; i < centres.length; i++) {
    const axis = i % 3;
    const cell = (i - axis) / 3;
    const at = 8 * cell;
    const x0 = x[3 * vertices[at] + axis];
    const x1 = x[3 * vertices[at + 1] + axis];
    const x2 = x[3 * vertices[at + 2] + axis];
    const x3 = x[3 * vertices[at + 3] + axis];
    const x4 = x[3 * vertices[at + 4] + axis];
    const x5 = x[3 * vertices[at + 5] + axis];
    const x6 = x[3 * vertices[at + 6] + axis];
    const x7 = x[3 * vertices[at + 7] + axis];
    centres[i] = (x0 + x1 + x2 + x3 + x4 + x5 + x6 + x7) / 8;
    j[3 * axis] = x1 - x0 + (x2 - x3) + (x5 - x4) + (x6 - x7);
    j[3 * axis + 1] = x3 - x0 + (x2 - x1) + (x7 - x4) + (x6 - x5);
    j[3 * axis + 2] = x4 - x0 + (x5 - x1) + (x6 - x2) + (x7 - x3);
    if (axis === 2) out[cell] = +(determinant(j, 3) < 0);
  }
}
