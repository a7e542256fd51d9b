// From an integral as written to its blocks: which sites it covers, which rule it takes, and which parts are tables.
import { groupBy, memo, range, sum } from "../../base/collections.js";
import { traitsOf } from "../../elements/kinds.js";
import { HIGHEST_DATA_DEGREE } from "../../kernels/formula.js";
import { SKELETON } from "../../kernels/layout.js";
import type { Algebra, Measure } from "../../language/form.js";
import type { Constant } from "../symbolic/constants.js";
import type { Context, Slot } from "../context.js";
import { type Bit, FACET_BITS } from "../ir/ir.js";
import { bothMasks, type Integral, type Matrix, type Part } from "./matrix.js";
import { Pointwise, type Reading } from "../symbolic/pointwise.js";
import { degreeInFields, degreeInSpace, type Monomial, monomials } from "../symbolic/polynomial.js";
import type { Argument, Derivative, Scalar } from "../symbolic/scalar.js";
import type { Space } from "../symbolic/space.js";

export type WrittenIntegral = Algebra & { kind: "integral" };

export interface IntegralBlock {
  readonly site: number;
  readonly row?: Slot;
  readonly column?: Slot;
  readonly matrix: Matrix;
}

export interface IntegralChoices {
  /** Rules also cover the Jacobian of a distorted cell, which a solve has no need of. */
  readonly exactVolume?: boolean;
  /** No part becomes a reference tensor. */
  readonly keepParts?: boolean;
}

export class Integrals {
  private readonly readers = new Map<string, Pointwise>();
  private readonly expansions = new Map<WrittenIntegral, Map<number, Monomial[]>>();
  /** The least degree in the cell and on facets. Sharing one rule keeps the matrix symmetric and fluxes balanced. */
  private readonly floor = { cell: 0, facets: 0 };
  private readonly highestDegree: number;

  constructor(
    private readonly context: Context,
    inEquations: readonly WrittenIntegral[],
    private readonly choices: IntegralChoices = {},
  ) {
    const solved = context.slots.filter(({ field }) => field.use === "solved");
    this.highestDegree = Math.max(0, ...solved.map(({ space }) => space.basis.degree));
    for (const integral of inEquations.filter(({ columns }) => columns.length > 0)) {
      const { over } = integral.measure;
      this.floor[over] = Math.max(this.floor[over], this.degreeNeeded(integral));
    }
  }

  reader(site: number, reading: Reading): Pointwise {
    return memo(this.readers, site + reading, () => new Pointwise(this.context, site, reading));
  }

  /** Each site that a measure covers, with the bit that switches it on. */
  sitesOf(measure: Measure): { site: number; mask: Bit[] }[] {
    if (measure.over === "cell") return [{ site: 0, mask: [] }];
    const sets = measure.set === undefined ? [] : [this.context.setIndex(measure.set)];
    return range(this.context.sites - 1).map((facet) => ({
      site: facet + 1,
      mask: sets.map((set) => set * FACET_BITS + facet),
    }));
  }

  private expand(integral: WrittenIntegral, site: number): Monomial[] {
    return memo(
      memo(this.expansions, integral, () => new Map()),
      site,
      () => {
        const reader = this.reader(site, integral.rows.length > 0 ? "basis" : "solution");
        return monomials(
          this.context.scalars,
          reader.contract(reader.components(integral.left), reader.components(integral.right)),
        );
      },
    );
  }

  get volumeDegree(): number {
    return this.context.reference.jacobianDegree(this.context.target.geometryOrder);
  }

  private degreeNeeded(integral: WrittenIntegral): number {
    const { context } = this;
    const site = +(integral.measure.over === "facets");
    const terms = this.expand(integral, site);
    const degreeOf = (argument?: Argument): number =>
      argument ? context.slotAt(argument.field, argument.component, site).space.basis.degree : 0;
    const curved = 2 * (context.target.geometryOrder - 1);
    const needs = terms.map(({ test, trial, coefficient }) => {
      const full = degreeOf(test) + degreeOf(trial);
      const derivatives = context.affine ? sum([...(test?.derivative ?? []), ...(trial?.derivative ?? [])]) : 0;
      // A datum may be a polynomial in one group of cells and not in another. The rule stays exact where it is one.
      const data = degreeInSpace(coefficient);
      const polynomial = Math.max(0, full - derivatives) + Math.min(degreeInSpace(coefficient, 0), HIGHEST_DATA_DEGREE);
      const distorted = this.choices.exactVolume && site === 0 ? full + this.volumeDegree : 0;
      const least = Math.max(polynomial, data < Infinity ? 0 : full + 1);
      if (trial) return Math.max(least + curved, context.affine ? 0 : distorted);
      if (data < Infinity) return polynomial + this.volumeDegree;
      // A flux balances only under the rule that the equations used.
      const flux = !test && site > 0 && this.floor.facets > 0 && degreeInFields(coefficient) === 1;
      return flux ? 0 : Math.max(polynomial, 2 * Math.max(full, this.highestDegree) + (test ? 3 : 5)) + curved;
    });
    return Math.max(0, ...needs);
  }

  /** Gauss points along each axis, for a rule of at least this degree. */
  pointsFor(over: Measure["over"], degree: number): number {
    return (Math.max(degree, this.floor[over], this.context.target.quadrature) >> 1) + 1;
  }

  pointsOf(integral: WrittenIntegral): number {
    return this.pointsFor(integral.measure.over, this.degreeNeeded(integral));
  }

  blocks(integral: WrittenIntegral): IntegralBlock[] {
    const { context } = this;
    const points = this.pointsOf(integral);
    const none = range(context.form.dim).fill(0);
    return this.sitesOf(integral.measure).flatMap(({ site, mask }) => {
      const slotOf = (argument?: Argument): Slot | undefined =>
        argument && context.slotAt(argument.field, argument.component, site);
      const blockOf = ({ test, trial }: Monomial): string => `${slotOf(test)?.index} ${slotOf(trial)?.index}`;
      return groupBy(this.expand(integral, site), blockOf).map((terms) => {
        const [row, column] = [slotOf(terms[0].test), slotOf(terms[0].trial)];
        const parts = terms.map(({ test, trial, coefficient }) => ({
          test: test?.derivative ?? none,
          trial: trial?.derivative ?? none,
          coefficient,
        }));
        const matrix = this.integrate({
          site,
          points,
          test: row?.space ?? context.unit,
          trial: column?.space ?? context.unit,
          parts,
        });
        const present = bothMasks(
          mask,
          [row, column].flatMap((slot) => (slot ? presenceOf(slot) : [])),
        );
        return { site, row, column, matrix: context.matrices.scale(matrix, context.scalars.one, present) };
      });
    });
  }

  /** The integral of one scalar times each function of `test`. */
  against(site: number, points: number, value: Scalar, test: Space = this.context.unit): Matrix {
    const none = range(this.context.form.dim).fill(0);
    return this.integrate({
      site,
      points,
      test,
      trial: this.context.unit,
      parts: [{ test: none, trial: none, coefficient: value }],
    });
  }

  /** Without sum factorisation, parts whose coefficient is constant become multiples of reference tensors. */
  private integrate({ site, points, test, trial, parts: unscaled }: Omit<Integral, "kind">): Matrix {
    const { scalars, matrices, constants, geometry, pointSets, reference } = this.context;
    const parts = unscaled.map((part) => ({
      ...part,
      coefficient: scalars.multiply(part.coefficient, geometry.measure(site)),
    }));
    const isTensor = ({ coefficient }: Part): boolean =>
      !this.choices.keepParts && !reference.tensorFactor && !coefficient.varies;
    const tensors = parts.filter(isTensor).map((part) => {
      const rule = pointSets.gauss(site, ((test.basis.degree + trial.basis.degree) >> 1) + 1);
      const table = (space: Space, derivative: Derivative): Constant => pointSets.tables(space, rule, derivative)[0];
      const tensor = constants.product(table(test, part.test), table(trial, part.trial), rule.axes[0].weights);
      return matrices.scale(matrices.table(tensor), part.coefficient);
    });
    const varying = parts.filter((part) => !isTensor(part));
    return matrices.sum([matrices.integral({ site, points, test, trial, parts: varying }), ...tensors]);
  }
}

/** The bit without which a slot's functions are zero. */
export function presenceOf({ field, facet }: Slot): Bit[] {
  return traitsOf(field.kind).skeletonOnly ? [SKELETON * FACET_BITS + facet] : [];
}
