// Generated modules carry copies of this file's declarations, so it imports only what they also carry.
import { hierarchical } from "./families/hierarchical.js";
import { lattice } from "./families/lattice.js";
import { orthonormal } from "./families/orthonormal.js";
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
 * 1 less the other barycentric coordinates. It must be exactly 0 on its facet, or large data there would reach
 * functions that vanish on it.
 */
export function remainingCoordinate(rest: number): number {
  return Math.abs(rest) < 4 * Number.EPSILON ? 0 : rest;
}

/** The function that gives each member of a basis, with its gradient, at a point of the reference cell. */
export function basisFunctions({ family, degree, dim, simplex }: Basis): (point: ArrayLike<number>) => Jet[] {
  const evaluate = { hierarchical, orthonormal, lattice }[family](degree, simplex ? dim : 1);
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
