import { REFERENCE_CELLS } from "../../elements/cells.js";
import { itemsOf } from "../../linalg/workspace.js";
import type { ConnectedBlock, Topology } from "../mesh.js";

type Cells = Pick<Topology, "space" | "points" | "dim" | "blocks" | "cellCount">;

/** The mean of the corners of some of a block's cells. Both arrays lie in the topology's space. */
export function centresOf(
  { space, points, dim }: Cells,
  { type, vertices }: ConnectedBlock,
  cells: Int32Array,
): Float64Array {
  const { corners, affine } = REFERENCE_CELLS[type];
  const centres = space.bank.floats(cells.length * dim, false);
  // The last bit of a centre can decide a patch, so tetrahedra keep the sum that they have always had.
  const fromCorner = +(dim === 3 && affine);
  space.once("findCentres", itemsOf(cells.length), cells, dim, corners.length, vertices, points, fromCorner, centres);
  return centres;
}

export function allCentres(topology: Cells): Float64Array {
  const { space, dim, blocks, cellCount } = topology;
  const all = new Float64Array(cellCount * dim);
  for (const block of blocks) {
    space.bank.borrow(() => {
      const cells = space.bank.ints(block.count, false);
      for (let cell = 0; cell < cells.length; cell++) cells[cell] = cell;
      all.set(centresOf(topology, block, cells), block.first * dim);
    });
  }
  return all;
}
