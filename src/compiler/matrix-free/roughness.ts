// How much the data vary inside a cell, which no smoother sees.
import { groupBy, range, sum } from "../../base/collections.js";
import type { Context } from "../context.js";
import { denseView, type Ref } from "../ir/ir.js";
import type { StepWriter } from "../ir/steps.js";
import type { Lowering } from "../lower/lower.js";
import { degreeInSpace } from "../symbolic/polynomial.js";
import type { Scalar } from "../symbolic/scalar.js";
import { type Coupling, sampleKey, type Terms } from "./terms.js";

/** The coefficients that join one of a slot's highest derivatives to itself. */
function leadingCoefficients(couplings: readonly Coupling[]): Scalar[][] {
  const own = couplings.filter(({ test, trial }) => sampleKey(test) === sampleKey(trial));
  return groupBy(own, ({ test }) => test.slot).map((like) => {
    const highest = Math.max(...like.map(({ test }) => sum(test.derivative)));
    return like.filter(({ test }) => sum(test.derivative) === highest).map(({ coefficient }) => coefficient);
  });
}

/** The largest, over the coefficients that data make vary, of their mean times that of their reciprocal; or 1. */
export function writeRoughness(
  context: Context,
  { atPoints }: Terms,
  writer: StepWriter,
  lowering: Lowering,
  to: Ref,
): void {
  const { scalars: s, pointSets, constants } = context;
  const roughnesses = atPoints.flatMap(({ site, points, couplings }) => {
    const varying =
      site > 0
        ? []
        : leadingCoefficients(couplings)
            .flat()
            .filter((value) => degreeInSpace(value) > 0);
    const values = [...new Set(varying.map((value) => s.separate(value)[1]))];
    if (values.length === 0) return [];
    const rule = pointSets.gauss(site, points);
    const sizes = values.map((value) => s.apply("abs", lowering.points.resolve(value, rule)));
    const atPoints = writer.evaluate(
      rule.count,
      sizes.flatMap((size) => [size, s.apply("reciprocal", size)]),
    );
    const means = writer.temporary(2 * values.length);
    const weights = writer.steps.table(constants.make("fromRows", [range(rule.count).fill(1 / rule.count)]));
    const both = denseView(atPoints, 2 * values.length, rule.count);
    const overwrite = { scale: s.one, add: false, lower: false };
    writer.multiply(denseView(means, both.rows, 1), both, denseView(weights, rule.count, 1), overwrite);
    const mean = (k: number): Scalar => s.load(means.buffer, means.offset + k);
    return values.map((_, k) => s.times(mean(2 * k), mean(2 * k + 1)));
  });
  writer.evaluate(1, [roughnesses.reduce((a, b) => s.apply("max", a, b), s.one)], to);
}
