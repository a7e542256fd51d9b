import type { ReferenceCell } from "../shape.js";
import { LINE } from "./line.js";
import { simplexShape } from "./simplex.js";

// prettier-ignore
const EDGES = [[0, 1], [1, 2], [0, 2]];

// prettier-ignore
export const TRIANGLE: ReferenceCell = {
  ...simplexShape({
    dim: 2,
    corners: [[0, 0], [1, 0], [0, 1]],
    edges: EDGES,
    facets: EDGES,
    facetShapes: [LINE, LINE, LINE],
    normals: [[0, -1], [1, 1], [-1, 0]],
    gmshOrder: { edges: [[0, 1], [1, 2], [2, 0]], faces: [] },
  }),
  noun: "triangle",
  outwardFrames: 0b011,
  cornersAscend: true,
  axisEdges: [[0, 1], [0, 2]],
  finestSampling: 20,
  regularJacobian: Math.sqrt(3) / 2,
  boxCells: [[0, 1, 3], [0, 3, 2]],
  innerChildren: [[[3, 4, 5]]],
};
