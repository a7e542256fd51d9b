// Most systems have one scalar field, which is plainly held in place. One pass over the elements proves that.
import { traitsOf } from "../../elements/kinds.js";
import { entriesOf } from "../../linalg/operator/element-matrix.js";
import { itemsOf, ONCE_HANDICAP, Workspace } from "../../linalg/workspace.js";
import type { Condensed } from "../assembly/condensed.js";

/** Shares of what the diagonal alone would give. */
export const PLAIN_ENERGY = 1e-9;
export const ROUND_OFF = 1e-13;

/** Leaves the constant 1 in `x`, on the global and the fixed unknowns. */
function writeConstant({ x, numbering, hats }: Condensed, field: number): void {
  x.fill(0);
  if (traitsOf(numbering.form.fields[field].kind).conforming) {
    const atVertices = numbering.entityUnknowns.find((each) => each.field === field && each.dim === 0)!;
    for (const [from, to] of atVertices.spans) x.fill(1, from, to);
    return;
  }
  const { space, width, weights } = hats();
  space.bank.borrow(() => {
    const sums = space.bank.floats(x.length, false);
    space.inOrder("sumHatWeights", itemsOf(x.length), width, weights, sums);
    x.set(sums);
  });
}

/** This rank's terms of the sums of `addElementEnergies`, or NaN if routines cannot reach them. */
function energiesOf(condensed: Condensed, field: number): Float64Array {
  const { team, batches, stored, x } = condensed;
  const { groups, size: free } = stored!.entries;
  const totals = new Float64Array(3);
  if (groups.length === 0) return totals;
  const home = batches[0].batch.bank.id;
  if (stored!.unformed || groups.some(({ bank }) => bank.id !== home)) return totals.fill(NaN);
  writeConstant(condensed, field);
  const widest = groups.reduce((most, { size }) => Math.max(most, size), 0);
  new Workspace(team, team.bankWithId(home)).briefly((space) => {
    const listed = space.scratchPerThread(() => space.bank.ints(widest));
    const own = space.scratchPerThread(() => space.bank.floats(2 * widest));
    const sums = space.perThread(() => space.bank.floats(totals.length));
    for (const { count, size, lanes, unknowns, values } of groups) {
      const range = { count, work: (count * entriesOf(size, true)) / ONCE_HANDICAP };
      space.once("addElementEnergies", range, size, lanes, unknowns, values, x, free, listed, own, sums);
    }
    for (const each of sums) each.forEach((sum, k) => (totals[k] += sum));
  });
  return totals;
}

/**
 * Whether a stored system's only rigid mode is a constant on one piece, whose energy is well above round-off, and not
 * negative with its fixed values. It overwrites `condensed.x`. Collective.
 */
export function holdsTheConstant(condensed: Condensed): boolean {
  const { modes, pieces } = condensed.candidates();
  if (
    modes.length !== 1 ||
    pieces.count > 1 ||
    condensed.operator !== condensed.stored ||
    !condensed.strategy.symmetric
  )
    return false;
  const sums = energiesOf(condensed, modes[0].field);
  condensed.domain.communicator.sum(sums);
  const [free, withFixed, diagonal] = sums;
  return free > PLAIN_ENERGY * diagonal && withFixed >= -ROUND_OFF * diagonal;
}
