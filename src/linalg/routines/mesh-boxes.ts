/**
 * A tree of boxes, each with the low and high end of each axis. A box encloses `FAN` consecutive ones of the level below.
 * `levels` has the number of levels, and then where each one's boxes start, and their end.
 */
import type { Int } from "../../machine/lanes.js";

export const FAN: Int = 8;

/** Fills all levels but the lowest. */
export function encloseBoxes(dim: Int, levels: Int32Array, boxes: Float64Array): void {
  for (let level = 1; level < levels[0]; level++) {
    const below = levels[level + 1];
    for (let parent = below, first = levels[level]; first < below; parent++, first += FAN) {
      for (let k = 0; k < 2 * dim; k += 2) {
        let low: number = Infinity;
        let high: number = -Infinity;
        for (let child = first; child < Math.min(below, first + FAN); child++) {
          low = Math.min(low, boxes[2 * dim * child + k]);
          high = Math.max(high, boxes[2 * dim * child + k + 1]);
        }
        boxes[2 * dim * parent + k] = low;
        boxes[2 * dim * parent + k + 1] = high;
      }
    }
  }
}

/** Lists the lowest boxes that hold the point, in ascending order, and returns how many there are. */
export function searchBoxes(
  dim: Int,
  levels: Int32Array,
  boxes: Float64Array,
  point: Float64Array,
  hits: Int32Array,
): Int {
  let found = 0;
  let level = levels[0];
  let box = 0;
  while (levels[level] + box < levels[level + 1]) {
    const at = 2 * dim * (levels[level] + box);
    let axis = 0;
    while (axis < dim && point[axis] >= boxes[at + 2 * axis] && point[axis] <= boxes[at + 2 * axis + 1]) axis++;
    if (axis === dim && level > 1) {
      level--;
      box *= FAN;
      continue;
    }
    if (axis === dim) {
      hits[found] = box;
      found++;
    }
    while (level < levels[0] && (box % FAN === FAN - 1 || levels[level] + box + 1 === levels[level + 1])) {
      level++;
      box = Math.trunc(box / FAN);
    }
    box++;
  }
  return found;
}
