import { memo } from "../../base/collections.js";
import { BoxTree } from "../search/box-tree.js";
import { boundaryFacets, facetCorners } from "../topology/facets.js";
import type { Topology } from "../mesh.js";
import { Side } from "./side.js";
import { unit, type Vector } from "./vectors.js";

/** One of the sides that meet at a vertex. */
export interface Wedge {
  readonly side: Side;
  /** Its unit normal there. */
  readonly normal: Vector;
  /** That normal, weighted as by `Side.normalAt`. */
  readonly weighted: Vector;
}

/** A side, and the boundary that it stands for, lie within this share of its size of the box around its corners. */
const REACH = 0.75;

/** The sides of a mesh, each made when it is first wanted. */
export class Boundary {
  private readonly facets: Int32Array;
  private readonly tree: BoxTree;
  private readonly sides = new Map<number, Side>();
  private readonly indicesAt = new Map<number, number[]>();
  private readonly fans = new Map<number, Wedge[]>();

  constructor(private readonly topology: Topology) {
    const { dim, points } = topology;
    this.facets = boundaryFacets(topology);
    const corners = facetCorners(topology, this.facets);
    const boxes = new Float64Array(2 * dim * this.facets.length);
    for (let index = 0; index < this.facets.length; index++) {
      const box = boxes.subarray(2 * dim * index, 2 * dim * (index + 1));
      const vertices = [...corners.subarray(4 * index, 4 * index + 4)].filter((vertex) => vertex >= 0);
      for (const vertex of vertices) memo(this.indicesAt, vertex, () => []).push(index);
      let size = 0;
      for (let axis = 0; axis < dim; axis++) {
        const coordinates = vertices.map((vertex) => points[vertex * dim + axis]);
        box[2 * axis] = Math.min(...coordinates);
        box[2 * axis + 1] = Math.max(...coordinates);
        size = Math.max(size, box[2 * axis + 1] - box[2 * axis]);
      }
      for (let k = 0; k < box.length; k++) box[k] += (k & 1 ? REACH : -REACH) * size;
    }
    this.tree = new BoxTree(boxes, dim);
  }

  private side(index: number): Side {
    return memo(this.sides, index, () => new Side(this.topology, this.facets[index]));
  }

  sidesNear(point: Float64Array): Side[] {
    const count = this.tree.search(point);
    return Array.from(this.tree.hits.subarray(0, count), (index) => this.side(index));
  }

  /** The sides that meet at a vertex. */
  fanAt(vertex: number): Wedge[] {
    return memo(this.fans, vertex, () =>
      this.indicesAt.get(vertex)!.map((index) => {
        const side = this.side(index);
        const weighted = side.normalAt(side.vertices.indexOf(vertex));
        return { side, normal: unit(weighted), weighted };
      }),
    );
  }

  /** A side's unit normal at one of its vertices. */
  normalOf(side: Side, vertex: number): Vector {
    return this.fanAt(vertex).find((wedge) => wedge.side === side)!.normal;
  }
}
