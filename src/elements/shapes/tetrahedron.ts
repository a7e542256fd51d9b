import type { ReferenceCell } from "../shape.js";
import { simplexShape } from "./simplex.js";
import { TRIANGLE } from "./triangle.js";

// prettier-ignore
export const TETRAHEDRON: ReferenceCell = {
  ...simplexShape({
    dim: 3,
    corners: [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
    edges: [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]],
    facets: [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]],
    facetShapes: [TRIANGLE, TRIANGLE, TRIANGLE, TRIANGLE],
    normals: [[1, 1, 1], [-1, 0, 0], [0, -1, 0], [0, 0, -1]],
    gmshOrder: {
      edges: [[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
      faces: [[0, 2, 1], [0, 1, 3], [0, 3, 2], [3, 1, 2]],
    },
  }),
  noun: "tetrahedron",
  outwardFrames: 0b0101,
  cornersAscend: true,
  axisEdges: [[0, 1], [0, 2], [0, 3]],
  finestSampling: 14,
  regularJacobian: Math.SQRT1_2,
  boxCells: [[0, 1, 3, 7], [0, 3, 2, 7], [0, 2, 6, 7], [0, 6, 4, 7], [0, 4, 5, 7], [0, 5, 1, 7]],
  // The rest is an octahedron. Cutting it along its shortest diagonal keeps cells from flattening as they are refined.
  innerChildren: [
    [[4, 8, 5, 6], [4, 8, 5, 9], [4, 8, 7, 6], [4, 8, 7, 9]],
    [[5, 7, 4, 6], [5, 7, 4, 9], [5, 7, 8, 6], [5, 7, 8, 9]],
    [[6, 9, 4, 5], [6, 9, 4, 7], [6, 9, 8, 5], [6, 9, 8, 7]],
  ],
};
