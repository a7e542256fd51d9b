// How far the true boundary may bulge beyond a straight side, as told by the angles to its neighbours.
import { memo, sum } from "../../base/collections.js";
import type { Boundary, Wedge } from "./boundary.js";
import type { Place, Side } from "./side.js";
import { combine, dot, minus, norm, unit, type Vector } from "./vectors.js";

/** A turn of over 55 degrees is a true corner. Gmsh gives a circle at least 7 sides, which turn by 51. */
const SMOOTH = Math.cos((55 * Math.PI) / 180);
/** Sides lie in one plane if their normals differ by less than this, which allows for single precision. */
const COPLANAR = 1e-5;
/** The estimate is exact on a circle or a sphere, and this allows for a curvature that varies. */
const SAFETY = 2;
/** The share of a side's greatest error that is allowed even at its corners, for coordinates that were rounded. */
const AT_CORNERS = 0.1;

const isParallel = (a: Vector, b: Vector): boolean => norm(minus(a, b)) < COPLANAR;

export class StraightError {
  private readonly planes = new Map<Side, boolean>();
  private readonly bulges = new Map<Side, number[][]>();

  constructor(private readonly boundary: Boundary) {}

  at(side: Side, place: Place): number {
    const bulges = memo(this.bulges, side, () => this.bulgesOf(side));
    const weights = side.cornerWeights(place);
    const height = sum(bulges.flatMap((row, i) => row.map((bulge, j) => 2 * weights[i] * weights[j] * bulge)));
    return SAFETY * Math.max(height, AT_CORNERS * Math.max(...bulges.flat()));
  }

  /** For each two corners, how far the boundary lies from the middle of the line between them. */
  private bulgesOf(side: Side): number[][] {
    if (this.isPlane(side)) return [[0]];
    const { corners, vertices } = side;
    const tilts = vertices.map((vertex) => this.tiltAt(side, vertex));
    const rises = corners.map((from, i) => corners.map((to) => dot(tilts[i], minus(from, to)) / 4));
    // A hollow boundary runs inside the cells, and needs no allowance.
    return rises.map((row, i) => row.map((rise, j) => Math.max(0, rise, rises[j][i])));
  }

  /** The boundary's normal at a vertex, less the side's own. */
  private tiltAt(side: Side, vertex: number): Vector {
    const curving = this.smoothFan(side, vertex).filter((wedge) => !this.isPlane(wedge.side));
    const normals = curving.map(({ weighted }) => weighted);
    return minus(unit(combine(normals, () => 1)), this.boundary.normalOf(side, vertex));
  }

  /** The sides at a vertex that no corner parts from this one. Where groups change there is one, however blunt. */
  private smoothFan(side: Side, vertex: number): Wedge[] {
    const own = this.boundary.normalOf(side, vertex);
    const fan = this.boundary.fanAt(vertex);
    return fan.filter((wedge) => wedge.side.label === side.label && dot(wedge.normal, own) > SMOOTH);
  }

  /** The sides at a vertex that turn away from this one's plane, but gently. */
  private bendsAt(side: Side, vertex: number): Wedge[] {
    const own = this.boundary.normalOf(side, vertex);
    return this.smoothFan(side, vertex).filter(({ normal }) => !isParallel(normal, own));
  }

  /** Whether the side belongs to a part of the boundary that is truly flat. */
  private isPlane(side: Side): boolean {
    if (!this.planes.has(side)) {
      const region = this.coplanarRegion(side);
      const plane = region.some((each) => this.showsPlane(each)) && !this.isInflection(region);
      for (const each of region) this.planes.set(each, plane);
    }
    return this.planes.get(side)!;
  }

  private coplanarRegion(seed: Side): Side[] {
    const own = this.boundary.normalOf(seed, seed.vertices[0]);
    const region = new Set([seed]);
    for (const side of region) {
      const wedges = side.vertices.flatMap((vertex) => this.boundary.fanAt(vertex));
      for (const wedge of wedges) if (isParallel(wedge.normal, own)) region.add(wedge.side);
    }
    return [...region];
  }

  /**
   * The strips of a cylinder are flat too, but bend at each of their vertices. A true plane has a vertex inside it, or
   * at least an edge across it with no bend at either end.
   */
  private showsPlane(side: Side): boolean {
    const unbent = side.vertices.filter((vertex) => this.bendsAt(side, vertex).length === 0);
    const passed = new Set<Side>();
    for (const vertex of unbent) {
      const own = this.boundary.normalOf(side, vertex);
      const fan = this.boundary.fanAt(vertex);
      const coplanar = fan.filter(({ normal }) => isParallel(normal, own)).map((wedge) => wedge.side);
      if (coplanar.length === fan.length || coplanar.some((other) => other !== side && passed.has(other))) return true;
      for (const other of coplanar) passed.add(other);
    }
    return false;
  }

  /** Where a curve changes from bulging to hollow, the two sides around a vertex may be in line as well. */
  private isInflection(region: readonly Side[]): boolean {
    const senses = new Set<boolean>();
    for (const side of region) {
      const bends = side.vertices.flatMap((vertex) => this.bendsAt(side, vertex));
      if (bends.length === 0) return false;
      const own = this.boundary.normalOf(side, side.vertices[0]);
      for (const bend of bends) {
        const heights = bend.side.corners.map((corner) => dot(own, minus(corner, side.corners[0])));
        senses.add(sum(heights) > 0);
      }
    }
    return senses.size === 2;
  }
}
