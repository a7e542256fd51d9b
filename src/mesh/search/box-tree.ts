const FAN = 8;

function enclose(boxes: Float64Array, dim: number): Float64Array {
  const width = 2 * dim;
  const parents = new Float64Array(Math.ceil(boxes.length / width / FAN) * width);
  for (let parent = 0; parent < parents.length; parent += width) {
    const end = Math.min(boxes.length, (parent + width) * FAN);
    for (let k = 0; k < width; k += 2) {
      let low = Infinity;
      let high = -Infinity;
      for (let child = parent * FAN + k; child < end; child += width) {
        low = Math.min(low, boxes[child]);
        high = Math.max(high, boxes[child + 1]);
      }
      parents[parent + k] = low;
      parents[parent + k + 1] = high;
    }
  }
  return parents;
}

/** Finds the boxes that hold a point. Needs no sorting, since cells and facets already follow a curve. */
export class BoxTree {
  /** After `search`, its first entries are the boxes that were found, in ascending order. */
  readonly hits: number[] = [];
  private readonly levels: Float64Array[];

  /** `boxes` holds the low and high end of each axis, box by box. */
  constructor(
    boxes: Float64Array,
    private readonly dim: number,
  ) {
    this.levels = [boxes];
    while (this.levels.at(-1)!.length > 2 * dim * FAN) this.levels.push(enclose(this.levels.at(-1)!, dim));
  }

  /** Fills `hits`, and returns how many there are. */
  search(point: Float64Array): number {
    return this.descend(point, this.levels.length - 1, 0, 0);
  }

  private descend(point: Float64Array, level: number, first: number, foundSoFar: number): number {
    const { dim } = this;
    const boxes = this.levels[level];
    let found = foundSoFar;
    for (let box = first, at = 2 * dim * first; box < first + FAN && at < boxes.length; box++, at += 2 * dim) {
      if (!(point[0] >= boxes[at] && point[0] <= boxes[at + 1])) continue;
      if (!(point[1] >= boxes[at + 2] && point[1] <= boxes[at + 3])) continue;
      if (dim === 3 && !(point[2] >= boxes[at + 4] && point[2] <= boxes[at + 5])) continue;
      if (level === 0) this.hits[found++] = box;
      else found = this.descend(point, level - 1, box * FAN, found);
    }
    return found;
  }
}
