import { memo } from "../../base/collections.js";
import { REFERENCE_CELLS, type CellType } from "../../elements/cells.js";
import { gmshLattice, nodesPerCell } from "../../elements/gmsh-nodes.js";
import type { ReferenceShape } from "../../elements/shape.js";
import { listNodes } from "../../elements/shapes/nodes.js";
import { blockOf } from "../build/blocks.js";
import { localFacet, RIM } from "../topology/facets.js";
import type { Topology } from "../mesh.js";
import { combine, cross, dot, minus, norm, scaled, vectorAt, type Vector } from "./vectors.js";

/** Two coordinates in a facet's reference shape. On a line the second is 0. */
export type Place = readonly number[];

/** The place on a side that is nearest to some point, and how far that is. */
export interface Foot {
  readonly place: Place;
  readonly distance: number;
  /** Whether the search came to rest. Far beyond the rim it may wander. */
  readonly settled: boolean;
}

const MOST_STEPS = 20;

/** How one facet of a type of cell lies in that cell. */
interface Layout {
  /** The places of its corners, around the rim. */
  readonly corners: readonly Place[];
  /** Which of the cell's corners those are. */
  readonly cellCorners: readonly number[];
  readonly places: readonly Place[];
  /** Which of the cell's nodes lie at `places`. */
  readonly cellNodes: readonly number[];
  readonly toCell: (place: Place) => number[];
}

const layouts = new Map<string, Layout>();

function layoutOf(type: CellType, order: number, local: number): Layout {
  const { corners, facets, facetShapes } = REFERENCE_CELLS[type];
  const facet = facets[local];
  const [origin, first, second = origin] = facet.map((corner) => corners[corner]);
  const toCell = ([u, v]: Place): number[] => origin.map((x, k) => x + u * (first[k] - x) + v * (second[k] - x));
  const places = listNodes(facetShapes[local], order).map(([i, j = 0]) => [i / order, j / order]);
  const nodeAt = new Map(gmshLattice(type, order).map((node, index) => [node.join(), index]));
  const nodeOf = (place: Place): number => nodeAt.get(String(toCell(place).map((x) => Math.round(x * order))))!;
  return {
    corners: places.slice(0, facet.length),
    cellCorners: facet.length === 4 ? RIM.map((k) => facet[k]) : facet,
    places,
    cellNodes: places.map(nodeOf),
    toCell,
  };
}

/** A facet on the boundary, as a curve or surface in space. */
export class Side {
  readonly cell: number;
  readonly label: number;
  readonly order: number;
  /** Its corners' numbers and positions, around the rim. */
  readonly vertices: readonly number[];
  readonly corners: readonly Vector[];
  readonly nodes: readonly Vector[];
  readonly diameter: number;
  /** How far its nodes lie from their places on a straight side. */
  readonly bulge: number;
  private readonly shape: ReferenceShape;
  private readonly layout: Layout;
  /** `nodes`, measured from the first so that a far origin costs no digits. */
  private readonly offsets: readonly Vector[];
  private readonly cellCentre: Vector;

  constructor({ blocks, facetCells, facetLabel, points, centres, dim }: Topology, facet: number) {
    this.cell = facetCells[2 * facet];
    this.label = facetLabel[facet];
    const block = blockOf(blocks, this.cell);
    const { type, geometryOrder: order } = block;
    const inBlock = this.cell - block.first;
    const local = localFacet(block, inBlock, facet);
    const firstNode = inBlock * nodesPerCell(type, order);
    this.order = order;
    this.shape = REFERENCE_CELLS[type].facetShapes[local];
    this.layout = memo(layouts, `${type} ${order} ${local}`, () => layoutOf(type, order, local));
    this.vertices = this.layout.cellCorners.map((corner) => block.nodes[firstNode + corner]);
    this.corners = this.vertices.map((vertex) => vectorAt(points, dim, vertex));
    this.nodes = this.layout.cellNodes.map((node) => vectorAt(points, dim, block.nodes[firstNode + node]));
    this.offsets = this.nodes.map((node) => minus(node, this.nodes[0]));
    this.cellCentre = vectorAt(centres, dim, this.cell);
    this.diameter = Math.max(...this.corners.flatMap((a) => this.corners.map((b) => norm(minus(a, b)))));
    this.bulge = this.measureBulge();
  }

  /** The same place in the reference cell. */
  inCell(place: Place): number[] {
    return this.layout.toCell(place);
  }

  /** The weights of the corners at a place, if the side were straight. */
  cornerWeights(place: Place): Float64Array {
    return this.shape.geometry(1, place).values;
  }

  /** A cheap lower bound on a point's distance, from the box around the corners. */
  leastDistance(point: Vector): number {
    const gaps = point.map((x, axis) => {
      const ahead = this.corners.map((corner) => corner[axis] - x);
      return Math.max(0, Math.min(...ahead), -Math.max(...ahead));
    });
    return norm(gaps) - 2 * this.bulge;
  }

  private measureBulge(): number {
    const corners = this.corners.map((corner) => minus(corner, this.nodes[0]));
    const gaps = this.layout.places.map((place, node) => {
      const weights = this.cornerWeights(place);
      const straight = combine(corners, (corner) => weights[corner]);
      return norm(minus(this.offsets[node], straight));
    });
    return Math.max(...gaps);
  }

  /**
   * The normal at a corner, pointing away from the cell's centre. It is the longer the shorter the edges there are, so
   * that on a circle or sphere the normals of straight sides around a vertex add up to the true direction.
   */
  normalAt(corner: number): Vector {
    const { corners } = this.layout;
    const { along } = this.mapAt(corners[corner]);
    const edgeTo = (other: Place): Vector => {
      const edge = along(minus([...other, 0], [...corners[corner], 0]));
      return scaled(edge, 1 / dot(edge, edge));
    };
    const next = edgeTo(corners[(corner + 1) % corners.length]);
    const normal = cross(next, this.shape.dim === 1 ? [0, 0, 1] : edgeTo(corners.at(corner - 1)!));
    return dot(normal, minus(this.corners[corner], this.cellCentre)) < 0 ? scaled(normal, -1) : normal;
  }

  /** By how much the side's extension to a place magnifies errors in its nodes. */
  magnification(place: Place): number {
    return this.shape.geometry(this.order, place).values.reduce((total, value) => total + Math.abs(value), 0);
  }

  /** How far a place lies outside the reference shape; at most 0 inside. */
  overhang(place: Place): number {
    return this.shape.overhang(place);
  }

  /** The nearest place if the side went on beyond its rim. */
  project(point: Vector): Foot {
    const { corners } = this.layout;
    if (this.shape.dim === 1) return this.projectOnLine(point, corners[0], corners[1], false);
    return this.descend(point, this.shape.centre, (_, miss, along) => {
      const first = along([1, 0]);
      const second = along([0, 1]);
      const normal = cross(first, second);
      const area = dot(normal, normal);
      return [dot(cross(miss, second), normal) / area, dot(cross(first, miss), normal) / area];
    });
  }

  /** The nearest place within the rim. */
  nearest(point: Vector): Foot {
    const { corners } = this.layout;
    if (this.shape.dim === 1) return this.projectOnLine(point, corners[0], corners[1], true);
    const inner = this.project(point);
    if (this.overhang(inner.place) <= 0) return inner;
    const onEdges = corners.map((corner, k) => this.projectOnLine(point, corners.at(k - 1)!, corner, true));
    return onEdges.reduce((best, foot) => (foot.distance < best.distance ? foot : best));
  }

  private projectOnLine(point: Vector, from: Place, to: Place, bounded: boolean): Foot {
    const direction = [to[0] - from[0], to[1] - from[1]];
    const axis = direction[0] === 0 ? 1 : 0;
    const middle = from.map((x, k) => x + direction[k] / 2);
    return this.descend(point, middle, (place, miss, along) => {
      const tangent = along(direction);
      const wanted = dot(miss, tangent) / dot(tangent, tangent);
      const done = (place[axis] - from[axis]) / direction[axis];
      const step = bounded ? Math.max(-done, Math.min(1 - done, wanted)) : wanted;
      return direction.map((x) => step * x);
    });
  }

  /** The Gauss-Newton method. `stepFrom` is given the vector from a place to the point, and the map's derivative. */
  private descend(
    point: Vector,
    start: Place,
    stepFrom: (place: Place, miss: Vector, along: (direction: Place) => Vector) => Place,
  ): Foot {
    const target = minus(point, this.nodes[0]);
    let place = start;
    for (let steps = 0; ; steps++) {
      const { offset, along } = this.mapAt(place);
      const miss = minus(target, offset);
      const step = stepFrom(place, miss, along);
      const length = Math.hypot(...step);
      if (steps === MOST_STEPS || !(length > 1e-12)) return { place, distance: norm(miss), settled: length < 1e-6 };
      place = [place[0] + step[0], place[1] + step[1]];
    }
  }

  /** A place's offset from the first node, and the derivative of that along a direction. */
  private mapAt(place: Place): { offset: Vector; along: (direction: Place) => Vector } {
    const { values, gradients } = this.shape.geometry(this.order, place);
    const slope = (node: number, u: number, v: number): number =>
      this.shape.dim === 1 ? u * gradients[node] : u * gradients[2 * node] + v * gradients[2 * node + 1];
    return {
      offset: combine(this.offsets, (node) => values[node]),
      along: ([u, v]) => combine(this.offsets, (node) => slope(node, u, v)),
    };
  }
}
