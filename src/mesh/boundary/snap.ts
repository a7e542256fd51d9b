import { memo } from "../../base/collections.js";
import type { Location, Topology } from "../mesh.js";
import { Boundary } from "./boundary.js";
import { curvedError } from "./curved-error.js";
import type { Place, Side } from "./side.js";
import { StraightError } from "./straight-error.js";
import { vectorAt } from "./vectors.js";

/** Takes points that are outside the cells, but may be inside the domain that they approximate, to the boundary. */
export class Snapper {
  private readonly boundary: Boundary;
  private readonly straightError: StraightError;
  private readonly curvedErrors = new Map<Side, number>();
  /** In a mesh that can follow curves, a side is straight because the boundary is. */
  private readonly followsCurves: boolean;

  constructor(private readonly topology: Topology) {
    this.boundary = new Boundary(topology);
    this.straightError = new StraightError(this.boundary);
    this.followsCurves = topology.blocks.some(({ geometryOrder }) => geometryOrder > 1);
  }

  /** The nearest place on a side from which the point is no farther than the true boundary may be. */
  snap(point: Float64Array): Location | undefined {
    const target = vectorAt(point, this.topology.dim, 0);
    const candidates = this.boundary.sidesNear(point).map((side) => ({ side, bound: side.leastDistance(target) }));
    candidates.sort((a, b) => a.bound - b.bound);
    let found: Location | undefined;
    let least = Infinity;
    for (const { side, bound } of candidates) {
      if (bound >= least) break;
      const { place, distance } = side.nearest(target);
      if (!(distance < least && distance <= this.errorAt(side, place))) continue;
      found = { cell: side.cell, reference: side.inCell(place) };
      least = distance;
    }
    return found;
  }

  private errorAt(side: Side, place: Place): number {
    if (!this.followsCurves) return this.straightError.at(side, place);
    return side.order === 1 ? 0 : memo(this.curvedErrors, side, () => curvedError(this.boundary, side));
  }
}
