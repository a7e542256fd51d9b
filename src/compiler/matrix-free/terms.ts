// A cell's system as couplings at points, which is what can be applied without forming a matrix.
import { groupBy, range } from "../../base/collections.js";
import { foldGraph } from "../../base/graph.js";
import type { Algebra } from "../../language/form.js";
import { algebraOperands, BlockAlgebra, type Blocks, VECTOR } from "../algebra/blocks.js";
import type { Integral } from "../algebra/matrix.js";
import { buildSystem, type Symmetry } from "../algebra/system.js";
import type { Context, Slot } from "../context.js";
import type { Bit } from "../ir/ir.js";
import { differentiate } from "../symbolic/derivative.js";
import { type Derivative, Rank, type Scalar } from "../symbolic/scalar.js";

/** A derivative of one component of a test function or an unknown. */
export interface Sample {
  readonly slot: Slot;
  readonly derivative: Derivative;
}

export interface Coupling {
  readonly test: Sample;
  readonly trial: Sample;
  /** With the site's measure. */
  readonly coefficient: Scalar;
}

/** All that is integrated at one site, by one rule, under one mask. */
export interface PointTerm extends Pick<Integral, "site" | "points"> {
  readonly mask: readonly Bit[];
  readonly couplings: readonly Coupling[];
  /** What multiplies a test function as the form writes it, without the measure. It may share more than couplings do. */
  readonly written?: (test: Sample) => Scalar;
}

export interface Terms {
  readonly slots: readonly Slot[];
  readonly atPoints: readonly PointTerm[];
  /** Products and inverses of integrals, which have no points. */
  readonly rest: Blocks;
}

export const sampleKey = ({ slot, derivative }: Sample): string => `${slot.index} ${derivative.join("")}`;

export function argumentOf({ scalars }: Context, { slot, derivative }: Sample, test: boolean): Scalar {
  return scalars.argument({ field: slot.field.index, component: slot.component, test, derivative });
}

/** The equations' integrand in the cell, unless element algebra does more than add up integrals. */
function cellIntegrand({ context, integrals }: BlockAlgebra): Scalar | undefined {
  const { scalars: s } = context;
  const reader = integrals.reader(0, "basis");
  const combine = (node: Algebra, operands: (Scalar | undefined)[]): Scalar | undefined => {
    if (node.columns.length === 0) return s.zero;
    if (!operands.every((operand) => operand !== undefined)) return undefined;
    if (node.kind === "sum") return operands.reduce((a, b) => s.plus(a, b), s.zero);
    if (node.kind === "negate") return s.negate(operands[0]);
    if (node.kind === "scale") return s.times(reader.components(node.factor)[0], operands[0]);
    if (node.kind !== "integral") return undefined;
    if (node.measure.over !== "cell") return s.zero;
    return reader.contract(reader.components(node.left), reader.components(node.right));
  };
  const parts = context.form.equations.map((equation) => foldGraph(equation, algebraOperands, combine));
  return parts.every((part) => part !== undefined) ? parts.reduce((a, b) => s.plus(a, b)) : undefined;
}

/** The integrand is linear in the test function, and less its load linear in the unknowns, so derivatives pick it apart. */
function writtenFlux(context: Context, integrand: Scalar, { signs }: Symmetry, test: Sample): Scalar {
  const { scalars: s } = context;
  const along = (value: Scalar, slopeOf: (argument: Scalar) => Scalar): Scalar =>
    differentiate(s, value, (node) => {
      if (node.op === "argument") return slopeOf(node);
      return node.rank < Rank.Argument ? s.zero : undefined;
    });
  const tested = argumentOf(context, test, true);
  const withLoad = along(integrand, (argument) => (argument === tested ? s.one : s.zero));
  const flux = along(withLoad, (argument) => argument);
  return signs[test.slot.field.index] < 0 ? s.negate(flux) : flux;
}

/** In a symmetric system a coupling and its transpose may both take their mean, which is then stored once. */
function symmetrised({ scalars: s }: Context, couplings: readonly Coupling[]): Coupling[] {
  const keyOf = (test: Sample, trial: Sample): string => `${sampleKey(test)} ${sampleKey(trial)}`;
  const known = new Map(couplings.map(({ test, trial, coefficient }) => [keyOf(test, trial), coefficient]));
  return couplings.flatMap((coupling) => {
    const { test, trial, coefficient: own } = coupling;
    const other = known.get(keyOf(trial, test));
    if (own === other) return [coupling];
    const [a, b] = [own, other ?? s.zero].sort((x, y) => x.id - y.id);
    const coefficient = s.multiply(s.constant(0.5), s.add(a, b));
    const mean = { test, trial, coefficient };
    return other ? [mean] : [mean, { test: trial, trial: test, coefficient }];
  });
}

export function termsOf(context: Context, symmetry: Symmetry): Terms {
  const { matrices, scalars } = context;
  const algebra = new BlockAlgebra(context, { keepParts: true });
  const { slots, blocks, eliminated } = buildSystem(algebra, symmetry);
  const square = blocks.filter(({ column }) => column !== VECTOR);
  const found = square.flatMap(({ row, column, matrix }) =>
    matrices.termsOf(matrix).flatMap(({ atom, scale, mask }) => {
      if (atom.kind !== "integral") return [];
      const couplings = atom.parts.map(({ test, trial, coefficient }) => ({
        test: { slot: context.slots[row], derivative: test },
        trial: { slot: context.slots[column], derivative: trial },
        coefficient: scalars.multiply(scale, coefficient),
      }));
      return [{ site: atom.site, points: atom.points, mask, couplings }];
    }),
  );
  const groups = groupBy(found, ({ site, points, mask }) => [site, points, mask].join(";"));
  const inCell = groups.filter(([{ site }]) => site === 0);
  const integrand = eliminated.length === 0 && inCell.length === 1 ? cellIntegrand(algebra) : undefined;
  const atPoints = groups.map((like): PointTerm => {
    const written =
      integrand && like === inCell[0] ? (test: Sample) => writtenFlux(context, integrand, symmetry, test) : undefined;
    return { ...like[0], couplings: like.flatMap(({ couplings }) => couplings), written };
  });
  const rest = square.flatMap((block) => {
    const others = matrices.termsOf(block.matrix).filter(({ atom }) => atom.kind !== "integral");
    return others.length > 0
      ? [{ ...block, matrix: matrices.ofTerms(block.matrix.rows, block.matrix.columns, others) }]
      : [];
  });
  if (symmetry.claim !== "proved" || rest.length > 0) return { slots, atPoints, rest };
  return {
    slots,
    atPoints: atPoints.map((term) => ({ ...term, couplings: symmetrised(context, term.couplings) })),
    rest,
  };
}

export const noDerivative = ({ form }: Context): Derivative => range(form.dim).fill(0);
