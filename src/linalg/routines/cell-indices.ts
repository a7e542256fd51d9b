/** Where cells' coefficients stand in a vector. A cell's code for an entity holds its number, and then its orientation. */
import { type Int } from "../../machine/lanes.js";

export const ORIENTATION_BITS: Int = 3;
export const ORIENTATIONS: Int = 8;

/** Adds each cell's entity to a column of codes that holds the orientations. */
export function codeEntities(
  count: Int,
  cells: Int32Array,
  entities: Int32Array,
  stride: Int,
  first: Int,
  codes: Int32Array,
  width: Int,
): void {
  for (let i = 0; i < count; i++) codes[i * width] += (first + entities[cells[i] * stride]) << ORIENTATION_BITS;
}

/**
 * Sends one part's codes to ghosts where an earlier part has been, and returns the new number of ghosts. `seen` holds
 * 1 more than an entity's first part, or else -1 less its latest ghost.
 */
export function redirectToGhosts(
  from: Int,
  to: Int,
  codes: Int32Array,
  part: Int,
  seen: Int32Array,
  firstGhost: Int,
  ghostOf: Int32Array,
  ownGhosts: Int,
  ghostsSoFar: Int,
): Int {
  let ghosts = ghostsSoFar;
  for (let k = from; k < to; k++) {
    const entity = codes[k] >> ORIENTATION_BITS;
    const mark = seen[entity];
    if (mark === 0) seen[entity] = part + 1;
    if (mark === 0 || mark === part + 1) continue;
    if (mark > 0 || -1 - mark < ownGhosts) {
      seen[entity] = -1 - ghosts;
      ghostOf[ghosts] = entity;
      ghosts++;
    }
    codes[k] += (firstGhost - 1 - seen[entity] - entity) << ORIENTATION_BITS;
  }
  return ghosts;
}

/** Gives free entities the numbers from `first` on, and the others -1. `sizeOf` turns `sizes` into their own. */
export function numberFreeEntities(
  count: Int,
  starts: Int32Array,
  free: Int,
  sizes: Int32Array,
  sizeOf: Int32Array,
  own: Int32Array,
  first: Int,
): Int {
  let next = first;
  for (let entity = 0; entity < count; entity++) {
    const isFree = starts[entity] >= 0 && starts[entity] < free;
    own[entity] = isFree ? next : -1;
    if (isFree) next += sizeOf[sizes[entity]];
  }
  return next;
}

/**
 * Writes the indices of some cells, interleaved by `lanes`, and their signs if `signed`. A cell's coefficient k belongs
 * to its entity `partOf[k]`, with an offset and a sign for each orientation. Starts from `size` on move up by `padding`,
 * and those of -1 go to `nowhere`.
 */
export function placeCoefficients(
  from: Int,
  to: Int,
  codes: Int32Array,
  parts: Int,
  starts: Int32Array,
  size: Int,
  padding: Int,
  nowhere: Int,
  partOf: Int32Array,
  offsets: Int32Array,
  turnedSigns: Float32Array,
  width: Int,
  lanes: Int,
  indices: Int32Array,
  signs: Float32Array,
  signed: Int,
): void {
  for (let cell = from; cell < to; cell++) {
    const lane = cell & (lanes - 1);
    let at = (cell - lane) * width + lane;
    for (let k = 0; k < width; k++, at += lanes) {
      const code = codes[cell * parts + partOf[k]];
      const start = starts[code >> ORIENTATION_BITS];
      const turned = k * ORIENTATIONS + (code & (ORIENTATIONS - 1));
      indices[at] = start < 0 ? nowhere : start + offsets[turned] + (start < size ? 0 : padding);
      if (signed) signs[at] = turnedSigns[turned];
    }
  }
}

export function countIndices(from: Int, to: Int, indices: Int32Array, counts: Float32Array): void {
  for (let k = from; k < to; k++) counts[indices[k]] += 1;
}

/** Returns how many of them are then not finite and positive. */
export function invertSingles(from: Int, to: Int, x: Float32Array, inverse: Float32Array): number {
  let faults = 0;
  for (let i = from; i < to; i++) {
    inverse[i] = 1.0 / x[i];
    if (!(inverse[i] > 0 && 0 * inverse[i] === 0)) faults++;
  }
  return faults;
}

/** For the ghosts of `entities` entities from `first` on: their sizes on a level, where they have a start. */
export function sizeGhosts(
  count: Int,
  ghostOf: Int32Array,
  first: Int,
  entities: Int,
  sizes: Int32Array,
  sizeOf: Int32Array,
  starts: Int32Array,
  own: Int32Array,
): void {
  for (let ghost = 0; ghost < count; ghost++) {
    const entity = ghostOf[ghost];
    if (entity >= first && entity < first + entities && starts[entity] >= 0) own[ghost] = sizeOf[sizes[entity]];
  }
}

/** Gives ghosts their starts, which follow those of the `entities`, and lists the place that each of their unknowns stands for. */
export function placeGhosts(
  count: Int,
  ghostOf: Int32Array,
  before: Int32Array,
  starts: Int32Array,
  entities: Int,
  size: Int,
  padding: Int,
  firstGhost: Int,
  places: Int32Array,
): void {
  for (let ghost = 0; ghost < count; ghost++) {
    const start = starts[ghostOf[ghost]];
    if (start >= 0) starts[entities + ghost] = firstGhost - padding + before[ghost];
    for (let k = before[ghost]; k < before[ghost + 1]; k++)
      places[k] = start + k - before[ghost] + (start < size ? 0 : padding);
  }
}
