// From values at a simplex's nodes to the orthonormal modes of their derivatives. One table would be dense. The way
// through the function's own modes takes under half the operations.
import { groupBy, memo, range, sum } from "../../base/collections.js";
import { lobattoNodes } from "../../elements/nodal.js";
import type { ReferenceShape } from "../../elements/shape.js";
import type { Table } from "../../elements/tables.js";
import type { Context } from "../context.js";
import type { Constant } from "../symbolic/constants.js";
import type { Derivative } from "../symbolic/scalar.js";
import type { Level } from "./level.js";
import { modesOf, samplingInModes } from "./modes.js";
import type { Sampling } from "./sampled.js";
import { type Coupling, noDerivative, type Sample, sampleKey } from "./terms.js";

/** Nodes this close are one, and entries this small are round-off. */
const NEGLIGIBLE = 1e-12;

const cleaned = (value: number): number => (Math.abs(value) < NEGLIGIBLE ? 0 : value);

/** Each node's image when the first two corners are swapped. */
function partnersOf(shape: ReferenceShape, degree: number): number[] {
  const { rows, columns, values } = lobattoNodes(shape, degree);
  const nodes = range(rows).map((i) => [...values.subarray(i * columns, (i + 1) * columns)]);
  return nodes.map((node) => {
    const image = node.with(0, 1 - sum(node));
    return nodes.findIndex((other) => other.every((x, axis) => cleaned(x - image[axis]) === 0));
  });
}

/**
 * That swap keeps or negates each mode. So `toModes` is the sums and differences of partners, and then two blocks on a
 * diagonal, whose rows give the modes in `order`.
 */
function splitByParity(partners: readonly number[], toModes: Table): { tables: number[][][]; order: number[] } {
  const size = partners.length;
  const partsWith = (sign: number): number[][] =>
    partners.flatMap((partner, node) => {
      if (partner < node || (partner === node && sign < 0)) return [];
      return [range(size).map((k) => (k === node ? 1 : k === partner ? sign : 0))];
    });
  const even = partsWith(1);
  const parts = [...even, ...partsWith(-1)];
  const rows = range(size).map((mode) =>
    parts.map((part) =>
      cleaned(sum(part.map((weight, k) => weight * toModes.values[mode * size + k])) / sum(part.map(Math.abs))),
    ),
  );
  const isOdd = (mode: number): number => +rows[mode].slice(even.length).some((entry) => entry !== 0);
  const order = range(size).sort((a, b) => isOdd(a) - isOdd(b));
  return { tables: [parts, order.map((mode) => rows[mode])], order };
}

// Derivatives of modes are sparsest along the medians: median a runs to corner a + 1 from the middle of those before it.

/** A sum of derivatives, with their weights. */
type Mixture = readonly (readonly [Derivative, number])[];

/** A first derivative as its own plus a share of each earlier one. Any other stays as it is. */
function mixed(derivative: Derivative, shareOf: (earlier: number, axis: number) => number): Mixture {
  const axis = sum(derivative) === 1 ? derivative.indexOf(1) : 0;
  const along = (earlier: number): Derivative => derivative.map((_, a) => +(a === earlier));
  return [[derivative, 1], ...range(axis).map((earlier) => [along(earlier), shareOf(earlier, axis)] as const)];
}

const medianByAxes = (derivative: Derivative): Mixture => mixed(derivative, (_, axis) => -1 / (axis + 1));
const axisByMedians = (derivative: Derivative): Mixture => mixed(derivative, (earlier) => 1 / (earlier + 2));

/** The same couplings, with first derivatives taken along the medians. */
export function alongMedians({ scalars: s }: Context, couplings: readonly Coupling[]): Coupling[] {
  const spread = couplings.flatMap(({ test, trial, coefficient }) =>
    axisByMedians(test.derivative).flatMap(([left, a]) =>
      axisByMedians(trial.derivative).map(([right, b]) => ({
        test: { ...test, derivative: left },
        trial: { ...trial, derivative: right },
        coefficient: s.times(s.constant(a * b), coefficient),
      })),
    ),
  );
  return groupBy(spread, ({ test, trial }) => `${sampleKey(test)} ${sampleKey(trial)}`).map((like) => {
    // In one order, so that a coupling and its transpose stay one expression.
    const terms = like.map(({ coefficient }) => coefficient).sort((x, y) => x.id - y.id);
    return { ...like[0], coefficient: terms.reduce((x, y) => s.plus(x, y)) };
  });
}

/** Like `samplingInModes`, on a nodal level, for couplings along the medians. */
export function samplingThroughModes(context: Context, level: Level, degree: number): Sampling {
  const { constants, pointSets, reference } = context;
  const plain = samplingInModes(context, level, degree);
  const rule = pointSets.gauss(0, level.highestDegree + 1);
  const none = noDerivative(context);
  const onMedian = (derivative: Derivative, tableOf: (derivative: Derivative) => Constant): number[][] => {
    const terms = medianByAxes(derivative).map(([each, weight]) => ({ weight, ...tableOf(each) }));
    const [{ rows, columns }] = terms;
    return range(rows).map((i) =>
      range(columns).map((j) => cleaned(sum(terms.map(({ weight, values }) => weight * values[i * columns + j])))),
    );
  };
  const sweepsOf = ({ slot, derivative }: Sample): number[][][] => {
    const whole = level.degreeOf(slot);
    const [toModes] = samplingInModes(context, level, whole).tables({ slot, derivative: none });
    const { tables, order } = splitByParity(partnersOf(reference, whole), toModes);
    // The order of the modes matters only where they meet those of another degree.
    if (sum(derivative) === 0 && level.slots.every((each) => level.degreeOf(each) === degree)) return tables;
    const [lower] = pointSets.tables(modesOf(context, degree), rule, none);
    const slopes = onMedian(derivative, (each) =>
      constants.product(lower, pointSets.tables(modesOf(context, whole), rule, each)[0], rule.weights),
    );
    return [...tables, slopes.map((row) => order.map((mode) => row[mode]))];
  };
  const known = new Map<string, number[][][]>();
  return {
    count: plain.count,
    tables: ({ slot, derivative }) => [
      constants.make(
        "fromRows",
        onMedian(derivative, (each) => plain.tables({ slot, derivative: each })[0]),
      ),
    ],
    path: (sample) =>
      memo(known, sampleKey(sample), () => sweepsOf(sample)).map((rows) => ({
        axis: 0,
        table: constants.make("fromRows", rows),
      })),
  };
}
