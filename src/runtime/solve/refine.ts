// A direct solve, with iterative refinement.
import { SolveError } from "../../base/errors.js";
import type { Factor } from "../../linalg/direct/index.js";
import { HIGHEST_FLOOR, type Scales } from "../../linalg/iterative.js";

const MOST_REFINEMENTS = 3;

/**
 * Refines until the residual is small, as it is and with every row counted alike, or no longer falls. Returns the
 * relative residual before the first solve and after each.
 */
export function solveDirectly(
  factor: Factor,
  scales: Scales,
  b: Float64Array,
  x: Float64Array,
  tolerance: number,
): number[] {
  const { operator } = scales;
  const { size, extendedSize } = operator;
  const solution = new Float64Array(extendedSize);
  const weights = new Float64Array(size);
  const r = b.slice();
  const length = scales.length(b);
  const history = [1];
  let weighted = 0;
  let worst = Infinity;
  while (length !== 0 && history.length <= MOST_REFINEMENTS + 1) {
    factor.solve(r, r);
    for (let i = 0; i < size; i++) solution[i] += r[i];
    if (history.length === 1) scales.weigh(scales.sizesOf(solution), b, weights);
    operator.multiply(solution, r);
    for (let i = 0; i < size; i++) r[i] = b[i] - r[i];
    const residual = scales.length(r) / length;
    history.push(residual);
    weighted = scales.length(r, weights);
    const before = worst;
    worst = Math.max(weighted, residual);
    if (!(worst > tolerance && worst < 0.5 * before)) break;
  }
  const residual = history.at(-1)!;
  if (!(Math.min(residual, weighted) <= Math.max(tolerance, HIGHEST_FLOOR))) {
    throw new SolveError(
      "singular",
      `the problem is singular to round-off: a direct solve leaves a residual of ${residual.toExponential(1)}`,
    );
  }
  x.set(solution.subarray(0, size));
  return history;
}
