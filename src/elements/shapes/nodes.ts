// Equally spaced nodes, and the Lagrange polynomials of which their shape functions are products.
import { remainingCoordinate } from "../bases.js";
import type { GeometryBasis, Lists, NodeOrder, ReferenceShape } from "../shape.js";

/** The integer coordinates, from 0 to `order`, of each node. `inside` lists those inside a face or the shape itself. */
export function listNodes(
  shape: ReferenceShape,
  order: number,
  { edges, faces }: NodeOrder = shape.gmshOrder,
  inside = (part: ReferenceShape): number[][] => part.innerNodes(order),
): number[][] {
  const { corners, facets, facetShapes } = shape;
  if (order <= 0) return order < 0 ? [] : [[...corners[0]]];
  const nodes = corners.map((corner) => corner.map((x) => x * order));
  for (const [from, to] of edges) {
    for (let i = 1; i < order; i++) nodes.push(corners[from].map((x, k) => x * (order - i) + corners[to][k] * i));
  }
  for (const face of faces) {
    const [origin, u, v] = face.map((corner) => corners[corner]);
    const facet = facets.findIndex((own) => face.every((corner) => own.includes(corner)));
    for (const [i, j] of inside(facetShapes[facet])) {
      nodes.push(origin.map((x, k) => x * (order - i - j) + u[k] * i + v[k] * j));
    }
  }
  return nodes.concat(inside(shape));
}

/** Moves the nodes of a smaller shape off the facets through the origin. */
export function movedInwards(nodes: Lists): number[][] {
  return nodes.map((node) => node.map((i) => i + 1));
}

/** Polynomials of each degree up to the order, and their derivatives, at one point. */
interface Factors {
  readonly value: number[];
  readonly slope: number[];
}

/** Factor i is 1 at `t = i / order` and 0 at the lattice points below it. */
export function risingFactors(order: number, t: number): Factors {
  const value = [1];
  const slope = [0];
  for (let i = 0; i < order; i++) {
    value.push((value[i] * (order * t - i)) / (i + 1));
    slope.push((slope[i] * (order * t - i) + value[i] * order) / (i + 1));
  }
  return { value, slope };
}

/** The Lagrange polynomials on `order + 1` equally spaced points from 0 to 1, in ascending order. */
export function lineBasis(order: number, t: number): Factors {
  const up = risingFactors(order, t);
  const down = risingFactors(order, 1 - t);
  return {
    value: up.value.map((value, i) => value * down.value[order - i]),
    slope: up.value.map((value, i) => up.slope[i] * down.value[order - i] - value * down.slope[order - i]),
  };
}

/**
 * Shape functions that have one factor `along` each axis. If `barycentric`, they have one more, in the coordinate that
 * is 1 less the others.
 */
export function nodeFunctions(
  nodes: Lists,
  order: number,
  point: ArrayLike<number>,
  along: (order: number, t: number) => Factors,
  barycentric: boolean,
): GeometryBasis {
  const dim = nodes[0].length;
  const y = dim > 1 ? point[1] : 0;
  const z = dim > 2 ? point[2] : 0;
  const inX = along(order, point[0]);
  const inY = along(dim > 1 ? order : 0, y);
  const inZ = along(dim > 2 ? order : 0, z);
  const inRest = risingFactors(barycentric ? order : 0, remainingCoordinate(1 - point[0] - y - z));
  const values = new Float64Array(nodes.length);
  const gradients = new Float64Array(nodes.length * dim);
  for (let node = 0; node < nodes.length; node++) {
    const i = nodes[node][0];
    const j = dim > 1 ? nodes[node][1] : 0;
    const k = dim > 2 ? nodes[node][2] : 0;
    const l = barycentric ? order - i - j - k : 0;
    const a = inX.value[i];
    const b = inY.value[j];
    const c = inZ.value[k];
    const rest = inRest.value[l];
    const falling = a * b * c * inRest.slope[l];
    values[node] = a * b * c * rest;
    gradients[node * dim] = inX.slope[i] * b * c * rest - falling;
    if (dim > 1) gradients[node * dim + 1] = a * inY.slope[j] * c * rest - falling;
    if (dim > 2) gradients[node * dim + 2] = a * b * inZ.slope[k] * rest - falling;
  }
  return { values, gradients };
}
