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
  turn: sortTetrahedra,
  survey: surveyTetrahedra,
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

function sortTetrahedra(nodes: Int32Array, width: number, rank: Int32Array, out: Int32Array): void {
  for (let from = 0, to = 0; to < out.length; from += width, to += 4) {
    const a = rank[nodes[from]];
    const b = rank[nodes[from + 1]];
    const c = rank[nodes[from + 2]];
    const d = rank[nodes[from + 3]];
    const ab = (b - a) >>> 31;
    const ac = (c - a) >>> 31;
    const ad = (d - a) >>> 31;
    const bc = (c - b) >>> 31;
    const bd = (d - b) >>> 31;
    const cd = (d - c) >>> 31;
    out[to + ab + ac + ad] = a;
    out[to + 1 - ab + bc + bd] = b;
    out[to + 2 - ac - bc + cd] = c;
    out[to + 3 - ad - bd - cd] = d;
  }
}

function surveyTetrahedra(vertices: Int32Array, x: Float64Array, centres: Float64Array, out: Uint8Array): void {
  for (let cell = 0; cell < out.length; cell++) {
    const a = 3 * vertices[4 * cell];
    const b = 3 * vertices[4 * cell + 1];
    const c = 3 * vertices[4 * cell + 2];
    const d = 3 * vertices[4 * cell + 3];
    const x0 = x[a];
    const y0 = x[a + 1];
    const z0 = x[a + 2];
    const x1 = x[b] - x0;
    const y1 = x[b + 1] - y0;
    const z1 = x[b + 2] - z0;
    const x2 = x[c] - x0;
    const y2 = x[c + 1] - y0;
    const z2 = x[c + 2] - z0;
    const x3 = x[d] - x0;
    const y3 = x[d + 1] - y0;
    const z3 = x[d + 2] - z0;
    centres[3 * cell] = x0 + (x1 + x2 + x3) / 4;
    centres[3 * cell + 1] = y0 + (y1 + y2 + y3) / 4;
    centres[3 * cell + 2] = z0 + (z1 + z2 + z3) / 4;
    out[cell] = +(x1 * (y2 * z3 - z2 * y3) + y1 * (z2 * x3 - x2 * z3) + z1 * (x2 * y3 - y2 * x3) < 0);
  }
}
