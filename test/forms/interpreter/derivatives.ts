// A basis and its derivatives in space, up to the second, on a straight-edged cell.
import { dot, range, total } from "../../reference/dense.js";
import type { Cell, Point } from "../../reference/geometry.js";
import { type Basis, cornerBasis, lagrangeBasis, lagrangeNodes } from "../../reference/lagrange.js";
import type { CellName } from "../../reference/shapes.js";

/** Second derivatives in the reference cell. A first derivative is a polynomial too, so it equals its interpolant. */
function hessians(type: CellName, degree: number, basis: Basis) {
  const lagrange = lagrangeBasis(type, degree);
  const atNodes = lagrangeNodes(type, degree).map((node) => basis(node).gradients);
  return (xi: number[]) => {
    const { gradients } = lagrange(xi);
    const entry = (i: number, a: number, b: number) => total(atNodes.map((node, k) => node[i][a] * gradients[k][b]));
    return atNodes[0].map((_, i) => xi.map((_, a) => xi.map((_, b) => entry(i, a, b))));
  };
}

/** The function that gives each member of the basis at a point, differentiated along each of `axes`. */
export function differentiator({ type, corners }: Cell, degree: number, basis: Basis) {
  const [ofBasis, ofCorners] = [hessians(type, Math.max(1, degree), basis), hessians(type, 1, cornerBasis(type))];
  const seconds = new WeakMap<Point, number[][][]>();

  /** What is left of the reference Hessian once the map's own curvature is taken out. */
  const flattened = ({ xi, inverseJacobian }: Point) => {
    const [{ gradients }, cornerHessians] = [basis(xi), ofCorners(xi)];
    const bend = xi.map((_, a) =>
      xi.map((_, b) => xi.map((_, k) => total(corners.map((corner, c) => corner[k] * cornerHessians[c][a][b])))),
    );
    return ofBasis(xi).map((hessian, i) => {
      const slope = range(xi.length).map((k) => dot(gradients[i], inverseJacobian[k]));
      return hessian.map((row, a) => row.map((value, b) => value - dot(slope, bend[a][b])));
    });
  };

  return (point: Point, axes: number[]): number[] => {
    const [first, second] = axes.map((axis) => point.inverseJacobian[axis]);
    if (axes.length === 0) return basis(point.xi).values;
    if (axes.length === 1) return basis(point.xi).gradients.map((gradient) => dot(gradient, first));
    if (axes.length > 2) throw new Error("the interpreter takes two derivatives at most");
    if (!seconds.has(point)) seconds.set(point, flattened(point));
    return seconds.get(point)!.map((hessian) => total(hessian.map((row, a) => first[a] * dot(row, second))));
  };
}
