import type { ReferenceCell } from "../shape.js";
import { LINE } from "./line.js";
import { tensorShape, turnBoxes } from "./tensor.js";

// prettier-ignore
const EDGES = [[0, 1], [1, 2], [3, 2], [0, 3]];

// prettier-ignore
export const QUADRILATERAL: ReferenceCell = {
  ...tensorShape({
    dim: 2,
    corners: [[0, 0], [1, 0], [1, 1], [0, 1]],
    edges: EDGES,
    facets: EDGES,
    facetShapes: [LINE, LINE, LINE, LINE],
    normals: [[0, -1], [1, 0], [0, 1], [-1, 0]],
    gmshOrder: { edges: [[0, 1], [1, 2], [2, 3], [3, 0]], faces: [] },
  }),
  noun: "quadrilateral",
  outwardFrames: 0b0011,
  cornersAscend: false,
  turn: (vertices) => turnBoxes(vertices, 4),
  axisEdges: [[0, 1, 3, 2], [0, 3, 1, 2]],
  finestSampling: 20,
  regularJacobian: 1,
  boxCells: [[0, 1, 3, 2]],
  innerChildren: [[]],
};
