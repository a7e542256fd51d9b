// Bounds the size of a page whose mesh is finer than the screen, by merging the vertices in each box of a grid.
import { boundsOf, type Surface } from "./surface.js";

const FINEST_GRID = 1000;
const COARSENING = 0.75;
/** Keeps the grid's planes off round coordinates, where round-off would part vertices that coincide. */
const SHIFT = 0.381966;

export interface ThinSurface extends Omit<Surface, "sample"> {
  /** Takes `width` values for each vertex of the whole surface to those of the vertices that are left. */
  readonly select: (values: Float64Array, width: number) => Float64Array;
}

/** For each vertex, the number of its box. */
function boxesOf(positions: Float64Array, dim: number, resolution: number): Int32Array {
  const { lower, sizes } = boundsOf(positions, dim);
  const boxes = new Int32Array(positions.length / dim);
  for (let vertex = 0; vertex < boxes.length; vertex++) {
    for (let axis = 0; axis < dim; axis++) {
      const share = (positions[vertex * dim + axis] - lower[axis]) / sizes[axis];
      boxes[vertex] = boxes[vertex] * (FINEST_GRID + 1) + Math.floor(share * resolution + SHIFT);
    }
  }
  return boxes;
}

/** The triangles whose corners lie in three different boxes. */
function survivors(corners: Uint32Array, boxes: Int32Array): number[] {
  const kept: number[] = [];
  for (let at = 0; at < corners.length; at += 3) {
    const a = boxes[corners[at]];
    const b = boxes[corners[at + 1]];
    const c = boxes[corners[at + 2]];
    if (a !== b && b !== c && c !== a) kept.push(at / 3);
  }
  return kept;
}

/** The surface itself if it has at most `most` triangles, and otherwise a coarser one that has. */
export function thinSurface(surface: Surface, dim: number, most: number): ThinSurface {
  if (surface.cells.length <= most) return { ...surface, select: (values) => values };
  let resolution = Math.min(FINEST_GRID, Math.sqrt(most / 2)) / COARSENING;
  let boxes: Int32Array;
  let kept: number[];
  do {
    resolution *= COARSENING;
    boxes = boxesOf(surface.positions, dim, resolution);
    kept = survivors(surface.corners, boxes);
  } while (kept.length > most);

  const vertexOfBox = new Map<number, number>();
  const vertices: number[] = [];
  const corners = new Uint32Array(3 * kept.length).map((_, at) => {
    const old = surface.corners[3 * kept[Math.floor(at / 3)] + (at % 3)];
    if (!vertexOfBox.has(boxes[old])) {
      vertexOfBox.set(boxes[old], vertices.length);
      vertices.push(old);
    }
    return vertexOfBox.get(boxes[old])!;
  });
  const select = (values: Float64Array, width: number): Float64Array =>
    new Float64Array(width * vertices.length).map(
      (_, at) => values[width * vertices[Math.floor(at / width)] + (at % width)],
    );
  return {
    corners,
    cells: Int32Array.from(kept, (triangle) => surface.cells[triangle]),
    views: Uint8Array.from(kept, (triangle) => surface.views[triangle]),
    positions: select(surface.positions, dim),
    select,
  };
}
