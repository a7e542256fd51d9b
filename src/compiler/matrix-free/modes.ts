// Functions on a simplex as their coefficients in an orthonormal basis.
import { basisSize } from "../../elements/spaces.js";
import type { Context } from "../context.js";
import type { Constant } from "../symbolic/constants.js";
import type { Space } from "../symbolic/space.js";
import type { Level } from "./level.js";
import type { Sampling } from "./sampled.js";
import { pathThrough } from "./sweeps.js";
import { noDerivative, type Sample } from "./terms.js";

export const modesOf = ({ reference }: Context, degree: number): Space => ({
  basis: reference.basis("orthonormal", degree),
  trace: false,
});

/** By projection on the orthonormal polynomials up to a degree. */
export function samplingInModes(context: Context, level: Level, degree: number): Sampling {
  const { pointSets, constants } = context;
  const modes = modesOf(context, degree);
  const rule = pointSets.gauss(0, level.highestDegree + 1);
  const weighted = constants.make("weighted", pointSets.tables(modes, rule, noDerivative(context))[0], rule.weights);
  const tables = (sample: Sample): Constant[] => [constants.make("gram", weighted, level.tables(sample, rule)[0])];
  return { count: basisSize(modes.basis), tables, path: (sample) => pathThrough(tables(sample)) };
}
