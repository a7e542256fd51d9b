// Signs that a matrix may be nearly singular in a way that its preconditioner cannot see.
import { range } from "../../base/collections.js";
import { traitsOf } from "../../elements/kinds.js";
import { entriesOf } from "../../linalg/operator/element-matrix.js";
import { type Elements, entryIndex } from "../../linalg/operator/elements.js";
import { pieces } from "../../mesh/partition/partition.js";
import type { Condensed } from "../assembly/condensed.js";
import type { Numbering } from "../unknowns/numbering.js";

/** Cells whose stiffnesses differ by less than this cannot seal off a part of the mesh. */
const HIGH_CONTRAST = 1e5;

/** Widens the largest magnitude of one entry of the elements, and the negative of the least. */
function widen(extremes: Float64Array, { count, lanes, values }: Elements, entries: number, entry: number): void {
  for (let cell = 0; cell < count; cell++) {
    const lane = cell & (lanes - 1);
    const size = Math.abs(values[(cell - lane) * entries + entry * lanes + lane]);
    if (size > extremes[0]) extremes[0] = size;
    if (-size > extremes[1]) extremes[1] = -size;
  }
}

/** Some cells' matrices, and in them a column of each field, or -1. */
interface FieldColumns {
  readonly group: Elements;
  readonly columnOf: (field: number) => number;
}

/** Compares one diagonal entry of each field, the same in all cells. Collective. */
export function hasHighContrast(numbering: Numbering, groups: readonly FieldColumns[], symmetric: boolean): boolean {
  const fields = range(numbering.form.fields.length);
  // For each field the largest entry, and the negative of the least.
  const extremes = new Float64Array(2 * fields.length).fill(-Infinity);
  for (const { group, columnOf } of groups) {
    fields.forEach((field, k) => {
      const column = columnOf(field);
      const entry = entryIndex(column, column, group.size, symmetric);
      if (column >= 0) widen(extremes.subarray(2 * k), group, entriesOf(group.size, symmetric), entry);
    });
  }
  numbering.domain.communicator.max(extremes);
  return fields.some((_, k) => extremes[2 * k] > -HIGH_CONTRAST * extremes[2 * k + 1]);
}

/** A system without entries has refused a high contrast already. */
function hasHighContrastInCells({ batches, numbering, strategy, stored }: Condensed): boolean {
  const groups = batches.map(({ batch, cellClass }) => {
    const fields = numbering
      .keptParts(cellClass)
      .flatMap(({ part, unknowns }) => part.places.map(() => unknowns.field));
    return { group: batch, columnOf: (field: number) => fields.indexOf(field) };
  });
  return stored !== undefined && hasHighContrast(numbering, groups, strategy.symmetric);
}

/** Whether parts of a body meet at vertices or edges alone, and so may turn about them. */
function hasHinges({ numbering, domain }: Condensed): boolean {
  const moves = numbering.form.fields.some(({ kind, components }) => traitsOf(kind).conforming && components > 1);
  return moves && pieces(domain.topology, "facets").count > pieces(domain.topology, "vertices").count;
}

/** Spurious modes and resonances leave no sign, so an indefinite system is always in doubt. Collective. */
export function mayBeNearlySingular(condensed: Condensed, looksDefinite: boolean): boolean {
  return !looksDefinite || hasHighContrastInCells(condensed) || hasHinges(condensed);
}
