import { range } from "../../base/collections.js";
import type { ReferenceShape } from "../shape.js";
import { simplexShape } from "./simplex.js";

export const LINE: ReferenceShape = simplexShape({
  dim: 1,
  corners: [[0], [1]],
  edges: [],
  facets: [],
  facetShapes: [],
  normals: [],
  gmshOrder: { edges: [], faces: [] },
});

// Gmsh lists the nodes inside a line from end to end, and not as a shorter line.
LINE.innerNodes = (order) => range(order - 1).map((i) => [i + 1]);
