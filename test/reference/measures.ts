// Numbers taken from a reference solution.
import { dot, type Matrix, range, total } from "./dense.js";
import { mapPoint } from "./geometry.js";
import type { CellSolution } from "./methods.js";
import type { Side } from "./problem.js";

/** The components of a field, from its coefficients and the values of one component's basis. */
function expand(coefficients: Matrix, basis: number[]): number[] {
  return range(coefficients.length / basis.length).map((k) =>
    basis.reduce((sum, value, i) => sum + value * coefficients[k * basis.length + i][0], 0),
  );
}

/** The fields at a point of the reference cell. */
export function valuesAt({ cell, basis, u, q }: CellSolution, xi: number[]) {
  const { values } = basis(xi);
  return { x: mapPoint(cell, xi).x, u: expand(u, values)[0], q: q && expand(q, values) };
}

/** The integral over the mesh of a function of one field's components. */
export function integralOf(
  cells: CellSolution[],
  field: "u" | "q",
  integrand: (value: number[], x: number[]) => number,
) {
  return total(
    cells.flatMap(({ element: { points, u }, ...solution }) =>
      points.map(({ x, weight }, at) => weight * integrand(expand(solution[field]!, u.values[at]), x)),
    ),
  );
}

export const normOf = (cells: CellSolution[], field: "u" | "q") =>
  Math.sqrt(integralOf(cells, field, (v) => dot(v, v)));

/** The integral of the numerical flux, q.n - tau kappa (u - lam), over the chosen sides. */
export function inflow(cells: CellSolution[], chosen: (side: Side) => boolean): number {
  const through = ({ u, q, lam }: CellSolution, side: Side, l: number) =>
    side.points.map((point, at) => {
      const jump = expand(u, side.u[at])[0] - expand(lam!, side.trace[at])[l];
      return point.weight * (dot(expand(q!, side.q[at]), point.normal) - side.penalty(point) * jump);
    });
  return total(cells.flatMap((cell) => cell.sides.flatMap((side, l) => (chosen(side) ? through(cell, side, l) : []))));
}
