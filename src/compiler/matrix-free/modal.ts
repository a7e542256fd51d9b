// Terms in a straight simplex. A derivative is a polynomial of lower degree there, with far fewer coefficients than a
// rule has points, and the geometry is constant.
import { groupBy, range, sum } from "../../base/collections.js";
import type { Matrix } from "../algebra/matrix.js";
import type { Context } from "../context.js";
import { denseView, type Guard, type Ref, ref, type View } from "../ir/ir.js";
import type { StepWriter, Update } from "../ir/steps.js";
import type { Lowering } from "../lower/lower.js";
import type { Constant } from "../symbolic/constants.js";
import type { Scalar } from "../symbolic/scalar.js";
import type { Level } from "./level.js";
import { modesOf, samplingInModes } from "./modes.js";
import { alongMedians, samplingThroughModes } from "./nodal-modes.js";
import { fluxesOf, SampledScheme, type Sampling } from "./sampled.js";
import { FieldTrees, type Scheme } from "./scheme.js";
import { FACTORS, INPUT, OUTPUT, shifted } from "./sweeps.js";
import { type Coupling, noDerivative, type Sample, sampleKey } from "./terms.js";

const degreeOf = (level: Level, { slot, derivative }: Sample): number =>
  Math.max(0, level.degreeOf(slot) - sum(derivative));

/** With fewer functions, one dense table is quicker than the way through the modes. */
const LEAST_THROUGH_MODES = 15;

/** The integrals of a varying coefficient times each two orthonormal polynomials. */
export function weightedMass(context: Context, varying: Scalar, points: number, degrees: readonly number[]): Matrix {
  const [test, trial] = degrees.map((degree) => modesOf(context, degree));
  const none = noDerivative(context);
  return context.matrices.integral({
    site: 0,
    points,
    test,
    trial,
    parts: [{ test: none, trial: none, coefficient: varying }],
  });
}

/** A constant times a reference tensor. */
function tensorScheme(context: Context, level: Level, { test, trial, coefficient }: Coupling): Scheme {
  const { scalars, constants } = context;
  const sampling = samplingInModes(context, level, Math.min(degreeOf(level, test), degreeOf(level, trial)));
  const tensor = constants.make("gram", sampling.tables(test)[0], sampling.tables(trial)[0]);
  const { rows, columns } = tensor;
  const out = denseView(ref(OUTPUT, level.startOf(test.slot)), rows, 1);
  const update = (start: number): Update => ({ scale: scalars.load(FACTORS, start), add: true, lower: false });
  return {
    guard: [],
    length: 1,
    writeFactors: (writer, { points }, to) => void writer.evaluate(1, [points.resolve(coefficient)], to),
    writeProduct(writer, start) {
      const input = denseView(ref(INPUT, level.startOf(trial.slot)), columns, 1);
      writer.multiply(out, denseView(writer.steps.table(tensor), rows, columns), input, update(start));
    },
    writeDiagonal(writer, start) {
      const diagonal = { ...out, at: writer.steps.table(tensor), rowStride: columns + 1 };
      if (test.slot === trial.slot) writer.copy(out, diagonal, update(start));
    },
  };
}

/** For couplings whose coefficients are constant in the cell. */
export function constantSchemes(context: Context, level: Level, couplings: readonly Coupling[]): Scheme[] {
  const sharedDegree = ({ test, trial }: Coupling): number => Math.min(degreeOf(level, test), degreeOf(level, trial));
  const sampled = (groups: Coupling[][], sampling: typeof samplingInModes): Scheme => {
    const fluxes = groups.flatMap((like) => fluxesOf(context, like, sampling(context, level, sharedDegree(like[0]))));
    return new SampledScheme(context, level, [], fluxes);
  };
  if (level.index > 0 && level.slots.some((slot) => level.sizeOf(slot) >= LEAST_THROUGH_MODES))
    return [sampled(groupBy(alongMedians(context, couplings), sharedDegree), samplingThroughModes)];
  return groupBy(couplings, sharedDegree).flatMap((like) => {
    // Sampling pays only where couplings share their samples.
    const shares = groupBy(like, ({ trial }) => sampleKey(trial)).length < like.length;
    return shares ? [sampled([like], samplingInModes)] : like.map((each) => tensorScheme(context, level, each));
  });
}

/** Couplings that are constants times one varying coefficient, whose weighted mass matrix is stored. */
class WeightedScheme implements Scheme {
  readonly guard: Guard = [];
  readonly length: number;
  private readonly mass: Matrix;
  private readonly testing: Sampling;
  private readonly sampling: Sampling;
  /** The constants, which are stored first. */
  private readonly constants: Scalar[];
  /** A square mass matrix is symmetric, and only its lower half is stored. */
  private readonly pairs: Constant;

  constructor(
    private readonly context: Context,
    private readonly level: Level,
    private readonly couplings: readonly Coupling[],
    varying: Scalar,
    points: number,
  ) {
    const degrees = [couplings[0].test, couplings[0].trial].map((sample) => degreeOf(level, sample));
    [this.testing, this.sampling] = degrees.map((degree) => samplingInModes(context, level, degree));
    this.mass = weightedMass(context, varying, points, degrees);
    const { rows, columns } = this.mass;
    this.pairs = context.constants.make("entryPairs", rows, columns, rows === columns);
    this.constants = [...new Set(couplings.map(({ coefficient }) => coefficient))];
    this.length = this.constants.length + this.pairs.rows;
  }

  writeFactors(writer: StepWriter, lowering: Lowering, to: Ref): void {
    const { scalars, constants } = this.context;
    const { rows, columns } = this.mass;
    writer.evaluate(
      1,
      this.constants.map((value) => lowering.points.resolve(value)),
      to,
    );
    const packed = (i: number, j: number): number => (i < j ? packed(j, i) : (i * (i + 1)) / 2 + j);
    const places = range(rows).flatMap((i) =>
      range(columns).map((j) => (rows === columns ? packed(i, j) : i * columns + j)),
    );
    const source = writer.temporary(rows * columns);
    lowering.write(writer, this.mass, denseView(source, rows, columns));
    const offsets = [constants.make("fromRows", [places])];
    writer.push({
      kind: "scatter",
      out: shifted(to, this.constants.length),
      source,
      offsets,
      scale: scalars.one,
      add: false,
    });
  }

  writeProduct(writer: StepWriter, start: number): void {
    const { context, level, sampling, testing } = this;
    const { scalars: s } = context;
    const mass = this.unpack(writer, start);
    const [inputs, outputs] = [INPUT, OUTPUT].map((buffer) => new FieldTrees(writer, level, buffer));
    const term = ({ trial, coefficient }: Coupling): Scalar => {
      const { buffer, offset } = inputs.of(trial.slot.field).read(sampling.path(trial));
      return s.times(
        this.stored(coefficient, start),
        s.load(buffer, offset + trial.slot.component * sampling.count, true),
      );
    };
    const groups = groupBy(this.couplings, ({ test }) => `${test.slot.field.index} ${test.derivative}`);
    for (const like of groups) {
      const [{ test }] = like;
      const slots = level.slotsOf(test.slot.field);
      const fluxes = slots.map((slot) =>
        like.reduce((total, each) => (each.test.slot === slot ? s.plus(total, term(each)) : total), s.zero),
      );
      const byComponent = (at: Ref, rows: number): View => ({
        at,
        rows,
        columns: slots.length,
        rowStride: 1,
        columnStride: rows,
      });
      const mixed = byComponent(writer.evaluate(sampling.count, fluxes), sampling.count);
      const out = byComponent(outputs.of(test.slot.field).place(testing.path(test)), testing.count);
      writer.multiply(out, mass, mixed, { scale: s.one, add: false, lower: false });
    }
    outputs.addUp();
  }

  writeDiagonal(writer: StepWriter, start: number): void {
    const { level, sampling, testing } = this;
    const mass = this.unpack(writer, start);
    const own = this.couplings.filter(({ test, trial }) => test.slot === trial.slot);
    for (const like of groupBy(own, ({ trial }) => sampling.tables(trial)[0])) {
      const [table] = sampling.tables(like[0].trial);
      const size = table.columns;
      const weighted = writer.temporary(mass.rows * size);
      const right = denseView(writer.steps.table(table), table.rows, size);
      writer.multiply(denseView(weighted, mass.rows, size), mass, right, {
        scale: this.context.scalars.one,
        add: false,
        lower: false,
      });
      for (const { test, coefficient } of like) {
        const shape = {
          extents: [size, 1, 1, 1, mass.rows],
          out: ref(OUTPUT, level.startOf(test.slot)),
          outStrides: [1, 0, 0],
          a: writer.steps.table(testing.tables(test)[0]),
          aStrides: [1, 0, 0, size],
          b: weighted,
          bStrides: [1, 0, 0, size],
        } as const;
        writer.contract(shape, { scale: this.stored(coefficient, start), add: true, lower: false });
      }
    }
  }

  private stored(coefficient: Scalar, start: number): Scalar {
    return this.context.scalars.load(FACTORS, start + this.constants.indexOf(coefficient));
  }

  private unpack(writer: StepWriter, start: number): View {
    const { scalars, constants } = this.context;
    const { rows, columns } = this.mass;
    const source = ref(FACTORS, start + this.constants.length);
    if (rows !== columns) return denseView(source, rows, columns);
    const out = writer.temporary(rows * columns);
    for (const offsets of [
      constants.make("pairOffsets", this.pairs, rows, 1),
      constants.make("pairOffsets", this.pairs, 1, rows),
    ])
      writer.push({ kind: "scatter", out, source, offsets: [offsets], scale: scalars.one, add: false });
    return denseView(out, rows, columns);
  }
}

/** For couplings whose coefficients vary in the cell. */
export function weightedSchemes(
  context: Context,
  level: Level,
  couplings: readonly Coupling[],
  points: number,
): Scheme[] {
  const parted = couplings.map((coupling) => {
    const [coefficient, varying] = context.scalars.separate(coupling.coefficient);
    return { ...coupling, coefficient, varying };
  });
  const likeness = ({ test, trial, varying }: (typeof parted)[number]): string =>
    [varying.id, degreeOf(level, test), degreeOf(level, trial)].join();
  return groupBy(parted, likeness).map((like) => new WeightedScheme(context, level, like, like[0].varying, points));
}
