import { type ElementGroup, type ElementMatrix, elementStart, entriesOf } from "./element-matrix.js";

/** A group as workers can be sent it. */
export type Elements = Omit<ElementGroup, "centres" | "bank">;

export type BankedElements = Omit<ElementGroup, "centres">;

export function elementsOf(matrix: ElementMatrix): BankedElements[] {
  return matrix.groups.map(({ bank, count, size, lanes, unknowns, values }) => {
    return { bank, count, size, lanes, unknowns, values };
  });
}

export function storedEntries({ groups, symmetric }: ElementMatrix): number {
  return groups.reduce((sum, { count, size }) => sum + count * entriesOf(size, symmetric), 0);
}

/** Where entry (i, j) stands among an element's entries. */
export function entryIndex(i: number, j: number, size: number, symmetric: boolean): number {
  if (!symmetric) return i * size + j;
  // Orders i and j without a branch, which the processor could not predict.
  const swap = (i - j) & ((i - j) >> 31);
  return (((i - swap) * (i - swap + 1)) >> 1) + j + swap;
}

/** An array that starts with one element's term of this unknown's diagonal entry. */
export function diagonalTerm({ groups, symmetric }: ElementMatrix, unknown: number): Float64Array {
  const group = groups.find(({ unknowns }) => unknowns.includes(unknown))!;
  const at = group.unknowns.indexOf(unknown);
  const row = at % group.size;
  const start = elementStart(group, symmetric, Math.floor(at / group.size));
  return group.values.subarray(start + entryIndex(row, row, group.size, symmetric) * group.lanes);
}

/** About the size of the matrix's entries: the largest of a few on its diagonal. */
export function unitOf({ groups }: Pick<ElementMatrix, "groups">): number {
  return Math.max(...groups.map(({ values }) => Math.abs(values[0] ?? 0))) || 1;
}
