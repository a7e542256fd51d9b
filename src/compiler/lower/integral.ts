// An integral whose coefficients vary in the cell, by whichever scheme takes the fewest operations.
import { groupBy, memo, range, sum } from "../../base/collections.js";
import type { Basis } from "../../elements/bases.js";
import { basisSize } from "../../elements/spaces.js";
import type { Constant } from "../symbolic/constants.js";
import type { Context } from "../context.js";
import { denseView, type Ref, ref, type View } from "../ir/ir.js";
import type { PointLowering } from "./points.js";
import type { Integral, Part } from "../algebra/matrix.js";
import { type PointSet, shapeAt } from "../symbolic/point-sets.js";
import { degreeInSpace } from "../symbolic/polynomial.js";
import type { Scalar } from "../symbolic/scalar.js";
import type { StepWriter, Update } from "../ir/steps.js";
import { type AxisFactors, sumFactorise } from "./sum-factorisation.js";

/** Larger reference tensors fall out of the cache, and take too long to compute. */
const LARGEST_TENSOR = 50_000;
/** Equally spaced points interpolate badly at high degrees. */
const HIGHEST_LATTICE = 4;

export class IntegralLowering {
  constructor(
    private readonly context: Context,
    private readonly points: PointLowering,
  ) {}

  write(writer: StepWriter, integral: Integral, out: View, update: Update): void {
    const { pointSets, reference, affine, unit } = this.context;
    const rule = pointSets.gauss(integral.site, integral.points);
    if (integral.test === unit && integral.trial === unit) {
      const values = this.coefficients(writer, integral.parts, rule);
      return writer.combine(out, values, rule.count, denseView(writer.steps.table(rule.weights), 1, 1), update);
    }
    if (reference.tensorFactor) return this.factorised(writer, integral, rule, out, update);

    const entries = update.lower ? (out.rows * (out.rows + 1)) / 2 : out.rows * out.columns;
    const degree = Math.max(1, ...integral.parts.map(({ coefficient }) => degreeInSpace(coefficient)));
    const lattice = affine && degree <= HIGHEST_LATTICE ? pointSets.lattice(integral.site, degree) : undefined;
    const alike = groupBy(integral.parts, ({ coefficient }) => coefficient);
    const modes = lattice && alike.map((parts) => this.modesSeenBy(integral, parts, degree));
    const byModes = modes && lattice.count <= 2 * rule.count && sum(modes.map(basisSize)) < alike.length * rule.count;
    const testDerivatives = groupBy(integral.parts, ({ test }) => test.join());
    const tensorCost = entries * (byModes ? sum(modes.map(basisSize)) : alike.length * rule.count);
    const productCost = rule.count * (testDerivatives.length * entries + integral.parts.length * out.columns);
    if (out.columns > 1 && (tensorCost > productCost || tensorCost > LARGEST_TENSOR)) {
      return this.byProduct(writer, integral, testDerivatives, rule, out, update);
    }

    const { constants } = this.context;
    const pairs = constants.make("entryPairs", out.rows, out.columns, update.lower);
    const tensors = alike.map((parts, k) => {
      const atPoints = parts
        .map((part) => this.pairTable(integral, part, rule, pairs))
        .reduce((a, b) => constants.make("plus", a, b));
      return byModes
        ? constants.make("gram", pointSets.tables({ basis: modes[k], trace: true }, rule, [])[0], atPoints)
        : atPoints;
    });
    const firsts = alike.map(([part]) => part);
    const weights = byModes
      ? this.modalCoefficients(writer, firsts, modes, lattice, degree)
      : this.coefficients(writer, firsts, rule);
    this.weighTensors(writer, weights, constants.stack(tensors), out, update);
  }

  /** The orthonormal modes of a polynomial coefficient that are not orthogonal to every product of the two functions. */
  private modesSeenBy({ test, trial, site }: Integral, parts: readonly Part[], degree: number): Basis {
    const products = parts.map((part) => test.basis.degree + trial.basis.degree - sum([...part.test, ...part.trial]));
    return shapeAt(this.context.reference, site).basis("orthonormal", Math.min(degree, Math.max(0, ...products)));
  }

  /** Polynomial coefficients, from their values on a lattice. Parts that differ by a constant share that work. */
  private modalCoefficients(
    writer: StepWriter,
    parts: readonly Part[],
    modes: readonly Basis[],
    lattice: PointSet,
    degree: number,
  ): Ref {
    const { scalars, constants, pointSets } = this.context;
    const exact = pointSets.gauss(lattice.site, degree + 1);
    const onRule = (basis: Basis): Constant => pointSets.tables({ basis, trace: true }, exact, [])[0];
    const samples = new Map<Scalar, Ref>();
    const expansions = new Map<string, Ref>();
    const weights = parts.flatMap(({ coefficient }, k) => {
      const [constant, varying] = scalars.separate(coefficient);
      const count = basisSize(modes[k]);
      const { buffer, offset } = memo(expansions, `${varying.id} ${count}`, () => {
        const values = memo(samples, varying, () =>
          writer.evaluate(lattice.count, [this.points.resolve(varying, lattice)]),
        );
        const projector = constants.product(
          onRule(modes[k]),
          onRule({ ...modes[k], family: "lattice", degree }),
          exact.axes[0].weights,
        );
        const to = writer.temporary(count);
        const overwrite = { scale: scalars.one, add: false, lower: false };
        writer.multiply(
          denseView(to, count, 1),
          denseView(writer.steps.table(projector), count, lattice.count),
          denseView(values, lattice.count, 1),
          overwrite,
        );
        return to;
      });
      return range(count).map((m) => scalars.times(this.points.resolve(constant), scalars.load(buffer, offset + m)));
    });
    return writer.evaluate(1, weights);
  }

  /** The weighted sum of a table's rows, each of which holds the entries of `out`, or of its lower triangle. */
  weighTensors(writer: StepWriter, weights: Ref, tensors: Constant, out: View, update: Update): void {
    const table = writer.steps.table(tensors);
    if (!update.lower) {
      return writer.combine(
        out,
        weights,
        tensors.values.length / (out.rows * out.columns),
        denseView(table, out.rows, out.columns),
        update,
      );
    }
    const { constants, scalars } = this.context;
    const packed = writer.temporary(tensors.columns);
    const row = (at: Ref): View => denseView(at, 1, tensors.columns);
    writer.combine(row(packed), weights, tensors.rows, row(table), { scale: scalars.one, add: false, lower: false });
    const pairs = constants.make("entryPairs", out.rows, out.columns, true);
    const offsets = [constants.make("pairOffsets", pairs, out.rowStride, out.columnStride)];
    writer.push({ kind: "scatter", out: out.at, source: packed, offsets, scale: update.scale, add: update.add });
  }

  private coefficients(writer: StepWriter, parts: readonly Part[], set: PointSet): Ref {
    return writer.evaluate(
      set.count,
      parts.map(({ coefficient }) => this.points.resolve(coefficient, set)),
    );
  }

  /** weight * test function * unknown, with a row for each point and a column for each pair. */
  private pairTable({ test, trial }: Integral, part: Part, rule: PointSet, pairs: Constant): Constant {
    const { constants, pointSets } = this.context;
    const left = constants.make("weighted", pointSets.tables(test, rule, part.test)[0], rule.axes[0].weights);
    return constants.make("pairProducts", left, pointSets.tables(trial, rule, part.trial)[0], pairs);
  }

  /** Scales the unknown's tables by the coefficients, then multiplies by the test function's. */
  private byProduct(
    writer: StepWriter,
    integral: Integral,
    groups: Part[][],
    rule: PointSet,
    out: View,
    update: Update,
  ): void {
    const { constants, pointSets, scalars } = this.context;
    const weights = this.coefficients(writer, groups.flat(), rule);
    const scaled = writer.temporary(groups.length * rule.count * out.columns);
    let done = 0;
    groups.forEach((parts, g) => {
      const trials = constants.stack(parts.map(({ trial }) => pointSets.tables(integral.trial, rule, trial)[0]));
      const block = (at: Ref): View => denseView(at, rule.count, out.columns);
      const to = ref(scaled.buffer, scaled.offset + g * rule.count * out.columns);
      const from = ref(weights.buffer, weights.offset + done * rule.count);
      const overwrite = { scale: scalars.one, add: false, lower: false };
      writer.combine(block(to), from, parts.length, block(writer.steps.table(trials)), overwrite, true);
      done += parts.length;
    });
    const tests = groups.map(([{ test }]) =>
      constants.make("weighted", pointSets.tables(integral.test, rule, test)[0], rule.axes[0].weights),
    );
    const depth = groups.length * rule.count;
    const left = denseView(writer.steps.table(constants.transpose(constants.stack(tests))), out.rows, depth);
    writer.multiply(out, left, denseView(scaled, depth, out.columns), update);
  }

  private factorised(writer: StepWriter, integral: Integral, rule: PointSet, out: View, update: Update): void {
    const { constants, pointSets, geometry, slots } = this.context;
    // With one scalar field, no other block would read the inverse of the Jacobian.
    const alone = slots.length === 1 && integral.site === 0 && out.columns > 1;
    const terms = integral.parts.map(({ test, trial, coefficient }) => {
      const [tests, trials] = [
        pointSets.tables(integral.test, rule, test),
        pointSets.tables(integral.trial, rule, trial),
      ];
      const axes = rule.axes.map(({ weights }, axis): AxisFactors => [
        constants.make("weighted", tests[axis], weights),
        trials[axis],
      ]);
      return { coefficient: this.points.resolve(alone ? geometry.byCofactors(coefficient) : coefficient, rule), axes };
    });
    sumFactorise(writer, terms, out, update);
  }
}
