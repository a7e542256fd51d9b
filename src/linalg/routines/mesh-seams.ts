/**
 * Where a boundary touches itself. Each of its facets has four `corners` around its rim, padded with -1, and a `gap` within
 * which things touch it. `x` has room for a facet's corners and their middle, measured from a point; then for that point;
 * then for the first point of each kind of seam. `found` has each kind's count and first facet.
 */
import type { Int } from "../../machine/lanes.js";
import { searchBoxes } from "./mesh-boxes.js";

export const CRACK: Int = 0;
export const HANGING: Int = 1;
export const MISMATCHED: Int = 2;
const NO_CONTACT: Int = -1;
const MIDDLE_AT: Int = 12;
const POINT_AT: Int = 15;
export const SEAM_POINTS_AT: Int = 18;

/** Things touch if they are closer than this share of a cell's shortest edge. */
const TOUCH = 1e-5;

/** `made[0]` counts them. One thread only. */
export function listBoundaryFacets(
  from: Int,
  to: Int,
  facetCells: Int32Array,
  list: Int32Array,
  made: Int32Array,
): void {
  for (let facet = from; facet < to; facet++) {
    if (facetCells[2 * facet + 1] >= 0) continue;
    list[made[0]] = facet;
    made[0]++;
  }
}

/** For those of `facets` whose cell is among a block's `cells`. `rims` has four corners for each of a cell's `sides`. */
export function findFacetCorners(
  from: Int,
  to: Int,
  facets: Int32Array,
  facetCells: Int32Array,
  first: Int,
  cells: Int,
  vertices: Int32Array,
  perCell: Int,
  ofCells: Int32Array,
  sides: Int,
  rims: Int32Array,
  corners: Int32Array,
): void {
  for (let i = from; i < to; i++) {
    const cell = facetCells[2 * facets[i]] - first;
    if (cell < 0 || cell >= cells) continue;
    let side = 0;
    while (ofCells[cell * sides + side] !== facets[i]) side++;
    for (let k = 0; k < 4; k++) {
      corners[4 * i + k] = -1;
      if (rims[4 * side + k] >= 0) corners[4 * i + k] = vertices[cell * perCell + rims[4 * side + k]];
    }
  }
}

/** Likewise. `ends` has the two corners of each of a cell's `edges`. */
export function findFacetGaps(
  from: Int,
  to: Int,
  facets: Int32Array,
  facetCells: Int32Array,
  first: Int,
  cells: Int,
  vertices: Int32Array,
  perCell: Int,
  ends: Int32Array,
  edges: Int,
  points: Float64Array,
  dim: Int,
  gaps: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    const cell = facetCells[2 * facets[i]] - first;
    if (cell < 0 || cell >= cells) continue;
    let least: number = Infinity;
    for (let k = 0; k < 2 * edges; k += 2) {
      const a = vertices[cell * perCell + ends[k]] * dim;
      const b = vertices[cell * perCell + ends[k + 1]] * dim;
      let square: number = 0;
      for (let axis = 0; axis < dim; axis++) {
        const step = points[a + axis] - points[b + axis];
        square += step * step;
      }
      least = Math.min(least, square);
    }
    gaps[i] = TOUCH * Math.sqrt(least);
  }
}

function rimLength(dim: Int, rim: Int32Array): Int {
  return rim[3] >= 0 ? 4 : dim;
}

export function boxFacets(
  from: Int,
  to: Int,
  corners: Int32Array,
  gaps: Float64Array,
  points: Float64Array,
  dim: Int,
  boxes: Float64Array,
): void {
  for (let at = from * dim; at < to * dim; at++) {
    const facet = Math.trunc(at / dim);
    const rim = corners.subarray(4 * facet);
    let low: number = Infinity;
    let high: number = -Infinity;
    for (let k = rimLength(dim, rim) - 1; k >= 0; k--) {
      const place = points[rim[k] * dim + (at % dim)];
      low = Math.min(low, place);
      high = Math.max(high, place);
    }
    boxes[2 * at] = low - gaps[facet];
    boxes[2 * at + 1] = high + gaps[facet];
  }
}

/** 1 if the origin is within `gap` of the segment between the points at `a` and `b`. */
function nearSegment(x: Float64Array, a: Int, b: Int, gap: number): Int {
  let along: number = 0;
  let length: number = 0;
  for (let k = 0; k < 3; k++) {
    const step = x[a + k] - x[b + k];
    along += x[a + k] * step;
    length += step * step;
  }
  const t = Math.max(0.0, Math.min(1.0, along / length));
  let square: number = 0;
  for (let k = 0; k < 3; k++) {
    const offset = x[a + k] + t * (x[b + k] - x[a + k]);
    square += offset * offset;
  }
  return square <= gap * gap ? 1 : 0;
}

/** 1 if the origin lies over the triangle of the points at `a`, `b` and `c`, and within `gap` of its plane. */
function overTriangle(x: Float64Array, a: Int, b: Int, c: Int, gap: number): Int {
  let height: number = 0;
  let area: number = 0;
  let weightB: number = 0;
  let weightC: number = 0;
  for (let k = 0; k < 3; k++) {
    const i = (k + 1) % 3;
    const j = (k + 2) % 3;
    const normal = (x[b + i] - x[a + i]) * (x[c + j] - x[a + j]) - (x[b + j] - x[a + j]) * (x[c + i] - x[a + i]);
    height += normal * x[a + k];
    area += normal * normal;
    weightB += normal * (x[c + i] * x[a + j] - x[c + j] * x[a + i]);
    weightC += normal * (x[a + i] * x[b + j] - x[a + j] * x[b + i]);
  }
  return weightB >= 0 && weightC >= 0 && weightB + weightC <= area && height * height <= gap * gap * area ? 1 : 0;
}

/** How the point meets a facet: at a corner as a crack, or else hanging. A quadrilateral is four triangles about its middle. */
function contactWith(rim: Int32Array, gap: number, points: Float64Array, dim: Int, x: Float64Array): Int {
  const count = rimLength(dim, rim);
  for (let axis = 0; axis < 3; axis++) x[MIDDLE_AT + axis] = 0;
  for (let k = 0; k < count; k++) {
    let square: number = 0;
    for (let axis = 0; axis < dim; axis++) {
      const offset = points[rim[k] * dim + axis] - x[POINT_AT + axis];
      x[3 * k + axis] = offset;
      x[MIDDLE_AT + axis] += offset / count;
      square += offset * offset;
    }
    if (square <= gap * gap) return CRACK;
  }
  let touches = count === 3 ? overTriangle(x, 0, 3, 6, gap) : 0;
  for (let k = 0; k < count; k++) {
    const next = 3 * ((k + 1) % count);
    touches += nearSegment(x, 3 * k, next, gap);
    if (count === 4) touches += nearSegment(x, 3 * k, MIDDLE_AT, gap) + overTriangle(x, 3 * k, next, MIDDLE_AT, gap);
  }
  return touches > 0 ? HANGING : NO_CONTACT;
}

/**
 * Tries each facet's corners that are not yet `checked`; or with `middles`, its middle. `boxes` and `levels` are the tree of
 * the facets. One thread only.
 */
export function findContacts(
  from: Int,
  to: Int,
  middles: Int,
  corners: Int32Array,
  gaps: Float64Array,
  points: Float64Array,
  dim: Int,
  levels: Int32Array,
  boxes: Float64Array,
  checked: Int32Array,
  hits: Int32Array,
  x: Float64Array,
  found: Int32Array,
): void {
  const point = x.subarray(POINT_AT);
  for (let at = 4 * from; at < 4 * to; at += middles ? 4 : 1) {
    const vertex = middles ? -2 : corners[at];
    if (!middles) {
      if (vertex < 0 || checked[vertex]) continue;
      checked[vertex] = 1;
    }
    const count = middles ? rimLength(dim, corners.subarray(at)) : 1;
    for (let axis = 0; axis < dim; axis++) {
      point[axis] = 0;
      for (let k = 0; k < count; k++) point[axis] += points[corners[at + k] * dim + axis] / count;
    }
    for (let hit = searchBoxes(dim, levels, boxes, point, hits) - 1; hit >= 0; hit--) {
      const facet = hits[hit];
      const rim = corners.subarray(4 * facet);
      if (facet === at >> 2 || rim[0] === vertex || rim[1] === vertex || rim[2] === vertex || rim[3] === vertex)
        continue;
      const contact = contactWith(rim, gaps[facet], points, dim, x);
      if (contact === NO_CONTACT) continue;
      const kind = middles ? MISMATCHED : contact;
      if (found[2 * kind] === 0) {
        found[2 * kind + 1] = facet;
        for (let axis = 0; axis < 3; axis++) x[SEAM_POINTS_AT + 3 * kind + axis] = point[axis];
      }
      found[2 * kind]++;
      break;
    }
  }
}
