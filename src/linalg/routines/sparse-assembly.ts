/**
 * Sums elements into compressed rows. The elements' unknowns stand in one array, group after group, and each of its
 * places is a link. Row i has the `links` from `linkStart[i]` to `linkStart[i + 1]`. Columns from `size` on are left out.
 */
import type { Int } from "../../machine/lanes.js";

/** The integers that describe a group: its first link, its elements' size, their entries, its lanes and first value. */
export const GROUP_INTS = 5;

/** Puts the length of each row in `counts[1..]`. */
export function countAssembledRows(
  from: Int,
  to: Int,
  groups: Int32Array,
  unknowns: Int32Array,
  linkStart: Int32Array,
  links: Int32Array,
  size: Int,
  seen: Int32Array,
  counts: Int32Array,
): void {
  let group = 0;
  for (let i = from; i < to; i++) {
    const stamp = -1 - i;
    const end = linkStart[i + 1];
    let count = 1;
    seen[i] = stamp;
    for (let l = linkStart[i]; l < end; l++) {
      const link = links[l];
      while (link < groups[group]) group -= GROUP_INTS;
      while (link >= groups[group + GROUP_INTS]) group += GROUP_INTS;
      const width = groups[group + 1];
      const first = link - ((link - groups[group]) % width);
      for (let k = first; k < first + width; k++) {
        const j = unknowns[k];
        if (j >= size) continue;
        count += seen[j] === stamp ? 0 : 1;
        seen[j] = stamp;
      }
    }
    counts[i + 1] = count;
  }
}

/** Fills each row, with its diagonal entry first. `sums` is zero before and after. */
export function fillAssembledRows(
  from: Int,
  to: Int,
  groups: Int32Array,
  unknowns: Int32Array,
  linkStart: Int32Array,
  links: Int32Array,
  size: Int,
  seen: Int32Array,
  symmetric: Int,
  entries: Float64Array,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  list: Int32Array,
  sums: Float64Array,
): void {
  let group = 0;
  for (let i = from; i < to; i++) {
    const stamp = i + 1;
    const end = linkStart[i + 1];
    let count = 1;
    seen[i] = stamp;
    list[0] = i;
    for (let l = linkStart[i]; l < end; l++) {
      const link = links[l];
      while (link < groups[group]) group -= GROUP_INTS;
      while (link >= groups[group + GROUP_INTS]) group += GROUP_INTS;
      const width = groups[group + 1];
      const lanes = groups[group + 3];
      const element = Math.trunc((link - groups[group]) / width);
      const row = link - groups[group] - element * width;
      const lane = element & (lanes - 1);
      const own = entries.subarray(groups[group + 4] + (element - lane) * groups[group + 2] + lane);
      for (let k = 0; k < width; k++) {
        const j = unknowns[link - row + k];
        if (j >= size) continue;
        const high = Math.max(row, k);
        const entry = symmetric ? ((high * (high - 1)) >> 1) + row + k : row * width + k;
        // No branch: the processor could not predict it.
        list[count] = j;
        count += seen[j] === stamp ? 0 : 1;
        seen[j] = stamp;
        sums[j] += own[entry * lanes];
      }
    }
    const first = start[i];
    for (let k = 0; k < count; k++) {
      const j = list[k];
      column[first + k] = j;
      value[first + k] = sums[j];
      sums[j] = 0;
    }
  }
}

/** Adds the diagonal entries of the elements `from` to `to`, which have `width` rows and `entries` entries, to `sums`. */
export function addDiagonals(
  from: Int,
  to: Int,
  width: Int,
  entries: Int,
  lanes: Int,
  unknowns: Int32Array,
  values: Float64Array,
  sums: Float64Array,
): void {
  for (let element = from; element < to; element++) {
    const lane = element & (lanes - 1);
    let at = (element - lane) * entries + lane;
    for (let i = 0; i < width; i++) {
      sums[unknowns[element * width + i]] += values[at];
      at += (entries < width * width ? i + 2 : width + 1) * lanes;
    }
  }
}
