// The cell's system as formulas, before and after the eliminations that the compiler makes in symbols.
import { groupBy } from "../base/collections.js";
import { postOrder } from "../base/graph.js";
import { traitsOf } from "../elements/kinds.js";
import { algebraOperands } from "../compiler/algebra/blocks.js";
import type { Program } from "../compiler/compile.js";
import type { Field } from "../language/form.js";
import { inverted, name, sumOf, times, transposed, type Written } from "./notation.js";
import { equationTerms, type Term, writeAlgebra } from "./terms.js";

export interface BlockFormula {
  readonly test: Field;
  /** Absent for the right-hand side. */
  readonly unknown?: Field;
  readonly formula: Written;
}

export interface OperatorFormulas {
  readonly definitions: readonly (readonly [Written, Written])[];
  readonly written: readonly BlockFormula[];
  readonly reduced: readonly BlockFormula[];
}

function blocksOf(terms: readonly Term[]): BlockFormula[] {
  return groupBy(terms, ({ test, unknown }) => `${test!.index} ${unknown?.index}`)
    .map((like) => {
      const { test, unknown } = like[0];
      return {
        test: test!,
        unknown,
        formula: sumOf(unknown ? like : like.map((term) => ({ ...term, sign: -term.sign }))),
      };
    })
    .sort((a, b) => a.test.index - b.test.index || (a.unknown?.index ?? Infinity) - (b.unknown?.index ?? Infinity));
}

/** Letters by what a term is, as papers on hybrid methods choose them: mass, derivative, facet and trace. */
function letterFor({ test, unknown, over }: Term, field: Field): string {
  if (!unknown) return "b";
  if (test === unknown) return "M";
  return over !== "facets" ? "D" : traitsOf((test === field ? unknown : test!).kind).trace ? "F" : "E";
}

export function operatorFormulas({ context: { form }, system, symmetry }: Program): OperatorFormulas {
  const named = postOrder(form.equations, algebraOperands).filter((node) => node.name !== undefined);
  const definitions = named.map((node) => [name(node.name!), writeAlgebra(node, node)] as const);
  const taken = new Set([...named, ...form.exports, ...form.data, ...form.fields].map((each) => each.name));
  const original = form.equations.flatMap(equationTerms);
  let terms: Term[] = original.map((term) => ({ ...term, sign: term.sign * symmetry.signs[term.test!.index] }));
  for (const { field } of system.eliminated) {
    const lettered = (term: Term): Term => {
      if (!term.over) return term;
      let letter = letterFor(term, field);
      for (let count = 2; taken.has(letter); count++) letter = letterFor(term, field) + count;
      taken.add(letter);
      definitions.push([name(letter), term.value]);
      return { ...term, value: name(letter) };
    };
    const own = terms.filter(({ test, unknown }) => test === field && unknown === field).map(lettered);
    const rest = terms.filter(({ test, unknown }) => test === field && unknown !== field).map(lettered);
    const coupling =
      symmetry.claim !== "absent"
        ? rest
            .filter(({ unknown }) => unknown)
            .map((term) => ({ sign: term.sign, test: term.unknown, value: transposed(term.value) }))
        : terms.filter(({ test, unknown }) => test !== field && unknown === field).map(lettered);
    const [{ sign }] = own;
    const inverse = inverted(sumOf(own.map((term) => ({ ...term, sign: sign * term.sign }))));
    const through = coupling.flatMap((left) =>
      rest.map((right) => ({
        sign: -sign * left.sign * right.sign,
        test: left.test,
        unknown: right.unknown,
        value: times(left.value, inverse, right.value),
      })),
    );
    terms = [...through, ...terms.filter(({ test, unknown }) => test !== field && unknown !== field)];
  }
  return { definitions, written: blocksOf(original), reduced: blocksOf(terms) };
}
