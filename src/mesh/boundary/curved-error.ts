// How far the true boundary may lie from a curved side that interpolates it.
import { product, range } from "../../base/collections.js";
import type { Boundary } from "./boundary.js";
import type { Side } from "./side.js";
import { dot } from "./vectors.js";

/** Curved sides whose normals differ by more than 20 degrees meet in a true corner. */
const SMOOTH = Math.cos(Math.PI / 9);
/** The estimates hold for fine meshes only, so they are multiplied by this. */
const SAFETY = 4;
/** A curved side is taken to be at least this much nearer to the boundary than a straight one. */
const LEAST_GAIN = 2;

/** The shape of an interpolant's error, at a distance beyond the end of its reference interval. */
function errorShape(order: number, beyond: number): number {
  return Math.abs(product(range(order + 1).map((node) => beyond + node / order)));
}

function smoothNeighbours(boundary: Boundary, side: Side): Side[] {
  const wedges = side.vertices.flatMap((vertex) => {
    const own = boundary.normalOf(side, vertex);
    return boundary.fanAt(vertex).filter(({ normal }) => Math.abs(dot(normal, own)) > SMOOTH);
  });
  const touching = new Set(wedges.map((wedge) => wedge.side));
  return [...touching].filter((other) => other !== side && other.order > 1);
}

/** The neighbours' nodes lie on the boundary too. By how much the side's extension misses them tells its error. */
function errorFromNeighbours(side: Side, neighbours: readonly Side[]): number {
  const { order } = side;
  const peak = errorShape(order, -1 / (3 * order));
  let error = 0;
  for (const node of neighbours.flatMap(({ nodes }) => nodes)) {
    const { place, distance, settled } = side.project(node);
    const beyond = side.overhang(place);
    // A nearer node says nothing new, and at a farther one the extension means little.
    if (!(settled && beyond > 0.2 / order && beyond < 2 / order)) continue;
    const growth = Math.max(errorShape(order, beyond) / peak, side.magnification(place));
    error = Math.max(error, distance / growth);
  }
  return error;
}

/** For a side without smooth neighbours: each order gains a factor that follows the angle through which it turns. */
function errorFromBulge({ bulge, diameter, order }: Side): number {
  const angle = (8 * bulge) / diameter;
  return (bulge / 4) * (angle / 8) ** (order - 1);
}

export function curvedError(boundary: Boundary, side: Side): number {
  const neighbours = smoothNeighbours(boundary, side);
  const estimate = Math.max(errorFromNeighbours(side, neighbours), errorFromBulge(side));
  // At an inflection the side itself hardly bulges.
  const bulge = Math.max(side.bulge, ...neighbours.map((other) => Math.min(other.bulge, side.diameter / 8)));
  return Math.min(SAFETY * estimate, bulge / LEAST_GAIN);
}
