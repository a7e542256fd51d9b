// A corner's hat function is 1 there, 0 at the other corners, and of degree 1. These are its coefficients in an element.
import { memo, range } from "../base/collections.js";
import type { Element } from "./element.js";
import type { FieldPart } from "./modes.js";
import { gaussRule } from "./shape.js";
import { gram, placed, tableOf, tabulate, weighted } from "./tables.js";

/** One coefficient of a field in a cell: the corners whose hat functions reach it, and its value in each of those. */
export interface HatRow {
  readonly component: number;
  readonly corners: readonly number[];
  readonly weights: readonly number[];
}

type ModeRow = Omit<HatRow, "component">;

/** The bases are orthonormal, so a weight this small is round-off. */
const NEGLIGIBLE = 1e-14;

/** In a hierarchical basis the hat functions are the modes of the vertices. */
function vertexRows({ dim, corners, modes }: FieldPart): ModeRow[] {
  return modes.map(() => (dim === 0 ? { corners, weights: [1] } : { corners: [], weights: [] }));
}

/** In an orthonormal basis a function's coefficients are its integrals against the members. */
function projectedRows(element: Element, part: FieldPart): ModeRow[] {
  const { shape, traits } = element;
  const basis = element.basis(part.index);
  const corners = traits.trace ? part.corners : range(shape.corners.length);
  const { points, weights } = gaussRule(element.support(part.index), basis.degree + 1);
  const frame = corners.map((corner) => shape.corners[corner]);
  const inCell = traits.trace ? placed(points, frame) : points;
  const atPoints = range(points.rows).map((q) => shape.geometry(1, inCell.values.subarray(q * shape.dim)).values);
  const hats = tableOf(points.rows, corners.length, (q, k) => atPoints[q][corners[k]]);
  const integrals = gram(weighted(tabulate(basis, points, -1), weights), hats).values;
  return part.modes.map((mode) => {
    const row = integrals.subarray(mode * corners.length);
    const alive = range(corners.length).filter((k) => Math.abs(row[k]) > NEGLIGIBLE);
    return { corners: alive.map((k) => corners[k]), weights: alive.map((k) => row[k]) };
  });
}

const known = new Map<Element, HatRow[]>();

/** A row for each of the element's coefficients. */
export function hatRowsOf(element: Element): HatRow[] {
  return memo(known, element, () => {
    const rows = new Array<HatRow>(element.size);
    for (const part of element.parts()) {
      const own = element.traits.continuous ? vertexRows(part) : projectedRows(element, part);
      part.places.forEach((place, k) => {
        rows[place] = { component: Math.floor(k / own.length), ...own[k % own.length] };
      });
    }
    return rows;
  });
}
