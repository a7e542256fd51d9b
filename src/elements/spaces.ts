// Facts about the polynomials that a `Basis` record stands for.
import type { Basis } from "./bases.js";
import { type CellType, REFERENCE_CELLS } from "./cells.js";
import { multiIndices, tensorIndices } from "./polynomials.js";
import { LINE } from "./shapes/line.js";
import { simplexSize } from "./shapes/simplex.js";
import type { gaussPoints } from "./tables.js";

export function basisSize({ degree, dim, simplex }: Basis): number {
  return simplex ? simplexSize(dim, degree) : (degree + 1) ** dim;
}

/** The basis along each axis, if this one is a product of lines. */
export function lineFactorOf({ family, degree, simplex }: Basis): Basis | undefined {
  return simplex ? undefined : LINE.basis(family, degree);
}

/** The degree that is left after some derivatives. In a product of lines the other axes keep theirs. */
export function degreeAfter({ degree, simplex }: Basis, derivatives: number): number {
  return Math.max(0, degree - (simplex ? derivatives : 0));
}

/** The rule that integrates any product of two members exactly. */
export function massRuleArguments({ degree, dim, simplex }: Basis): Parameters<typeof gaussPoints> {
  return [dim, simplex, degree + 1];
}

/** The integer coordinates of each node of a `lattice` basis. */
export function latticeNodes({ dim, degree, simplex }: Basis): number[][] {
  return simplex ? multiIndices(dim, degree) : tensorIndices(dim, degree);
}

/** The origin of an entity, and the end of each of its axes, in the cell's coordinates. */
export function frameOf(cell: CellType, corners: readonly number[], dim: number): (readonly number[])[] {
  return corners.slice(0, dim + 1).map((corner) => REFERENCE_CELLS[cell].corners[corner]);
}
