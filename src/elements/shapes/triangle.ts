import type { ReferenceCell } from "../shape.js";
import { LINE } from "./line.js";
import { surveyPolygons } from "./polygon.js";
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
  turn: sortTriangles,
  survey: surveyPolygons,
  axisEdges: [[0, 1], [0, 2]],
  finestSampling: 20,
  regularJacobian: Math.sqrt(3) / 2,
  boxCells: [[0, 1, 3], [0, 3, 2]],
  innerChildren: [[[3, 4, 5]]],
};

function sortTriangles(nodes: Int32Array, width: number, rank: Int32Array, out: Int32Array): void {
  for (let from = 0, to = 0; to < out.length; from += width, to += 3) {
    const a = rank[nodes[from]];
    const b = rank[nodes[from + 1]];
    const c = rank[nodes[from + 2]];
    // Counting the smaller ones has no branch to mispredict.
    const ab = (b - a) >>> 31;
    const ac = (c - a) >>> 31;
    const bc = (c - b) >>> 31;
    out[to + ab + ac] = a;
    out[to + 1 - ab + bc] = b;
    out[to + 2 - ac - bc] = c;
  }
}
