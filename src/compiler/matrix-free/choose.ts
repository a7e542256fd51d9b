// Which scheme applies each term on each level.
import { sum } from "../../base/collections.js";
import type { Context } from "../context.js";
import type { Lowering } from "../lower/lower.js";
import { applies, type Scalar } from "../symbolic/scalar.js";
import { denseScheme } from "./dense.js";
import type { Level } from "./level.js";
import { constantSchemes, weightedMass, weightedSchemes } from "./modal.js";
import { fluxesOf, SampledScheme, samplingAt } from "./sampled.js";
import type { Scheme } from "./scheme.js";
import type { Coupling, PointTerm, Terms } from "./terms.js";

/** The form as written takes more arithmetic than its couplings, so it must store this many times less. */
const WRITTEN_SAVING = 1.5;

/** A preconditioner needs no more points than make each level's own mass matrix regular. */
function pointsOn(level: Level, { points }: PointTerm): number {
  return level.index === 0 ? points : Math.min(points, level.highestDegree + 1);
}

function atPoints(context: Context, level: Level, term: PointTerm, lowering: Lowering): Scheme {
  const { scalars: s, geometry } = context;
  const { site, mask, couplings, written } = term;
  const sampling = samplingAt(context, level, site, pointsOn(level, term));
  const guard = mask.map((bit) => [bit]);
  const weight = s.load(lowering.steps.table(sampling.rule!.weights).buffer, 0, true);
  const weighted = couplings.map((each) => ({ ...each, coefficient: s.times(each.coefficient, weight) }));
  const fluxes = fluxesOf(context, weighted, sampling);
  const expanded = new SampledScheme(context, level, guard, fluxes);
  if (!written) return expanded;

  const measure = s.named("weight", s.times(geometry.measure(site), weight));
  const whole = fluxes.map(({ test }) => ({ test, value: s.times(measure, written(test)), sampling }));
  const isProduct = (node: Scalar): boolean => node.varies && (applies(node, "multiply") || applies(node, "negate"));
  const asWritten = new SampledScheme(context, level, guard, whole, isProduct);
  return WRITTEN_SAVING * asWritten.length < expanded.length ? asWritten : expanded;
}

function inSimplex(context: Context, level: Level, term: PointTerm, lowering: Lowering): Scheme[] {
  const { scalars } = context;
  const { couplings, points } = term;
  if (level.index > 0) {
    // A preconditioner can do with each coefficient's mean.
    const averaged = (coupling: Coupling): Coupling => {
      if (!coupling.coefficient.varies) return coupling;
      const [constant, varying] = scalars.separate(coupling.coefficient);
      const { buffer, offset } = lowering.store(weightedMass(context, varying, points, [0, 0])).at;
      return { ...coupling, coefficient: scalars.times(constant, scalars.load(buffer, offset)) };
    };
    return constantSchemes(context, level, couplings.map(averaged));
  }
  const constant = couplings.filter(({ coefficient }) => !coefficient.varies);
  const varying = couplings.filter(({ coefficient }) => coefficient.varies);
  const modal = [...constantSchemes(context, level, constant), ...weightedSchemes(context, level, varying, points)];
  const sampled = varying.length > 0 ? atPoints(context, level, term, lowering) : undefined;
  // The dense tables of a rule cost several times as much for each number that is stored.
  return sampled && 2 * sampled.length < sum(modal.map(({ length }) => length)) ? [sampled] : modal;
}

/** Those without a guard come first, so that most cells store nothing for the others. */
export function schemesFor(
  context: Context,
  level: Level,
  { atPoints: terms, rest }: Terms,
  lowering: Lowering,
): Scheme[] {
  const schemes = terms.flatMap((term) => {
    const modal = context.affine && term.site === 0 && term.mask.length === 0;
    return modal ? inSimplex(context, level, term, lowering) : [atPoints(context, level, term, lowering)];
  });
  if (rest.length > 0) schemes.push(denseScheme(context, level, rest));
  return schemes.sort((a, b) => +(a.guard.length > 0) - +(b.guard.length > 0));
}
