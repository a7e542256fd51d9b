// A sum over a grid of points, of a coefficient times a product of one table for each axis, taken one axis at a time.
import { groupBy, product, range } from "../../base/collections.js";
import { type Ref, ref, transposedView, type View } from "../ir/ir.js";
import type { StepWriter, Update } from "../ir/steps.js";
import { type Constant, type Constants, isIdentity } from "../symbolic/constants.js";
import type { Scalar } from "../symbolic/scalar.js";

/** Along one axis, the factors of a block's rows and of its columns. Each has a row for each point. */
export type AxisFactors = readonly [left: Constant, right: Constant];

export interface GridTerm {
  /** Resolved at the grid's points. */
  readonly coefficient: Scalar;
  readonly axes: readonly AxisFactors[];
}

const LONGEST_LISTED_PAIRS = 64;

interface Pairs {
  readonly pairs: Constant;
  /** Whether some were left out because they vanish. */
  readonly pruned: boolean;
}

function meet([left, right]: AxisFactors, i: number, j: number): boolean {
  for (let q = 0; q < left.rows; q++) {
    if (left.values[q * left.columns + i] !== 0 && right.values[q * right.columns + j] !== 0) return true;
  }
  return false;
}

/** The pairs of functions along one axis, less those that vanish in every term if they are most of them. */
export function pairsAlong(constants: Constants, factors: readonly AxisFactors[], lower: boolean): Pairs {
  const [left, right] = factors[0];
  const pairs = constants.make("entryPairs", left.columns, right.columns, lower);
  const alive = range(pairs.rows).filter((k) =>
    factors.some((each) => meet(each, pairs.values[2 * k], pairs.values[2 * k + 1])),
  );
  if (alive.length === 0 || 2 * alive.length > pairs.rows || alive.length > LONGEST_LISTED_PAIRS)
    return { pairs, pruned: false };
  return { pairs: constants.make("someRows", pairs, alive), pruned: true };
}

/** Where the pairs along each axis lie in a block. */
function offsetsIn(constants: Constants, out: View, axes: readonly AxisFactors[], along: readonly Pairs[]): Constant[] {
  const [rowSizes, columnSizes] = [0, 1].map((side) => axes.map((factors) => factors[side].columns));
  return along.map(({ pairs }, axis) =>
    constants.make(
      "pairOffsets",
      pairs,
      out.rowStride * product(rowSizes.slice(axis + 1)),
      out.columnStride * product(columnSizes.slice(axis + 1)),
    ),
  );
}

/** Each list's places are the sums of one entry of each of its tables. Their steps, if they all rise evenly. */
function evenSpacing(lists: readonly (readonly Constant[])[]): { start: number; steps: number[] } | undefined {
  let start = 0;
  const steps: number[] = [];
  for (const tables of lists) {
    const places = tables.reduce((sums, { values }) => sums.flatMap((at) => Array.from(values, (by) => at + by)), [0]);
    const step = places.length > 1 ? places[1] - places[0] : 0;
    if (step < 0 || places.some((place, k) => place !== places[0] + k * step)) return undefined;
    start += places[0];
    steps.push(step);
  }
  return { start, steps };
}

/**
 * Terms are joined as soon as the axes that remain see no difference between them. If `twinned`, the sum's transpose is
 * added too.
 */
export function sumFactorise(
  writer: StepWriter,
  listed: readonly GridTerm[],
  out: View,
  update: Update,
  twinned: boolean = false,
): void {
  const { constants } = writer.steps;
  const [{ axes }] = listed;
  const along = axes.map((_, axis) => {
    const factors = listed.map((term) => term.axes[axis]);
    return pairsAlong(constants, factors, update.lower && axis === 0);
  });
  if (!update.add && along.some(({ pruned }) => pruned)) writer.push({ kind: "clear", view: out });
  const offsets = offsetsIn(constants, out, axes, along);
  const extents = axes.map(([left]) => left.rows);
  // The axes that enlarge the array least are summed first.
  const growth = extents.map((points, axis) => along[axis].pairs.rows / points);
  const order = range(axes.length).sort((a, b) => growth[a] - growth[b] || b - a);
  const keyAfter = (term: GridTerm, stage: number): string => {
    const lastFirst = order.slice(stage + 1).reverse();
    return lastFirst.map((axis) => term.axes[axis].map(({ id }) => id)).join();
  };

  let terms = listed.toSorted((a, b) => (keyAfter(a, -1) < keyAfter(b, -1) ? -1 : 1));
  const coefficients = terms.map(({ coefficient }) => coefficient);
  let values: Ref = writer.evaluate(product(extents), coefficients);
  for (const [stage, axis] of order.entries()) {
    const { pairs } = along[axis];
    const [before, depth, after] = [product(extents.slice(0, axis)), extents[axis], product(extents.slice(axis + 1))];
    const [fromSize, toSize] = [before * depth * after, before * pairs.rows * after];
    extents[axis] = pairs.rows;
    const groups = groupBy(terms, (term) => keyAfter(term, stage));
    const tables = groups.map((group) =>
      constants.stack(group.map((term) => constants.make("pairProducts", ...term.axes[axis], pairs))),
    );
    // Where the points are the basis's nodes, there is nothing to sum.
    if (groups.length === terms.length && tables.every(isIdentity)) continue;
    const lists = [offsets.slice(0, axis), [offsets[axis]], offsets.slice(axis + 1)];
    // The last sum needs no scatter if its places are evenly spaced.
    const spacing = stage === order.length - 1 && !twinned ? evenSpacing(lists) : undefined;
    const next = spacing ? ref(out.at.buffer, out.at.offset + spacing.start) : writer.temporary(groups.length * toSize);
    const [byBefore, byPair, byAfter] = spacing?.steps ?? [pairs.rows * after, after, 1];
    const last = after === 1;
    groups.forEach((group, g) =>
      writer.contract(
        {
          extents: last
            ? [1, pairs.rows, before, group.length, depth]
            : [before, pairs.rows, after, group.length, depth],
          out: ref(next.buffer, next.offset + g * toSize),
          outStrides: [byBefore, byPair, last ? byBefore : byAfter],
          a: writer.steps.table(tables[g]),
          aStrides: [0, 1, depth * pairs.rows, pairs.rows],
          b: ref(values.buffer, values.offset + terms.indexOf(group[0]) * fromSize),
          bStrides: [depth * after, last ? depth : 1, fromSize, after],
        },
        spacing ? { ...update, lower: false } : undefined,
      ),
    );
    if (spacing) return;
    terms = groups.map(([term]) => term);
    values = next;
  }

  const scatter = { kind: "scatter", out: out.at, source: values, scale: update.scale } as const;
  writer.push({ ...scatter, offsets, add: update.add });
  if (twinned) writer.push({ ...scatter, offsets: offsetsIn(constants, transposedView(out), axes, along), add: true });
}
