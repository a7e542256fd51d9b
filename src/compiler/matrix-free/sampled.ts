// A term as: sample the unknowns, combine the samples point by point, and test.
import { groupBy, memo, range, sum } from "../../base/collections.js";
import { foldGraph } from "../../base/graph.js";
import type { Context } from "../context.js";
import type { Guard, Ref } from "../ir/ir.js";
import type { StepWriter } from "../ir/steps.js";
import type { Lowering } from "../lower/lower.js";
import type { Constant } from "../symbolic/constants.js";
import type { PointSet } from "../symbolic/point-sets.js";
import { applies, Rank, type Scalar } from "../symbolic/scalar.js";
import type { Level } from "./level.js";
import { FieldTrees, type Scheme, type Tested } from "./scheme.js";
import { FACTORS, INPUT, OUTPUT, pathThrough, shifted, type Sweep } from "./sweeps.js";
import { argumentOf, type Coupling, type Sample, sampleKey } from "./terms.js";

/** How functions become lists of `count` numbers: values at points, or coefficients in an orthonormal basis. */
export interface Sampling {
  readonly count: number;
  /** Where coefficients that vary are evaluated. */
  readonly rule?: PointSet;
  /** For each axis. */
  tables(sample: Sample): Constant[];
  /** Sweeps with the same product as those tables. */
  path(sample: Sample): Sweep[];
}

/** What multiplies a sample of a test function. It is linear in the unknowns' arguments. */
export interface Flux {
  readonly test: Sample;
  readonly value: Scalar;
  /** Of both the test function and the unknowns. */
  readonly sampling: Sampling;
}

export function fluxesOf(context: Context, couplings: readonly Coupling[], sampling: Sampling): Flux[] {
  const { scalars: s } = context;
  return groupBy(couplings, ({ test }) => sampleKey(test)).map((like) => {
    const terms = like.map(({ trial, coefficient }) => s.times(coefficient, argumentOf(context, trial, false)));
    return { test: like[0].test, value: terms.reduce((a, b) => s.plus(a, b)), sampling };
  });
}

export class SampledScheme implements Scheme {
  length = 0;
  /** Each part of the fluxes that is stored, and its place. */
  private readonly stored = new Map<Scalar, number>();

  /** Coefficients may vary only if all fluxes have one sampling. One for which `splits` holds is not stored itself, but made from its operands each time. */
  constructor(
    private readonly context: Context,
    private readonly level: Level,
    readonly guard: Guard,
    private readonly fluxes: readonly Flux[],
    splits: (coefficient: Scalar) => boolean = (node) => applies(node, "negate"),
  ) {
    const isStored = (node: Scalar): boolean => node.rank < Rank.Argument && node.op !== "constant" && !splits(node);
    const note = (node: Scalar): void => {
      if (!isStored(node)) return;
      this.stored.set(node, this.length);
      this.length += node.varies ? fluxes[0].sampling.count : 1;
    };
    const seen = new Map<Scalar, void>();
    for (const { value } of fluxes) foldGraph(value, (node) => (isStored(node) ? [] : node.operands), note, seen);
  }

  writeFactors(writer: StepWriter, { points }: Lowering, to: Ref): void {
    const { count, rule } = this.fluxes[0].sampling;
    for (const like of groupBy(this.stored, ([value]) => value.varies)) {
      const stores = like.map(([value, place]) => ({ to: shifted(to, place), value: points.resolve(value, rule) }));
      writer.push({ kind: "points", count: like[0][0].varies ? count : 1, stores });
    }
  }

  writeProduct(writer: StepWriter, start: number): void {
    const { scalars } = this.context;
    const inputs = new FieldTrees(writer, this.level, INPUT);
    this.addTested(writer, (fluxes, sampling) => {
      const read = (trial: Sample): Scalar => {
        const { buffer, offset } = inputs.of(trial.slot.field).read(sampling.path(trial));
        return scalars.named("sample", scalars.load(buffer, offset + trial.slot.component * sampling.count, true));
      };
      const known = new Map<Scalar, Scalar>();
      return fluxes.map(({ test, value }) => ({
        test,
        path: sampling.path(test),
        value: this.evaluate(value, start, read, known),
      }));
    });
  }

  /** Each coefficient that joins a slot to itself, tested against the products of the two tables' entries. */
  writeDiagonal(writer: StepWriter, start: number): void {
    const { scalars, constants } = this.context;
    const entrywise = (a: Constant, b: Constant): Constant =>
      constants.make(
        "pairProducts",
        a,
        b,
        constants.make(
          "fromRows",
          range(a.columns).map((j) => [j, j]),
        ),
      );
    const termsOf = ({ test, value, sampling }: Flux): Tested[] => {
      const trials = new Map<string, Sample>();
      this.evaluate(value, start, (trial) => {
        if (trial.slot === test.slot) trials.set(sampleKey(trial), trial);
        return scalars.one;
      });
      return [...trials].map(([key, trial]) => {
        const right = sampling.tables(trial);
        const path = pathThrough(sampling.tables(test).map((left, axis) => entrywise(left, right[axis])));
        return {
          test,
          path,
          value: this.evaluate(value, start, (each) => scalars.constant(+(sampleKey(each) === key))),
        };
      });
    };
    this.addTested(writer, (fluxes) => fluxes.flatMap(termsOf));
  }

  private addTested(writer: StepWriter, testedOf: (fluxes: Flux[], sampling: Sampling) => Tested[]): void {
    const outputs = new FieldTrees(writer, this.level, OUTPUT);
    for (const like of groupBy(this.fluxes, ({ sampling }) => sampling))
      outputs.place(like[0].sampling.count, testedOf(like, like[0].sampling));
    outputs.addUp();
  }

  /** A flux in terms of the stored numbers, and of these values for the unknowns. */
  private evaluate(
    flux: Scalar,
    start: number,
    valueOf: (trial: Sample) => Scalar,
    known?: Map<Scalar, Scalar>,
  ): Scalar {
    const { context, stored } = this;
    const { scalars } = context;
    const replace = (node: Scalar): Scalar | undefined => {
      if (stored.has(node)) return scalars.load(FACTORS, start + stored.get(node)!, node.varies);
      if (node.op !== "argument") return undefined;
      return valueOf({ slot: context.slotAt(node.field, node.component, 0), derivative: node.derivative });
    };
    return scalars.substitute(flux, replace, known);
  }
}

/** At the points of a rule. With enough of them on a tensor cell, derivatives come from the values there. */
export function samplingAt(context: Context, level: Level, site: number, points: number): Sampling {
  const { pointSets, reference, constants } = context;
  const rule = pointSets.gauss(site, points);
  const tables = (sample: Sample): Constant[] => level.tables(sample, rule);
  const slopes = new Map<number, Constant>();
  /** Takes values at the points of a line to a derivative there. */
  const slopeAtPoints = (order: number): Constant =>
    memo(slopes, order, () => {
      const space = { basis: reference.basis("orthonormal", points - 1), trace: false };
      const along = (count: number): Constant => pointSets.tables(space, rule, [count, 0, 0])[0];
      const toCoefficients = constants.transpose(constants.make("weighted", along(0), rule.axes[0].weights));
      return constants.make("gram", constants.transpose(along(order)), toCoefficients);
    });
  const path = (sample: Sample): Sweep[] => {
    const { slot, derivative } = sample;
    const fromValues = reference.tensorFactor && site === 0 && points > level.degreeOf(slot);
    if (!fromValues || sum(derivative) === 0) return pathThrough(tables(sample));
    const values = path({ slot, derivative: derivative.map(() => 0) });
    return [
      ...values,
      ...derivative.flatMap((order, axis) => (order > 0 ? [{ axis, table: slopeAtPoints(order) }] : [])),
    ];
  };
  return { count: rule.count, rule, tables, path };
}
