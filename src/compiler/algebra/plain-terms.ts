// The equations' terms without derivatives, as formulas. The runtime reads them where a matrix's round-off would hide them.
import { groupBy } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { foldGraph } from "../../base/graph.js";
import type { Algebra, Measure } from "../../language/form.js";
import { algebraOperands, type BlockAlgebra } from "./blocks.js";
import type { WrittenIntegral } from "./integrals.js";
import { isUnderived } from "./matrix.js";
import { ANYWHERE } from "../symbolic/pointwise.js";
import { monomials } from "../symbolic/polynomial.js";
import type { Argument, Scalar } from "../symbolic/scalar.js";

type Component = Pick<Argument, "field" | "component">;

/** coefficient * test function * unknown. With no unknown it is a load. */
export interface PlainTerm {
  readonly measure: Measure;
  readonly test: Component;
  readonly trial?: Component;
  readonly coefficient: Scalar;
}

/** Terms inside products of integrals are left out. */
export function plainTerms({ context, integrals }: BlockAlgebra): PlainTerm[] {
  const { scalars, form } = context;
  const reader = integrals.reader(ANYWHERE, "basis");

  const termsOf = ({ measure, left, right }: WrittenIntegral): PlainTerm[] => {
    let integrand: Scalar;
    try {
      integrand = reader.contract(reader.components(left), reader.components(right));
    } catch (error) {
      // Kernels can differentiate a datum that is a field, but formulas cannot.
      if (error instanceof InputError) return [];
      throw error;
    }
    const plain = scalars.substitute(integrand, (node) =>
      node.op === "argument" && !isUnderived(node.derivative) ? scalars.zero : undefined,
    );
    return monomials(scalars, plain).flatMap(({ test, ...rest }) => (test ? [{ measure, test, ...rest }] : []));
  };

  const scaled = (terms: PlainTerm[], factor: Scalar): PlainTerm[] =>
    terms.map((term) => ({ ...term, coefficient: scalars.multiply(term.coefficient, factor) }));

  const likeness = ({ measure, test, trial }: PlainTerm): string =>
    JSON.stringify([measure, test.field, test.component, trial?.field, trial?.component]);
  const summed = (terms: PlainTerm[]): PlainTerm[] =>
    groupBy(terms, likeness)
      .map((like) => ({ ...like[0], coefficient: scalars.sum(like.map(({ coefficient }) => coefficient)) }))
      .filter(({ coefficient }) => coefficient !== scalars.zero);

  const combine = (node: Algebra, operands: PlainTerm[][]): PlainTerm[] => {
    switch (node.kind) {
      case "integral":
        return termsOf(node);
      case "sum":
        return summed(operands.flat());
      case "negate":
        return scaled(operands[0], scalars.constant(-1));
      case "scale":
        return scaled(operands[0], reader.components(node.factor)[0]);
      case "transpose":
        return operands[0].map((term) => ({ ...term, test: term.trial!, trial: term.test }));
      default:
        return [];
    }
  };
  const operandsOf = (node: Algebra): readonly Algebra[] => (node.kind === "product" ? [] : algebraOperands(node));
  const known = new Map<Algebra, PlainTerm[]>();
  return summed(form.equations.flatMap((equation) => foldGraph(equation, operandsOf, combine, known)));
}
