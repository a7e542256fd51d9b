import { REFERENCE_CELLS, type CellType } from "../../elements/cells.js";
import { gmshLattice, nodesPerCell } from "../../elements/gmsh-nodes.js";
import { geometryBasis } from "../../elements/lagrange.js";
import { determinant, jacobian, loadCell, referenceCentre } from "../geometry.js";
import { countsToStarts, type Bounds } from "./hilbert.js";
import type { CellBlock } from "../mesh.js";

/** Cells along the curve, each turned so that its frame depends on its vertices' numbers alone. */
export interface ArrangedCells {
  readonly vertices: Int32Array;
  readonly label: Int32Array;
  readonly ids: Float64Array;
  /** 1 for a cell whose Jacobian is negative. */
  readonly mirrored: Uint8Array;
  /** Each cell's place in the block that it came from. Lies in the scratch array. */
  readonly source: Int32Array;
}

function sortTriangles(nodes: Int32Array, width: number, rank: Int32Array, out: Int32Array): void {
  for (let from = 0, to = 0; to < out.length; from += width, to += 3) {
    const a = rank[nodes[from]];
    const b = rank[nodes[from + 1]];
    const c = rank[nodes[from + 2]];
    // Counting the smaller ones has no branch to mispredict.
    const ab = (b - a) >>> 31;
    const ac = (c - a) >>> 31;
    const bc = (c - b) >>> 31;
    out[to + ab + ac] = a;
    out[to + 1 - ab + bc] = b;
    out[to + 2 - ac - bc] = c;
  }
}

function sortTetrahedra(nodes: Int32Array, width: number, rank: Int32Array, out: Int32Array): void {
  for (let from = 0, to = 0; to < out.length; from += width, to += 4) {
    const a = rank[nodes[from]];
    const b = rank[nodes[from + 1]];
    const c = rank[nodes[from + 2]];
    const d = rank[nodes[from + 3]];
    const ab = (b - a) >>> 31;
    const ac = (c - a) >>> 31;
    const ad = (d - a) >>> 31;
    const bc = (c - b) >>> 31;
    const bd = (d - b) >>> 31;
    const cd = (d - c) >>> 31;
    out[to + ab + ac + ad] = a;
    out[to + 1 - ab + bc + bd] = b;
    out[to + 2 - ac - bc + cd] = c;
    out[to + 3 - ad - bd - cd] = d;
  }
}

/** Puts the lowest vertex at the origin, and its neighbours in ascending order along the axes. */
function turnBoxes(nodes: Int32Array, width: number, rank: Int32Array, out: Int32Array, corners: number): void {
  // Gmsh's corner c lies at the point whose coordinates are the bits of `c ^ ((c >> 1) & 1)`, and the reverse.
  const at = new Int32Array(8);
  for (let from = 0, to = 0; to < out.length; from += width, to += corners) {
    let origin = 0;
    for (let bits = 0; bits < corners; bits++) {
      at[bits] = rank[nodes[from + (bits ^ ((bits >> 1) & 1))]];
      if (at[bits] < at[origin]) origin = bits;
    }
    let first = at[origin ^ 1] < at[origin ^ 2] ? 1 : 2;
    let last = 3 - first;
    if (corners === 8) {
      if (at[origin ^ 4] > at[origin ^ last]) last = 4;
      else if (at[origin ^ 4] < at[origin ^ first]) first = 4;
    }
    const second = corners === 8 ? 7 - first - last : last;
    for (let layer = 0, base = origin; layer < corners; layer += 4, base ^= last) {
      out[to + layer] = at[base];
      out[to + layer + 1] = at[base ^ first];
      out[to + layer + 2] = at[base ^ first ^ second];
      out[to + layer + 3] = at[base ^ second];
    }
  }
}

/** Finds centres and orientations. The Jacobian of a quadrilateral is taken from its diagonals, as at its centre. */
function survey2D(
  vertices: Int32Array,
  corners: number,
  x: Float64Array,
  centres: Float64Array,
  out: Uint8Array,
): void {
  for (let cell = 0; cell < out.length; cell++) {
    const a = 2 * vertices[cell * corners];
    const b = 2 * vertices[cell * corners + 1];
    const c = 2 * vertices[cell * corners + 2];
    const d = 2 * vertices[cell * corners + corners - 1];
    centres[2 * cell] = (x[a] + x[b] + x[c] + (corners - 3) * x[d]) / corners;
    centres[2 * cell + 1] = (x[a + 1] + x[b + 1] + x[c + 1] + (corners - 3) * x[d + 1]) / corners;
    out[cell] = +((x[c] - x[a]) * (x[d + 1] - x[b + 1]) < (x[c + 1] - x[a + 1]) * (x[d] - x[b]));
  }
}

function surveyTetrahedra(vertices: Int32Array, x: Float64Array, centres: Float64Array, out: Uint8Array): void {
  for (let cell = 0; cell < out.length; cell++) {
    const a = 3 * vertices[4 * cell];
    const b = 3 * vertices[4 * cell + 1];
    const c = 3 * vertices[4 * cell + 2];
    const d = 3 * vertices[4 * cell + 3];
    const x0 = x[a];
    const y0 = x[a + 1];
    const z0 = x[a + 2];
    const x1 = x[b] - x0;
    const y1 = x[b + 1] - y0;
    const z1 = x[b + 2] - z0;
    const x2 = x[c] - x0;
    const y2 = x[c + 1] - y0;
    const z2 = x[c + 2] - z0;
    const x3 = x[d] - x0;
    const y3 = x[d + 1] - y0;
    const z3 = x[d + 2] - z0;
    centres[3 * cell] = x0 + (x1 + x2 + x3) / 4;
    centres[3 * cell + 1] = y0 + (y1 + y2 + y3) / 4;
    centres[3 * cell + 2] = z0 + (z1 + z2 + z3) / 4;
    out[cell] = +(x1 * (y2 * z3 - z2 * y3) + y1 * (z2 * x3 - x2 * z3) + z1 * (x2 * y3 - y2 * x3) < 0);
  }
}

function surveyHexahedra(vertices: Int32Array, x: Float64Array, centres: Float64Array, out: Uint8Array): void {
  const j = new Float64Array(9);
  for (let i = 0; i < centres.length; i++) {
    const axis = i % 3;
    const cell = (i - axis) / 3;
    const at = 8 * cell;
    const x0 = x[3 * vertices[at] + axis];
    const x1 = x[3 * vertices[at + 1] + axis];
    const x2 = x[3 * vertices[at + 2] + axis];
    const x3 = x[3 * vertices[at + 3] + axis];
    const x4 = x[3 * vertices[at + 4] + axis];
    const x5 = x[3 * vertices[at + 5] + axis];
    const x6 = x[3 * vertices[at + 6] + axis];
    const x7 = x[3 * vertices[at + 7] + axis];
    centres[i] = (x0 + x1 + x2 + x3 + x4 + x5 + x6 + x7) / 8;
    j[3 * axis] = x1 - x0 + (x2 - x3) + (x5 - x4) + (x6 - x7);
    j[3 * axis + 1] = x3 - x0 + (x2 - x1) + (x7 - x4) + (x6 - x5);
    j[3 * axis + 2] = x4 - x0 + (x5 - x1) + (x6 - x2) + (x7 - x3);
    if (axis === 2) out[cell] = +(determinant(j, 3) < 0);
  }
}

/** A vertex that is the lowest of more cells than this has them sorted by a method that is not quadratic. */
const FAN = 64;

function countByLowest(turned: Int32Array, corners: number, counts: Int32Array): void {
  for (let at = 0; at < turned.length; at += corners) counts[turned[at]]++;
}

function fileByLowest(turned: Int32Array, corners: number, next: Int32Array, order: Int32Array): void {
  for (let cell = 0; cell < order.length; cell++) order[next[turned[cell * corners]]++] = cell;
}

function compareCells(turned: Int32Array, corners: number, a: number, b: number): number {
  let k = 1;
  while (k < corners - 1 && turned[a * corners + k] === turned[b * corners + k]) k++;
  return turned[a * corners + k] - turned[b * corners + k];
}

/** Sorts each vertex's cells, from vertex `first` on. Stops at one with too many, and returns it. */
function sortFans(turned: Int32Array, corners: number, ends: Int32Array, order: Int32Array, first: number): number {
  for (let vertex = first, start = first === 0 ? 0 : ends[first - 1]; vertex < ends.length; start = ends[vertex++]) {
    if (ends[vertex] - start > FAN) return vertex;
    for (let i = start + 1; i < ends[vertex]; i++) {
      const cell = order[i];
      let j = i;
      for (; j > start && compareCells(turned, corners, cell, order[j - 1]) < 0; j--) order[j] = order[j - 1];
      order[j] = cell;
    }
  }
  return -1;
}

/** Orders cells as a dictionary would, so that they follow their lowest vertices along the curve. */
function sortByVertices(turned: Int32Array, corners: number, tally: Int32Array, order: Int32Array): void {
  countByLowest(turned, corners, tally.fill(0));
  fileByLowest(turned, corners, countsToStarts(tally), order);
  for (let vertex = -1; (vertex = sortFans(turned, corners, tally, order, vertex + 1)) >= 0;) {
    order.subarray(tally[vertex - 1] ?? 0, tally[vertex]).sort((a, b) => compareCells(turned, corners, a, b));
  }
}

function gatherCells(turned: Int32Array, block: CellBlock, corners: number, cells: ArrangedCells): void {
  const { source, vertices, label, ids } = cells;
  for (let cell = 0; cell < source.length; cell++) {
    const from = source[cell] * corners;
    const to = cell * corners;
    label[cell] = block.label[source[cell]];
    ids[cell] = block.ids[source[cell]];
    vertices[to] = turned[from];
    vertices[to + 1] = turned[from + 1];
    vertices[to + 2] = turned[from + 2];
    for (let k = 3; k < corners; k++) vertices[to + k] = turned[from + k];
  }
}

/** The mesh's vertices along the curve. */
export interface ArrangedVertices {
  /** Maps the mesh's numbers to ours, with -1 for points that are not in use. */
  readonly rank: Int32Array;
  readonly points: Float64Array;
  readonly bounds: Bounds;
}

/** Sorts and turns a block's cells, and writes their `centres`. `scratch` has room for its corners, cells and vertices. */
export function arrangeCells(
  block: CellBlock,
  { rank, points }: ArrangedVertices,
  centres: Float64Array,
  scratch: Int32Array,
): ArrangedCells {
  const { type, count, nodes } = block;
  const { dim, corners } = REFERENCE_CELLS[type];
  const width = nodesPerCell(type, block.geometryOrder);
  const turned = scratch.subarray(0, count * corners.length);
  if (type === "tri") sortTriangles(nodes, width, rank, turned);
  else if (type === "tet") sortTetrahedra(nodes, width, rank, turned);
  else turnBoxes(nodes, width, rank, turned, corners.length);

  const source = scratch.subarray(turned.length, turned.length + count);
  sortByVertices(
    turned,
    corners.length,
    scratch.subarray(turned.length + count).subarray(0, points.length / dim),
    source,
  );
  const vertices = new Int32Array(turned.length);
  const mirrored = new Uint8Array(count);
  const cells = { vertices, label: new Int32Array(count), ids: new Float64Array(count), mirrored, source };
  gatherCells(turned, block, corners.length, cells);
  if (type === "tet") surveyTetrahedra(vertices, points, centres, mirrored);
  else if (type === "hex") surveyHexahedra(vertices, points, centres, mirrored);
  else survey2D(vertices, corners.length, points, centres, mirrored);
  return cells;
}

/** For each node of a cell whose corner c was corner `former[c]`, the node that it was. */
function nodePermutation(type: CellType, order: number, former: Int32Array): Int32Array {
  const { corners } = REFERENCE_CELLS[type];
  const lattice = gmshLattice(type, order);
  const indexOf = new Map(lattice.map((node, index) => [node.join(), index]));
  const origin = corners[former[0]];
  const axisEnds = origin.map((_, axis) => corners.findIndex((c) => c.every((x, k) => x === +(k === axis))));
  const axes = axisEnds.map((end) => corners[former[end]].map((x, k) => x - origin[k]));
  return Int32Array.from(lattice, (node) => {
    return indexOf.get(origin.map((x, k) => node.reduce((sum, i, axis) => sum + i * axes[axis][k], x * order)).join())!;
  });
}

/**
 * The nodes of arranged curved cells, still in the mesh's numbering. Corrects `cells.mirrored`, since the corners of a
 * thin curved cell may turn the other way than the cell does.
 */
export function arrangeNodes(block: CellBlock, cells: ArrangedCells, rank: Int32Array, x: Float64Array): Int32Array {
  const { type, geometryOrder } = block;
  const { dim, corners } = REFERENCE_CELLS[type];
  const width = nodesPerCell(type, geometryOrder);
  const { gradients } = geometryBasis(type, geometryOrder, referenceCentre(type));
  const [coordinates, matrix] = [new Float64Array(width * dim), new Float64Array(9)];
  const permutations = new Map<number, Int32Array>();
  const former = new Int32Array(corners.length);
  const nodes = new Int32Array(block.nodes.length);
  for (let cell = 0; cell < block.count; cell++) {
    const from = cells.source[cell] * width;
    let code = 0;
    for (let c = 0; c < former.length; c++) {
      former[c] = 0;
      while (rank[block.nodes[from + former[c]]] !== cells.vertices[cell * former.length + c]) former[c]++;
      code = code * 8 + former[c];
    }
    let permutation = permutations.get(code);
    if (!permutation) permutations.set(code, (permutation = nodePermutation(type, geometryOrder, former)));
    for (let k = 0; k < width; k++) nodes[cell * width + k] = block.nodes[from + permutation[k]];
    loadCell(nodes, cell, x, dim, coordinates);
    jacobian(coordinates, gradients, dim, matrix);
    cells.mirrored[cell] = +(determinant(matrix, dim) < 0);
  }
  return nodes;
}
