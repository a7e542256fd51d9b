// Generated modules carry copies of this file's declarations, so it imports only what they also carry.
import { collapsedProducts, gauss, type Jet, jetProduct, jetSum, UNIT } from "../polynomials.js";

export function orthonormal(degree: number, dim: number): (lambda: Jet[]) => Jet[] {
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
