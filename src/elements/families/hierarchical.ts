// Generated modules carry copies of this file's declarations, so it imports only what they also carry.
import { collapsedProducts, type Jet, jetProduct } from "../polynomials.js";

/** The corners of each vertex, edge, face and interior of a simplex, in that order. */
export function simplexParts(dim: number): number[][] {
  let parts: number[][] = [[]];
  for (let corner = dim; corner >= 0; corner--) parts = [...parts.map((part) => [corner, ...part]), ...parts];
  return parts.filter((part) => part.length > 0).sort((a, b) => a.length - b.length);
}

export function hierarchical(degree: number, dim: number): (lambda: Jet[]) => Jet[] {
  const parts = simplexParts(dim);
  return (lambda) =>
    parts.flatMap((part) => {
      const own = part.map((corner) => lambda[corner]);
      const bubble = own.reduce(jetProduct);
      return collapsedProducts(own, degree - part.length, true).map((mode) => jetProduct(bubble, mode));
    });
}
