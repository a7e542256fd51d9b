// How far round-off in a matrix can move the solution. No residual shows that, so it is measured with a load of its own.
import { roughness } from "../routines/vector-algebra.js";
import type { Scales } from "./scales.js";

export interface Conditioning {
  /** If each entry of the matrix is off by a share e, the solution may be off by this many times e. */
  readonly amplification: number;
  /** The last load, and the response to it, which is largest where the solution is least certain. */
  readonly load: Float64Array;
  readonly response: Float64Array;
}

/** No answer that a tolerance accepts is spoiled by an amplification below this. */
export const HARMLESS_AMPLIFICATION = 1e10;
/** Beyond this, rounding a smooth correction to floats spoils it. */
export const AMPLIFICATION_IN_FLOATS = 1e9;
/** Steps of the power method on the fields' sizes, which only have to lose the units that they start in. */
const MOST_ROUNDS = 4;

/**
 * Estimates the spectral radius of |A^-1| |A|, the condition number under the best scaling. For a rough estimate, a
 * positive `diagonal` may stand in for |A|. Collective.
 */
export async function measureConditioning(
  scales: Scales,
  solve: (b: Float64Array, x: Float64Array) => Promise<unknown> | void,
  diagonal?: Float64Array,
): Promise<Conditioning> {
  const { operator } = scales;
  const { globalIndex } = operator.distribution;
  const response = new Float64Array(operator.size);
  let sizes: Float64Array | undefined;
  for (let round = 1; ; round++) {
    const load = diagonal ? scales.timesSizes(diagonal, sizes) : scales.rowSizes(sizes);
    for (let i = 0; i < load.length; i++) load[i] *= roughness(globalIndex ? globalIndex[i] : i);
    await solve(load, response);
    const grown = scales.sizesOf(response);
    const growths = Array.from(grown, (size, field) => size && size / (sizes?.[field] ?? 1));
    const amplification = Math.max(...growths);
    const settled = growths.every((growth) => growth === 0 || growth > amplification / 2);
    if (!(amplification > HARMLESS_AMPLIFICATION) || settled || round === MOST_ROUNDS)
      return { amplification, load, response };
    const largest = Math.max(...grown);
    sizes = grown.map((size) => size / largest);
  }
}
