// Generated modules carry copies of this file's declarations, so it imports only what they also carry.
import { gauss, jacobi, type Jet, jetProduct, jetSum, UNIT } from "./polynomials.js";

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

/** All lists of `length` whole numbers whose sum is at most `most`, the first varying slowest. */
export function multiIndices(length: number, most: number): number[][] {
  if (most < 0) return [];
  if (length === 0) return [[]];
  return Array.from({ length: most + 1 }, (_, i) =>
    multiIndices(length - 1, most - i).map((rest) => [i, ...rest]),
  ).flat();
}

/** The corners of each vertex, edge, face and interior of a simplex, in that order. */
export function simplexParts(dim: number): number[][] {
  let parts: number[][] = [[]];
  for (let corner = dim; corner >= 0; corner--) parts = [...parts.map((part) => [corner, ...part]), ...parts];
  return parts.filter((part) => part.length > 0).sort((a, b) => a.length - b.length);
}

/** Products of one Jacobi polynomial for each barycentric coordinate after the first, of total degree up to `most`. */
function collapsedProducts(lambda: readonly Jet[], most: number, bubble: boolean): Jet[] {
  const products: Jet[] = [];
  const extend = (level: number, used: number, low: Jet, product: Jet): void => {
    if (level === lambda.length) return void products.push(product);
    const alpha = bubble ? 2 * used + level : 2 * used + level - 1;
    const factors = jacobi(most - used, alpha, bubble ? 1 : 0, low, lambda[level]);
    for (let k = 0; k <= most - used; k++) {
      const scale = bubble ? Math.sqrt(2 * k + alpha + 2) / (k + 1) : Math.sqrt(2 * k + alpha + 1);
      const next = jetSum(scale, jetProduct(product, factors[k]), 0, UNIT);
      extend(level + 1, used + k, jetSum(1, low, 1, lambda[level]), next);
    }
  };
  if (most >= 0) extend(1, 0, lambda[0], UNIT);
  return products;
}

function simplexBasis(family: Family, degree: number, dim: number): (lambda: Jet[]) => Jet[] {
  if (family === "hierarchical") {
    const parts = simplexParts(dim);
    return (lambda) =>
      parts.flatMap((part) => {
        const own = part.map((corner) => lambda[corner]);
        const bubble = own.reduce(jetProduct);
        return collapsedProducts(own, degree - part.length, true).map((mode) => jetProduct(bubble, mode));
      });
  }
  if (family === "lattice") {
    const nodes = multiIndices(dim, degree).map((node) => [node.reduce((rest, i) => rest - i, degree), ...node]);
    return (lambda) => {
      const rising = lambda.map((coordinate) => {
        const factors = [UNIT];
        for (let i = 0; i < degree; i++) {
          factors.push(jetProduct(factors[i], jetSum(degree / (i + 1), coordinate, -i / (i + 1), UNIT)));
        }
        return factors;
      });
      return nodes.map((node) => node.map((i, corner) => rising[corner][i]).reduce(jetProduct));
    };
  }
  if (dim > 1) return (lambda) => collapsedProducts(lambda, degree, false);
  const { points, weights } = gauss(degree + 1, 0);
  return (lambda) =>
    points.map((own, i) =>
      points.reduce<Jet>(
        (product, other, j) =>
          j === i
            ? product
            : jetProduct(product, jetSum(1 / (own - other), jetSum(1, lambda[1], -other, UNIT), 0, UNIT)),
        [1 / Math.sqrt(weights[i]), 0, 0, 0],
      ),
    );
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
  const evaluate = simplexBasis(family, degree, simplex ? dim : 1);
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
