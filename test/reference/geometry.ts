// The map from the reference cell to a straight-edged one, and quadrature points under it.
import { dot, range, total } from "./dense.js";
import { cornerBasis } from "./lagrange.js";
import type { Rule } from "./quadrature.js";
import { type CellName, CELLS, facetFrame, facetToCell, SHAPES } from "./shapes.js";

export interface Cell {
  type: CellName;
  corners: number[][];
}

export interface Point {
  /** In the reference cell. */
  xi: number[];
  x: number[];
  /** `inverseJacobian[k][a]` is the derivative of xi[a] along x[k]. */
  inverseJacobian: number[][];
  /** The volume or area that the point stands for. */
  weight: number;
}

export interface FacetPoint extends Point {
  /** In the reference facet. */
  s: number[];
  normal: number[];
}

const CORNER_BASES = Object.fromEntries(CELLS.map((type) => [type, cornerBasis(type)]));

/** Normal to one vector in 2D or two in 3D, and as long as they span. */
function perpendicular([a, b]: number[][]): number[] {
  if (!b) return [a[1], -a[0]];
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

export function mapPoint({ type, corners }: Cell, xi: number[]) {
  const { values, gradients } = CORNER_BASES[type](xi);
  const blend = (weights: number[]) => xi.map((_, k) => total(corners.map((corner, i) => weights[i] * corner[k])));
  const tangents = xi.map((_, a) => blend(gradients.map((gradient) => gradient[a])));
  const across = xi.map((_, a) => perpendicular(tangents.filter((_, other) => other !== a)));
  const inverseJacobian = xi.map((_, k) => across.map((vector, a) => vector[k] / dot(vector, tangents[a])));
  return { xi, x: blend(values), tangents, inverseJacobian, volume: Math.abs(dot(across[0], tangents[0])) };
}

export function cellPoints(cell: Cell, rule: Rule): Point[] {
  return rule.map(({ at, weight }) => {
    const point = mapPoint(cell, at);
    return { ...point, weight: weight * point.volume };
  });
}

export function facetPoints(cell: Cell, facet: number, rule: Rule): FacetPoint[] {
  const { dim, corners } = SHAPES[cell.type];
  const centre = range(dim).map((a) => total(corners.map((corner) => corner[a])) / corners.length);
  const { origin, axes } = facetFrame(cell.type, facet);
  const outward = origin.map((value, a) => value - centre[a]);
  return rule.map(({ at, weight }) => {
    const point = mapPoint(cell, facetToCell(cell.type, facet, at));
    const mapped = (vector: number[]) => range(dim).map((k) => total(vector.map((v, a) => v * point.tangents[a][k])));
    const normal = perpendicular(axes.map(mapped));
    const area = Math.hypot(...normal);
    const sign = Math.sign(dot(normal, mapped(outward)));
    return { ...point, s: at, weight: weight * area, normal: normal.map((value) => (sign * value) / area) };
  });
}

/** The longest distance between two corners. */
export function diameter({ corners }: Cell): number {
  return Math.max(...corners.flatMap((a) => corners.map((b) => Math.hypot(...a.map((value, k) => value - b[k])))));
}
