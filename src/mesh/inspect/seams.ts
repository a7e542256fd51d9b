import { REFERENCE_CELLS } from "../../elements/cells.js";
import { blockOf } from "../build/blocks.js";
import { BoxTree } from "../search/box-tree.js";
import { boundaryFacets, facetCorners } from "../topology/facets.js";
import type { Topology } from "../mesh.js";

/** Places where the boundary runs into itself: how many, and one of them. */
export interface Seam {
  count: number;
  readonly point: number[];
  /** The cell whose facet is touched there. */
  readonly cell: number;
}

export interface Seams {
  /** Vertices at the position of another. */
  cracks?: Seam;
  /** Vertices on a facet of which they are no corner. */
  hanging?: Seam;
  /** Faces that lie on another although their vertices are shared, as when a square is cut along both diagonals. */
  mismatched?: Seam;
}

/** Things touch if they are closer than this share of a cell's shortest edge. */
const TOUCH = 1e-5;

function shortestEdge({ blocks, points, dim }: Topology, cell: number): number {
  const { type, vertices, first } = blockOf(blocks, cell);
  const { edges, corners } = REFERENCE_CELLS[type];
  const at = (cell - first) * corners.length;
  let least = Infinity;
  for (let k = 0; k < edges.length; k++) {
    const a = vertices[at + edges[k][0]] * dim;
    const b = vertices[at + edges[k][1]] * dim;
    let square = 0;
    for (let axis = 0; axis < dim; axis++) square += (points[a + axis] - points[b + axis]) ** 2;
    least = Math.min(least, square);
  }
  return Math.sqrt(least);
}

/** Whether the origin is within `gap` of the segment between the points at `a` and `b`. */
function nearSegment(x: Float64Array, a: number, b: number, gap: number): boolean {
  let along = 0;
  let length = 0;
  for (let k = 0; k < 3; k++) {
    along += x[a + k] * (x[a + k] - x[b + k]);
    length += (x[a + k] - x[b + k]) ** 2;
  }
  const t = Math.max(0, Math.min(1, along / length));
  let square = 0;
  for (let k = 0; k < 3; k++) square += (x[a + k] + t * (x[b + k] - x[a + k])) ** 2;
  return square <= gap * gap;
}

/** Whether the origin lies over the triangle of the points at `a`, `b` and `c`, and within `gap` of its plane. */
function overTriangle(x: Float64Array, a: number, b: number, c: number, gap: number): boolean {
  let height = 0;
  let area = 0;
  let weightB = 0;
  let weightC = 0;
  for (let k = 0; k < 3; k++) {
    const i = (k + 1) % 3;
    const j = (k + 2) % 3;
    const normal = (x[b + i] - x[a + i]) * (x[c + j] - x[a + j]) - (x[b + j] - x[a + j]) * (x[c + i] - x[a + i]);
    height += normal * x[a + k];
    area += normal * normal;
    weightB += normal * (x[c + i] * x[a + j] - x[c + j] * x[a + i]);
    weightC += normal * (x[a + i] * x[b + j] - x[a + j] * x[b + i]);
  }
  return weightB >= 0 && weightC >= 0 && weightB + weightC <= area && height * height <= gap * gap * area;
}

class SeamFinder {
  readonly seams: Seams = {};
  private readonly facets: Int32Array;
  private readonly corners: Int32Array;
  private readonly gaps: Float64Array;
  private readonly tree: BoxTree;
  private readonly point = new Float64Array(3);
  /** A facet's corners and then its middle, measured from `point`. */
  private readonly near = new Float64Array(15);

  constructor(private readonly topology: Topology) {
    this.facets = boundaryFacets(topology);
    this.corners = facetCorners(topology, this.facets);
    this.gaps = Float64Array.from(
      this.facets,
      (facet) => TOUCH * shortestEdge(topology, topology.facetCells[2 * facet]),
    );
    this.tree = new BoxTree(this.facetBoxes(), topology.dim);
  }

  private cornerCount(facet: number): number {
    return this.topology.dim + +(this.corners[4 * facet + 3] >= 0);
  }

  private facetBoxes(): Float64Array {
    const { points, dim } = this.topology;
    const boxes = new Float64Array(2 * dim * this.facets.length);
    for (let facet = 0, at = 0; facet < this.facets.length; facet++) {
      for (let axis = 0; axis < dim; axis++) {
        let low = Infinity;
        let high = -Infinity;
        for (let k = this.cornerCount(facet) - 1; k >= 0; k--) {
          low = Math.min(low, points[this.corners[4 * facet + k] * dim + axis]);
          high = Math.max(high, points[this.corners[4 * facet + k] * dim + axis]);
        }
        boxes[at++] = low - this.gaps[facet];
        boxes[at++] = high + this.gaps[facet];
      }
    }
    return boxes;
  }

  /** How `point` meets a facet. A quadrilateral is taken as four triangles about its middle. */
  private contact(facet: number): "corner" | "facet" | undefined {
    const { points, dim } = this.topology;
    const { near, point, corners } = this;
    const count = this.cornerCount(facet);
    const gap = this.gaps[facet];
    near[12] = near[13] = near[14] = 0;
    for (let k = 0; k < count; k++) {
      let square = 0;
      for (let axis = 0; axis < dim; axis++) {
        const x = (near[3 * k + axis] = points[corners[4 * facet + k] * dim + axis] - point[axis]);
        near[12 + axis] += x / count;
        square += x * x;
      }
      if (square <= gap * gap) return "corner";
    }
    for (let k = 0; k < count; k++) {
      const next = 3 * ((k + 1) % count);
      if (nearSegment(near, 3 * k, next, gap)) return "facet";
      if (count === 4 && (nearSegment(near, 3 * k, 12, gap) || overTriangle(near, 3 * k, next, 12, gap)))
        return "facet";
    }
    return count === 3 && overTriangle(near, 0, 3, 6, gap) ? "facet" : undefined;
  }

  private record(kind: keyof Seams, facet: number): void {
    const cell = this.topology.facetCells[2 * this.facets[facet]];
    (this.seams[kind] ??= { count: 0, point: [...this.point], cell }).count++;
  }

  private checkVertex(vertex: number): void {
    const { corners, tree } = this;
    const { points, dim } = this.topology;
    for (let axis = 0; axis < dim; axis++) this.point[axis] = points[vertex * dim + axis];
    for (let i = tree.search(this.point) - 1; i >= 0; i--) {
      const facet = tree.hits[i];
      let k = 0;
      while (k < 4 && corners[4 * facet + k] !== vertex) k++;
      const contact = k === 4 ? this.contact(facet) : undefined;
      if (contact) return this.record(contact === "corner" ? "cracks" : "hanging", facet);
    }
  }

  checkVertices(): void {
    const checked = new Uint8Array(this.topology.vertexCount);
    for (let i = 0; i < this.corners.length; i++) {
      const vertex = this.corners[i];
      if (vertex < 0 || checked[vertex]) continue;
      checked[vertex] = 1;
      this.checkVertex(vertex);
    }
  }

  checkMiddles(): void {
    const { corners, tree, point } = this;
    const { points } = this.topology;
    for (let facet = 0; facet < this.facets.length; facet++) {
      const count = this.cornerCount(facet);
      for (let axis = 0; axis < 3; axis++) {
        point[axis] = 0;
        for (let k = 0; k < count; k++) point[axis] += points[3 * corners[4 * facet + k] + axis] / count;
      }
      let i = tree.search(point) - 1;
      while (i >= 0 && (tree.hits[i] === facet || !this.contact(tree.hits[i]))) i--;
      if (i >= 0) this.record("mismatched", tree.hits[i]);
    }
  }
}

/** Finds where cells touch without sharing a facet. Only the boundary is searched, since such facets have one cell. */
export function findSeams(topology: Topology): Seams {
  const finder = new SeamFinder(topology);
  finder.checkVertices();
  if (topology.dim === 3 && !finder.seams.cracks && !finder.seams.hanging) finder.checkMiddles();
  return finder.seams;
}
