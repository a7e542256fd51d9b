import { encloseBoxes, FAN, searchBoxes } from "../../linalg/routines/mesh-boxes.js";

/** The `levels` of routines/mesh-boxes.ts, above this many boxes. */
export function levelsAbove(count: number): number[] {
  const starts = [0, count];
  for (let size = count; size > FAN;) {
    size = Math.ceil(size / FAN);
    starts.push(starts.at(-1)! + size);
  }
  return [starts.length - 1, ...starts];
}

/** Finds the boxes that hold a point. Needs no sorting, since cells and facets already follow a curve. */
export class BoxTree {
  /** After `search`, its first entries are the boxes that were found, in ascending order. */
  readonly hits: Int32Array;
  private readonly levels: Int32Array;
  private readonly boxes: Float64Array;

  /** `boxes` holds the low and high end of each axis, box by box. */
  constructor(
    boxes: Float64Array,
    private readonly dim: number,
  ) {
    this.hits = new Int32Array(boxes.length / (2 * dim));
    this.levels = Int32Array.from(levelsAbove(this.hits.length));
    this.boxes = new Float64Array(2 * dim * this.levels.at(-1)!);
    this.boxes.set(boxes);
    encloseBoxes(dim, this.levels, this.boxes);
  }

  /** Fills `hits`, and returns how many there are. */
  search(point: Float64Array): number {
    return searchBoxes(this.dim, this.levels, this.boxes, point, this.hits);
  }
}
