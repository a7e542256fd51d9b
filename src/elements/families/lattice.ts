// Generated modules carry copies of this file's declarations, so it imports only what they also carry.
import { type Jet, jetProduct, jetSum, multiIndices, UNIT } from "../polynomials.js";

export function lattice(degree: number, dim: number): (lambda: Jet[]) => Jet[] {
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
