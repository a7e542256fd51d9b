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
  turn: (vertices) => turnBoxes(vertices, 8),
  axisEdges: [[0, 1, 3, 2, 4, 5, 7, 6], [0, 3, 1, 2, 4, 7, 5, 6], [0, 4, 1, 5, 3, 7, 2, 6]],
  finestSampling: 10,
  regularJacobian: 1,
  boxCells: [[0, 1, 3, 2, 4, 5, 7, 6]],
  innerChildren: [[]],
};
