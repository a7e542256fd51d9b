/** The loops that arrange a mesh and connect its cells. `from` and `to` count cells. They are for one thread. */
import type { Int } from "../../machine/lanes.js";

/** Numbers the points among the first `taken` nodes of each cell that have no `rank` yet. `made[0]` counts them. */
export function claimPoints(
  from: Int,
  to: Int,
  nodes: Int32Array,
  width: Int,
  taken: Int,
  rank: Int32Array,
  used: Int32Array,
  made: Int32Array,
): void {
  let count = made[0];
  for (let at = from * width; at < to * width; at += width) {
    for (let k = at; k < at + taken; k++) {
      const point = nodes[k];
      if (rank[point] >= 0) continue;
      rank[point] = count;
      used[count] = point;
      count++;
    }
  }
  made[0] = count;
}

/** Each cell's corners in ascending order. Exchanges without a branch, which the processor could not predict. */
export function sortCorners(from: Int, to: Int, corners: Int, vertices: Int32Array): void {
  for (let at = from * corners; at < to * corners; at += corners) {
    for (let i = at; i < at + corners - 1; i++) {
      let least = vertices[i];
      for (let k = i + 1; k < at + corners; k++) {
        const other = vertices[k];
        vertices[k] = other < least ? least : other;
        least = other < least ? other : least;
      }
      vertices[i] = least;
    }
  }
}

/** Orders cells as a dictionary would, by insertion, along with their entries in `source`. */
export function insertCells(from: Int, to: Int, corners: Int, vertices: Int32Array, source: Int32Array): void {
  for (let cell = from; cell < to; cell++) {
    for (let i = cell; i > 0; i--) {
      const at = i * corners;
      let k = at;
      while (k < at + corners - 1 && vertices[k] === vertices[k - corners]) k++;
      if (vertices[k] >= vertices[k - corners]) break;
      for (; k < at + corners; k++) {
        const vertex = vertices[k];
        vertices[k] = vertices[k - corners];
        vertices[k - corners] = vertex;
      }
      const origin = source[i];
      source[i] = source[i - 1];
      source[i - 1] = origin;
    }
  }
}

/** The mean of the corners of each of `cells`, summed as they are or else `fromCorner`, as distances from the first. */
export function findCentres(
  from: Int,
  to: Int,
  cells: Int32Array,
  dim: Int,
  corners: Int,
  vertices: Int32Array,
  points: Float64Array,
  fromCorner: Int,
  centres: Float64Array,
): void {
  const share: number = corners;
  for (let i = from; i < to; i++) {
    const at = cells[i] * corners;
    for (let axis = 0; axis < dim; axis++) {
      const origin = points[vertices[at] * dim + axis];
      const base: number = fromCorner ? origin : 0;
      let sum = origin - base;
      for (let k = at + 1; k < at + corners; k++) sum += points[vertices[k] * dim + axis] - base;
      centres[i * dim + axis] = base + sum / share;
    }
  }
}

/** A 1 for each cell whose Jacobian is negative where its corners' functions have these `gradients`. */
export function findMirrored(
  from: Int,
  to: Int,
  dim: Int,
  corners: Int,
  vertices: Int32Array,
  points: Float64Array,
  gradients: Float64Array,
  mirrored: Int32Array,
): void {
  for (let cell = from; cell < to; cell++) {
    const origin = points.subarray(vertices[cell * corners] * dim);
    // The rows of the Jacobian are x, y and z, and its columns u, v and w.
    let xu: number = 0;
    let xv: number = 0;
    let xw: number = 0;
    let yu: number = 0;
    let yv: number = 0;
    let yw: number = 0;
    let zu: number = 0;
    let zv: number = 0;
    let zw: number = dim === 2 ? 1 : 0;
    for (let k = 1; k < corners; k++) {
      const point = vertices[cell * corners + k] * dim;
      const x = points[point] - origin[0];
      const y = points[point + 1] - origin[1];
      xu += x * gradients[k * dim];
      xv += x * gradients[k * dim + 1];
      yu += y * gradients[k * dim];
      yv += y * gradients[k * dim + 1];
      if (dim === 2) continue;
      const z = points[point + 2] - origin[2];
      xw += x * gradients[3 * k + 2];
      yw += y * gradients[3 * k + 2];
      zu += z * gradients[3 * k];
      zv += z * gradients[3 * k + 1];
      zw += z * gradients[3 * k + 2];
    }
    mirrored[cell] = zu * (xv * yw - xw * yv) + zv * (xw * yu - xu * yw) + zw * (xu * yv - xv * yu) < 0 ? 1 : 0;
  }
}

/**
 * Numbers edges or faces as they are first met. `local` has four corners for each of a cell's `width` entities, around
 * the rim and padded with -1. An entity is known by three integers, and is chained from the slot `a + 3b + 7c` of
 * `heads`: chains are short even around a vertex with many neighbours, and near cells touch near slots. Entity n has
 * its b, its c and its link at `3 (n + 1)` in `entries`, whose first counts them. Unless `add` is set, a new one is -1.
 */
export function numberEntities(
  from: Int,
  to: Int,
  vertices: Int32Array,
  corners: Int,
  local: Int32Array,
  width: Int,
  heads: Int32Array,
  entries: Int32Array,
  add: Int,
  out: Int32Array,
): void {
  let count = entries[0];
  for (let cell = from; cell < to; cell++) {
    const own = vertices.subarray(cell * corners);
    for (let k = 0; k < width; k++) {
      const p = own[local[4 * k]];
      const q = own[local[4 * k + 1]];
      let a = Math.min(p, q);
      let b = p + q - a;
      let c = 0;
      if (local[4 * k + 3] >= 0) {
        // A quadrilateral is known by its lowest corner, the one opposite, and the sum of the others.
        const r = own[local[4 * k + 2]];
        const s = own[local[4 * k + 3]];
        c = Math.min(a, Math.min(r, s));
        a = c === p || c === r ? q + s : p + r;
        b = p + q + r + s - a - c;
      } else if (local[4 * k + 2] >= 0) {
        const r = own[local[4 * k + 2]];
        c = Math.max(b, r);
        a = Math.min(a, r);
        b = p + q + r - a - c;
      }
      const slot = a + 3 * b + 7 * c;
      let entry = heads[slot];
      while (entry > 0 && (entries[3 * entry] !== b || entries[3 * entry + 1] !== c)) entry = entries[3 * entry + 2];
      if (entry === 0 && add) {
        count++;
        entry = count;
        entries[3 * entry] = b;
        entries[3 * entry + 1] = c;
        entries[3 * entry + 2] = heads[slot];
        heads[slot] = entry;
      }
      out[cell * width + k] = entry - 1;
    }
  }
  entries[0] = count;
}

/**
 * Enters each cell, counted from `first` + 1, on its side of each facet. Bit k of `behind` says which that is for a cell
 * that is not mirrored, and whose own frame for facet k is the shared one. Returns the first facet whose side is taken, or -1.
 */
export function attachCells(
  from: Int,
  to: Int,
  vertices: Int32Array,
  corners: Int,
  local: Int32Array,
  width: Int,
  facets: Int32Array,
  behind: Int,
  mirrored: Int32Array,
  first: Int,
  sides: Int32Array,
): Int {
  for (let cell = from; cell < to; cell++) {
    const own = vertices.subarray(cell * corners);
    for (let k = 0; k < width; k++) {
      const p = own[local[4 * k]];
      const q = own[local[4 * k + 1]];
      let flips = p > q ? 1 : 0;
      if (local[4 * k + 3] >= 0) {
        const r = own[local[4 * k + 2]];
        const s = own[local[4 * k + 3]];
        flips = (p > r ? 1 : 0) + (q > s ? 1 : 0) + (Math.min(p, r) > Math.min(q, s) ? 1 : 0);
      } else if (local[4 * k + 2] >= 0) {
        const r = own[local[4 * k + 2]];
        flips += (p > r ? 1 : 0) + (q > r ? 1 : 0);
      }
      const facet = facets[cell * width + k];
      const place = 2 * facet + ((flips + (behind >> k) + mirrored[cell]) & 1);
      if (sides[place] > 0) return facet;
      sides[place] = first + cell + 1;
    }
  }
  return -1;
}

/** Turns each facet's `sides` into its cells in ascending order, the second being -1 on the boundary. */
export function orderSides(from: Int, to: Int, sides: Int32Array): void {
  for (let facet = from; facet < to; facet++) {
    const low = Math.min(sides[2 * facet], sides[2 * facet + 1]) - 1;
    const high = Math.max(sides[2 * facet], sides[2 * facet + 1]) - 1;
    sides[2 * facet] = low < 0 ? high : low;
    sides[2 * facet + 1] = low < 0 ? low : high;
  }
}
