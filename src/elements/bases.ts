// Generated modules carry copies of this file's declarations, so it imports only what they also carry.
import { hierarchicalBasis } from "./families/hierarchical.js";
import { latticeBasis } from "./families/lattice.js";
import { orthonormalBasis } from "./families/orthonormal.js";
import { type Jet, jetProduct, jetSum, UNIT } from "./polynomials.js";

/**
 * `hierarchical`: vertex, edge, face and interior modes, for continuous fields.
 * `orthonormal`: on the reference cell; on a line, the scaled Lagrange polynomials of the Gauss points.
 * `lattice`: Lagrange polynomials of equally spaced points, for geometry.
 */
export type Family = "hierarchical" | "orthonormal" | "lattice";

/** Polynomials on the unit simplex, or products of those on a line, the first axis varying slowest. */
export interface Basis {
  readonly family: Family;
  readonly degree: number;
  readonly dim: number;
  readonly simplex: boolean;
}

/**
 * A simplex's barycentric coordinate that is 1 less the others. On the facet where it vanishes it must do so exactly,
 * or a large coefficient there would reach the functions that are zero on that facet.
 */
export function remainingCoordinate(rest: number): number {
  return Math.abs(rest) < 4 * Number.EPSILON ? 0 : rest;
}

/** The function that gives each member of a basis, with its gradient, at a point of the reference cell. */
export function basisFunctions({ family, degree, dim, simplex }: Basis): (point: ArrayLike<number>) => Jet[] {
  const families = { hierarchical: hierarchicalBasis, orthonormal: orthonormalBasis, lattice: latticeBasis };
  const evaluate = families[family](degree, simplex ? dim : 1);
  const onSimplex = (axes: Jet[]): Jet[] => {
    const [rest, x, y, z] = axes.reduce((left, s) => jetSum(1, left, -1, s), UNIT);
    return evaluate([[remainingCoordinate(rest), x, y, z], ...axes]);
  };
  return (point) => {
    const axes = Array.from({ length: dim }, (_, a): Jet => [point[a], +(a === 0), +(a === 1), +(a === 2)]);
    if (simplex) return onSimplex(axes);
    return axes
      .map((s) => onSimplex([s]))
      .reduce((slow, fast) => slow.flatMap((a) => fast.map((b) => jetProduct(a, b))));
  };
}
