/** A forest over cells or vertices: `up[i]` is how far below i its parent is numbered, so zeros make each a root. */
import type { Int } from "../../machine/lanes.js";

/** Climbs from the higher of the two, hanging it under the other as it goes, until they meet. */
function joinTrees(up: Int32Array, a: Int, b: Int): void {
  let high = Math.max(a, b);
  let low = Math.min(a, b);
  while (high !== low) {
    const parent = high - up[high];
    const lowest = Math.min(parent, low - up[low]);
    up[high] = high - lowest;
    if (parent === high) return;
    high = Math.max(parent, low - up[low]);
    low = lowest;
  }
}

export function joinAcrossFacets(from: Int, to: Int, facetCells: Int32Array, up: Int32Array): void {
  for (let i = 2 * from; i < 2 * to; i += 2)
    if (facetCells[i + 1] >= 0) joinTrees(up, facetCells[i], facetCells[i + 1]);
}

/** Each cell's first corner is its lowest. */
export function joinCorners(from: Int, to: Int, vertices: Int32Array, corners: Int, up: Int32Array): void {
  for (let at = from * corners; at < to * corners; at += corners) {
    const lowest = vertices[at];
    for (let k = at + 1; k < at + corners; k++) {
      const vertex = vertices[k];
      if (vertex - up[vertex] !== lowest - up[lowest]) joinTrees(up, vertex, lowest);
    }
  }
}

/** Turns the forest, in place, into the number of each member's tree. `made[0]` counts the trees. */
export function numberTrees(from: Int, to: Int, up: Int32Array, made: Int32Array): void {
  for (let i = from; i < to; i++) {
    if (up[i] > 0) {
      up[i] = up[i - up[i]];
    } else {
      up[i] = made[0];
      made[0]++;
    }
  }
}
