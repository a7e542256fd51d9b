import { InputError } from "../../base/errors.js";
import type { CellBlock, Mesh } from "../mesh.js";
import type { NodeStore } from "./nodes.js";

/** The thickness, as a share of its width, up to which a surface counts as a plane. CAD kernels leave this much. */
const THICKNESS = 1e-7;

/** The nodes of cells that lie lowest and highest along an axis. */
function extremeNodes(blocks: readonly CellBlock[], xyz: Float64Array, axis: number): [number, number] {
  let low = blocks[0].nodes[0];
  let high = low;
  for (const { nodes } of blocks) {
    for (let i = 0; i < nodes.length; i++) {
      const x = xyz[3 * nodes[i] + axis];
      if (x < xyz[3 * low + axis]) low = nodes[i];
      if (x > xyz[3 * high + axis]) high = nodes[i];
    }
  }
  return [low, high];
}

/** Finds the plane that a 2D mesh lies in, and drops the coordinate normal to it. */
export function flatten(
  blocks: readonly CellBlock[],
  { xyz, tags, count }: NodeStore,
  name: string,
): { points: Float64Array; plane: NonNullable<Mesh["plane"]> } {
  const extremes = [0, 1, 2].map((axis) => extremeNodes(blocks, xyz, axis));
  const extents = extremes.map(([low, high], axis) => xyz[3 * high + axis] - xyz[3 * low + axis]);
  const axis = extents.lastIndexOf(Math.min(...extents));
  const [low, high] = extremes[axis];
  const offset = xyz[3 * low + axis];
  const width = Math.min(...extents.filter((_, other) => other !== axis));
  if (extents[axis] > THICKNESS * width + 8 * Number.EPSILON * Math.abs(offset)) {
    const place = (node: number): string => `node ${tags[node]} has ${"xyz"[axis]} = ${xyz[3 * node + axis]}`;
    const message = `${name}: the surface does not lie in a plane parallel to two axes: ${place(low)}, but ${place(high)}`;
    const help =
      "if it bounds a solid, mesh with gmsh -3, and put the solid in a Physical Volume so that Gmsh saves it";
    throw new InputError([{ message, help }]);
  }
  const [first, second] = [axis === 0 ? 1 : 0, axis === 2 ? 1 : 2];
  const points = new Float64Array(2 * count);
  for (let node = 0; node < count; node++) {
    points[2 * node] = xyz[3 * node + first];
    points[2 * node + 1] = xyz[3 * node + second];
  }
  return { points, plane: { axis, offset } };
}
