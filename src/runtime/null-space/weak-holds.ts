// A matrix cannot tell a null space from a hold so weak that round-off hides it. The form and its data can.
import { SolveError } from "../../base/errors.js";
import { FIRST_ROLE } from "../../kernels/layout.js";
import type { BoundData } from "../data/bound-data.js";
import { placePoints, siteRule } from "../data/places.js";
import type { Numbering } from "../unknowns/numbering.js";

/** Terms that add up to more than this share of the diagonal would have shown, unless others cancel them. */
const HIDDEN_SHARE = 1e-11;
/** Terms that leave less than this share of themselves cancel. */
const CANCELLED = 1e-14;
const CELLS_AT_ONCE = 64;

/** On this rank: the integral of the magnitude of one reaction, if the `shifted` fields are 1. */
function strengthOf(data: BoundData, index: number, shifted: readonly number[]): number {
  const { domain } = data;
  let total = 0;
  for (const cellClass of domain.classes) {
    const at = data.of(cellClass);
    const { layout } = at;
    const { set, trials, cancels, formula: all } = layout.reactions[index];
    const formula = { ...all, results: all.results.filter((_, k) => shifted.includes(trials[k])) };
    if (formula.results.length === 0 || (cancels && formula.results.length === trials.length)) continue;
    for (const site of domain.sitesIn(cellClass, [set])) {
      if (at.isZero(formula, site)) continue;
      const { points, weights } = siteRule(layout, site, layout.order + 2);
      const cells = domain.ownCells(cellClass);
      for (let first = 0; first < cells.length; first += CELLS_AT_ONCE) {
        const places = placePoints(
          domain.topology,
          cellClass.block,
          cells.subarray(first, first + CELLS_AT_ONCE),
          site,
          points,
        );
        const values = at.evaluate(formula, places);
        for (let i = 0; i < values[0].length; i++) {
          let left = 0;
          for (const term of values) left += term[i];
          if (Math.abs(left) > CANCELLED * Math.abs(values[0][i]))
            total += weights[i % points.length] * places.measures[i] * Math.abs(left);
        }
      }
    }
  }
  return total;
}

/**
 * Throws unless the form lets these fields shift by a constant together, as the matrix seems to. `stiffness` is the
 * sum of that constant's diagonal entries. Collective.
 */
export function requireFree(
  data: BoundData,
  numbering: Numbering,
  shifted: readonly number[],
  stiffness: number,
): void {
  const { domain, binding } = data;
  const { fields, roles } = binding.form;
  const { reactions } = binding.programs[0].layout;
  const refuse = (hold: string): never => {
    throw new SolveError(
      "singular",
      `the problem is singular to round-off: ${hold} holds the constant in '${fields[shifted[0]].name}', but too weakly for double precision\n` +
        "  help: strengthen that hold, or remove it to get the solution of zero mean",
    );
  };
  if (shifted.some((field) => numbering.isFixedAnywhere(field))) refuse("a fixed value");

  reactions.forEach(({ set }, index) => {
    const strength = Float64Array.of(strengthOf(data, index, shifted));
    domain.communicator.sum(strength);
    if (!(strength[0] > 0 && strength[0] < HIDDEN_SHARE * stiffness)) return;
    refuse(set >= FIRST_ROLE ? `a term on '${roles[set - FIRST_ROLE]}'` : "a term without derivatives");
  });
}
