// Products A' W B on a tensor cell, where W is diagonal because the rule's points are the nodes of its space. If each
// integral in A and B is exact on those nodes, or on their shadows on a facet, then its row for a node is a coefficient
// times one line of a table for each axis. So the product is a sum over the nodes, and no factor is ever formed.
import { groupBy, memo } from "../../base/collections.js";
import { postOrder } from "../../base/graph.js";
import { bothMasks, type Integral, isUnderived, type Matrix, type Term } from "../algebra/matrix.js";
import { diagonalOf } from "../algebra/products.js";
import type { Context } from "../context.js";
import type { Bit } from "../ir/ir.js";
import type { Steps } from "../ir/steps.js";
import type { Constant } from "../symbolic/constants.js";
import type { PointSet } from "../symbolic/point-sets.js";
import { operandsOf, type Scalar } from "../symbolic/scalar.js";
import { NodalValues } from "./nodal-values.js";
import type { PointLowering } from "./points.js";
import { type AxisFactors, type GridTerm, pairsAlong } from "./sum-factorisation.js";

/** With fewer nodes, dense products are as quick, and take less code. */
const FEWEST_NODES = 25;

/** One part of one integral in A or B. Its tables have a row for each node along their axis. */
interface NodalPart {
  readonly site: number;
  readonly mask: readonly Bit[];
  readonly coefficient: Scalar;
  readonly tables: readonly Constant[];
}

/** Terms that are present together, and that reach the same entries. */
export interface NodalSum {
  readonly mask: readonly Bit[];
  readonly terms: readonly GridTerm[];
  /** Whether its transpose must be added too. */
  readonly twinned: boolean;
}

/** One part of A times one of B. */
interface NodalTerm extends GridTerm {
  readonly mask: readonly Bit[];
  readonly sites: readonly [row: number, column: number];
}

const tableIds = (axes: readonly AxisFactors[]): number[] => axes.flat().map(({ id }) => id);

export class NodalProducts {
  private readonly sites = new Map<PointSet, NodalValues>();

  constructor(
    private readonly context: Context,
    private readonly steps: Steps,
    private readonly points: PointLowering,
  ) {}

  /** A', W and B, if the term is such a product. */
  private factorsOf({ atom }: Term): [Matrix, Integral, Matrix] | undefined {
    if (atom.kind !== "chain" || atom.factors.length !== 3 || atom.rows === 1 || atom.columns === 1) return undefined;
    const [left, middle, right] = atom.factors.map(({ matrix }) => matrix);
    const diagonal = diagonalOf(middle);
    if (!diagonal || atom.factors.some(({ inverted }) => inverted)) return undefined;
    return [this.context.matrices.transpose(left), diagonal, right];
  }

  accepts(term: Term): boolean {
    const factors = this.factorsOf(term);
    if (!factors) return false;
    const [left, { points }, right] = factors;
    if (left.rows < FEWEST_NODES) return false;
    const terms = [left, right].flatMap((matrix) => this.context.matrices.termsOf(matrix));
    return terms.every(({ atom }) => atom.kind === "integral" && this.isNodal(atom, points));
  }

  /** Whether its test functions are plain values, and a rule with `count` points on each axis is as good as its own. */
  private isNodal({ site, points, test, trial, parts }: Integral, count: number): boolean {
    if (test.trace || test.basis.family !== "orthonormal" || test.basis.degree + 1 !== count) return false;
    if (!parts.every((part) => isUnderived(part.test))) return false;
    if (site === 0 || points < count) return points === count;
    // All of a facet's coefficients are computed together, but the user's functions must be called only where they hold.
    const coefficients = parts.map(({ coefficient }) => coefficient);
    if (points === count) return postOrder(coefficients, operandsOf).every(({ op }) => op !== "host");
    const degrees = coefficients.map((coefficient) => this.context.geometry.degreeOnFacet(site, coefficient));
    return test.basis.degree + trial.basis.degree + Math.max(...degrees) < 2 * count;
  }

  /** The sum of terms that `accepts` took. */
  expand(terms: readonly Term[], lower: boolean): NodalSum[] {
    const { constants } = this.context;
    const listed = this.multiplyOut(terms);
    const keyOf = ({ mask, coefficient }: NodalTerm, axes: readonly AxisFactors[]): string =>
      `${mask};${coefficient.id};${tableIds(axes)}`;
    const keys = new Set(listed.map((term) => keyOf(term, term.axes)));
    // Guarded terms are many and small, so a term and its transpose share their code.
    const hasTwin = (term: NodalTerm): boolean => {
      const flipped = term.axes.map(([left, right]): AxisFactors => [right, left]);
      return lower && term.mask.length > 0 && term.sites[0] !== term.sites[1] && keys.has(keyOf(term, flipped));
    };
    const kept = listed.filter((term) => !hasTwin(term) || term.sites[0] < term.sites[1]);
    const reach = ({ axes }: NodalTerm): number[] =>
      axes.map((factors) => pairsAlong(constants, [factors], false).pairs.id);
    const sums = groupBy(kept, (term) => `${term.mask};${hasTwin(term)};${reach(term)}`);
    return sums.map((like) => ({ mask: like[0].mask, terms: like, twinned: hasTwin(like[0]) }));
  }

  /** One term for each mask and each list of tables. */
  private multiplyOut(terms: readonly Term[]): NodalTerm[] {
    const { scalars } = this.context;
    const products = terms.flatMap((term) => {
      const [left, { points, parts }, right] = this.factorsOf(term)!;
      const weight = this.atNodes(scalars.multiply(term.scale, parts[0].coefficient), 0, points);
      const [rowParts, columnParts] = [left, right].map((matrix) => this.partsOf(matrix, points));
      return rowParts.flatMap((row) =>
        columnParts.map((column) => ({
          mask: bothMasks(term.mask, bothMasks(row.mask, column.mask)),
          sites: [row.site, column.site] as const,
          weight,
          coefficient: scalars.times(row.coefficient, column.coefficient),
          axes: row.tables.map((table, axis): AxisFactors => [table, column.tables[axis]]),
        })),
      );
    });
    const total = (values: Scalar[]): Scalar =>
      values.toSorted((a, b) => a.id - b.id).reduce((a, b) => scalars.plus(a, b));
    return groupBy(products, ({ mask, axes }) => `${mask};${tableIds(axes)}`).map((like) => {
      const weighted = groupBy(like, ({ weight }) => weight).map((same) =>
        scalars.times(same[0].weight, total(same.map(({ coefficient }) => coefficient))),
      );
      return { ...like[0], coefficient: total(weighted) };
    });
  }

  private partsOf(matrix: Matrix, count: number): NodalPart[] {
    const { matrices, scalars, constants, pointSets } = this.context;
    return matrices.termsOf(matrix).flatMap(({ atom, scale, mask }) => {
      const { site, test, trial, parts } = atom as Integral;
      const rule = pointSets.gauss(site, count);
      return parts.map((part) => {
        const [tests, trials] = [pointSets.tables(test, rule, part.test), pointSets.tables(trial, rule, part.trial)];
        const tables = rule.axes.map(({ weights }, axis) => constants.product(tests[axis], trials[axis], weights));
        const coefficient = scalars.times(this.points.resolve(scale), this.atNodes(part.coefficient, site, count));
        return { site, mask, tables, coefficient };
      });
    });
  }

  /** A value of the cell or of a facet, as a load at the nodes. */
  private atNodes(coefficient: Scalar, site: number, count: number): Scalar {
    const { scalars, pointSets } = this.context;
    const rule = pointSets.gauss(site, count);
    const [value, negative] = scalars.unsigned(this.points.resolve(coefficient, rule));
    const load = memo(this.sites, rule, () => new NodalValues(this.steps, rule, count)).load(value);
    return negative ? scalars.negate(load) : load;
  }
}
