import { REFERENCE_CELLS, type CellType } from "../../elements/cells.js";

/**
 * Numbers edges or faces as they are first met. Each is known by three integers, and is chained from the slot
 * `a + 3b + 7c`. Chains are short even around a vertex with many neighbours, and near cells touch near slots.
 */
export class Numbering {
  count = 0;
  /** One more than the newest entry in each slot. */
  private readonly heads: Int32Array;

  /**
   * `entries` may hold anything at first. It gets three integers for each entry: its b, its c, and one more than the
   * next entry in its slot. The slot then implies a.
   */
  constructor(
    vertexCount: number,
    private readonly entries: Int32Array,
  ) {
    this.heads = new Int32Array(12 * vertexCount);
  }

  /** The number of an entry. One that is new is added, or else is -1. */
  numberOf(a: number, b: number, c: number, add: boolean): number {
    const { heads, entries } = this;
    const slot = a + 3 * b + 7 * c;
    for (let entry = heads[slot] - 1; entry >= 0; entry = entries[3 * entry + 2] - 1) {
      if (entries[3 * entry] === b && entries[3 * entry + 1] === c) return entry;
    }
    if (!add) return -1;
    const entry = this.count++;
    entries[3 * entry] = b;
    entries[3 * entry + 1] = c;
    entries[3 * entry + 2] = heads[slot];
    heads[slot] = entry + 1;
    return entry;
  }

  /** A triangle: its corners in ascending order. */
  triangle(a: number, b: number, c: number, add: boolean): number {
    const low = Math.min(a, b, c);
    const high = Math.max(a, b, c);
    return this.numberOf(low, a + b + c - low - high, high, add);
  }

  /** A quadrilateral with these corners around its rim: its lowest, the one opposite, and the sum of the others. */
  quadrilateral(a: number, b: number, c: number, d: number, add: boolean): number {
    const ac = a < c ? a : c;
    const bd = b < d ? b : d;
    const first = ac < bd;
    return this.numberOf(first ? b + d : a + c, first ? a + c - ac : b + d - bd, first ? ac : bd, add);
  }

  /** The number of the facet with these corners around its rim, padded with -1; or -1 if there is none. */
  findFacet(a: number, b: number, c: number, d: number): number {
    if (d >= 0) return this.quadrilateral(a, b, c, d, false);
    if (c < 0) return this.numberOf(Math.min(a, b), Math.max(a, b), 0, false);
    return this.triangle(a, b, c, false);
  }
}

function numberEdges(
  numbering: Numbering,
  vertices: Int32Array,
  corners: number,
  local: Int32Array,
  out: Int32Array,
): void {
  for (let at = 0, i = 0; at < vertices.length; at += corners) {
    for (let k = 0; k < local.length; k += 2) {
      const a = vertices[at + local[k]];
      const b = vertices[at + local[k + 1]];
      out[i++] = numbering.numberOf(a < b ? a : b, a < b ? b : a, 0, true);
    }
  }
}

/** `local` holds four corners for each face of a cell, padded with -1. Fills `reversed`, unless that is empty. */
function numberFaces(
  numbering: Numbering,
  vertices: Int32Array,
  corners: number,
  local: Int32Array,
  out: Int32Array,
  reversed: Uint8Array,
): void {
  for (let at = 0, i = 0; at < vertices.length; at += corners) {
    for (let k = 0; k < local.length; k += 4, i++) {
      const a = vertices[at + local[k]];
      const b = vertices[at + local[k + 1]];
      const d = vertices[at + local[k + 2]];
      if (reversed.length === 0) {
        // Corners can ascend in every face only if all are triangles.
        out[i] = numbering.numberOf(a, b, d, true);
      } else if (local[k + 3] < 0) {
        out[i] = numbering.triangle(a, b, d, true);
        reversed[i] = +(a > b) ^ +(a > d) ^ +(b > d);
      } else {
        const c = vertices[at + local[k + 3]];
        out[i] = numbering.quadrilateral(a, b, c, d, true);
        reversed[i] = +(a > c) ^ +(b > d) ^ +((a < c ? a : c) > (b < d ? b : d));
      }
    }
  }
}

function findReversedEdges(vertices: Int32Array, corners: number, local: Int32Array, reversed: Uint8Array): void {
  for (let at = 0, i = 0; i < reversed.length; at += corners) {
    for (let k = 0; k < local.length; k += 4) reversed[i++] = +(vertices[at + local[k]] > vertices[at + local[k + 1]]);
  }
}

/** Each cell's edges. */
export function edgesOf(type: CellType, vertices: Int32Array, numbering: Numbering): Int32Array {
  const { corners, edges } = REFERENCE_CELLS[type];
  const out = new Int32Array((vertices.length / corners.length) * edges.length);
  numberEdges(numbering, vertices, corners.length, Int32Array.from(edges.flat()), out);
  return out;
}

/**
 * Each cell's facets, and for each whether the cell's own frame for it is a mirror image of the shared one. That never
 * happens where corners ascend, so there `reversed` is empty.
 */
export function facetsOf(
  type: CellType,
  vertices: Int32Array,
  edges: Int32Array,
  numbering: Numbering,
): { facets: Int32Array; reversed: Uint8Array } {
  const cell = REFERENCE_CELLS[type];
  const corners = cell.corners.length;
  const local = Int32Array.from(cell.facets.flatMap((facet) => [...facet, -1, -1].slice(0, 4)));
  const length = (vertices.length / corners) * cell.facets.length;
  const facets = cell.dim === 2 ? edges : new Int32Array(length);
  const reversed = new Uint8Array(cell.cornersAscend ? 0 : length);
  if (cell.dim === 2) findReversedEdges(vertices, corners, local, reversed);
  else numberFaces(numbering, vertices, corners, local, facets, reversed);
  return { facets, reversed };
}
