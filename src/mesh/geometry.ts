import { groupBy } from "../base/collections.js";
import { REFERENCE_CELLS, type CellType } from "../elements/cells.js";
import { gmshLattice } from "../elements/gmsh-nodes.js";
import type { ReferenceCell, ReferenceShape } from "../elements/shape.js";

/** Fills `out` with a cell's nodes, measured from its first so that a far origin costs no digits. */
export function loadCell(nodes: Int32Array, cell: number, points: Float64Array, dim: number, out: Float64Array): void {
  const width = (out.length / dim) | 0;
  const origin = nodes[cell * width] * dim;
  for (let node = 0; node < width; node++) {
    const from = nodes[cell * width + node] * dim;
    for (let axis = 0; axis < dim; axis++) out[node * dim + axis] = points[from + axis] - points[origin + axis];
  }
}

/** Sets `out[3 * i + j]` to the derivative of coordinate i along reference axis j. */
export function jacobian(coordinates: Float64Array, gradients: Float64Array, dim: number, out: Float64Array): void {
  for (let i = 0; i < dim; i++) {
    let u = 0;
    let v = 0;
    let w = 0;
    for (let at = 0; at < coordinates.length; at += dim) {
      const x = coordinates[at + i];
      u += x * gradients[at];
      v += x * gradients[at + 1];
      if (dim === 3) w += x * gradients[at + 2];
    }
    out[3 * i] = u;
    out[3 * i + 1] = v;
    out[3 * i + 2] = w;
  }
}

export { determinant } from "../base/determinant.js";

/** Sets `out` to the determinant times the transposed inverse, which takes a reference normal to a true one. */
export function cofactors(j: Float64Array, dim: number, out: Float64Array): void {
  if (dim === 2) {
    out[0] = j[4];
    out[1] = -j[3];
    out[3] = -j[1];
    out[4] = j[0];
    return;
  }
  for (let row = 0; row < 9; row += 3) {
    const a = (row + 3) % 9;
    const b = (row + 6) % 9;
    out[row] = j[a + 1] * j[b + 2] - j[a + 2] * j[b + 1];
    out[row + 1] = j[a + 2] * j[b] - j[a] * j[b + 2];
    out[row + 2] = j[a] * j[b + 1] - j[a + 1] * j[b];
  }
}

/** Whether a straight cell's Jacobian determinant is linear, and so has its extremes at corners. */
export function hasLinearJacobian(shape: ReferenceShape): boolean {
  return shape.jacobianDegree(1) <= 1;
}

/** Divisions of a lattice that is fine enough to find a Jacobian's extremes, yet affordable at order 10. */
function sampleDivisions(shape: ReferenceCell, order: number): number {
  return order === 1 && hasLinearJacobian(shape) ? 1 : Math.min(2 * order + 2, shape.finestSampling);
}

/** Points spread over the whole cell, corners first, with the shape functions' gradients at each. */
export function samplesOf(type: CellType, order: number): { point: number[]; gradients: Float64Array }[] {
  const shape = REFERENCE_CELLS[type];
  const divisions = sampleDivisions(shape, order);
  return gmshLattice(type, order === 1 && shape.affine ? 0 : divisions).map((node) => {
    const point = node.map((i) => i / divisions);
    return { point, gradients: shape.geometry(order, point).gradients };
  });
}

/** The distinct directions of a shape's edges. */
export function edgeDirections({ corners, edges }: ReferenceShape): number[][] {
  const directions = edges.map(([from, to]) => corners[to].map((x, axis) => x - corners[from][axis]));
  return groupBy(directions, String).map(([direction]) => direction);
}

/** `(0.5, 0.25)`, for messages. */
export function formatPoint(points: ArrayLike<number>, dim: number, index = 0): string {
  return `(${Array.from({ length: dim }, (_, axis) => Number(points[index * dim + axis].toPrecision(6))).join(", ")})`;
}
