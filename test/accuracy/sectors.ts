// Curved meshes that are smooth images of a grid, so that they refine regularly.
import { gmshLattice } from "../../src/elements/gmsh-nodes.js";
import { forProduct, grid } from "../golden/meshes.js";
import { mapPoint } from "../reference/geometry.js";
import { cellOf } from "../reference/problem.js";
import { type CellName, SHAPES } from "../reference/shapes.js";

/** From the unit cube to a piece of the shell between the radii 1/2 and 1. */
function toShell([a, ...across]: number[]): number[] {
  return [1, ...across].map((value) => (value * (1 + a)) / 2 / Math.hypot(1, ...across));
}

/** The group `right` lies on the unit circle or sphere. */
export function roundSector(type: CellName, n: number, geometryOrder: number) {
  const straight = grid(type, Array(SHAPES[type].dim).fill(n));
  const points = [...straight.points];
  const keyOf = (point: number[]) => point.map((value) => Math.round(value * n * geometryOrder)).join();
  const numbers = new Map(points.map((point, i) => [keyOf(point), i]));
  const nodes = straight.cells.flatMap((_, cell) =>
    gmshLattice(type, geometryOrder).map((node) => {
      const { x } = mapPoint(
        cellOf(straight, cell),
        node.map((i) => i / geometryOrder),
      );
      if (!numbers.has(keyOf(x))) numbers.set(keyOf(x), points.push(x) - 1);
      return numbers.get(keyOf(x))!;
    }),
  );
  const mesh = forProduct(straight);
  return {
    ...mesh,
    points: Float64Array.from(points.flatMap(toShell)),
    blocks: [{ ...mesh.blocks[0], geometryOrder, nodes: Int32Array.from(nodes) }],
  };
}
