/** The symbolic factorisation, over a binary forest of elements with each node after its children. */
import type { Int } from "../../machine/lanes.js";
import { FIRST_NET, KEPT } from "./order-nets.js";

/** What passing one entry of an update to the parent costs, storing one entry of the factor, and one more front. */
const PASSING_COST = 8;
const STORING_COST = 30;
const FRONT_COST = 10000;

/** Multiply-adds to eliminate `pivots` unknowns from a symmetric front. */
export function frontFlops(pivots: number, border: number): number {
  return (pivots * (pivots + 1) * (pivots + 2)) / 6 + (pivots * border * (pivots + border + 2)) / 2;
}

export function frontValues(pivots: number, border: number): number {
  return (pivots * (pivots + 1)) / 2 + pivots * border;
}

/** A front's whole time, in multiply-adds. */
export function frontCost(pivots: number, border: number): number {
  const moving = STORING_COST * frontValues(pivots, border) + (PASSING_COST * border * border) / 2;
  return frontFlops(pivots, border) + moving + FRONT_COST;
}

/**
 * Each net counts once in each of its leaves' `border`, and once less wherever two of those join. Its `owner` becomes the
 * lowest node above all of its elements. `met` lists the nets as the leaves first meet them, after their number. Returns
 * how often one that is to be eliminated lay in two trees.
 */
export function countNets(
  from: Int,
  to: Int,
  order: Int32Array,
  leafOf: Int32Array,
  parent: Int32Array,
  start: Int32Array,
  items: Int32Array,
  weight: Int32Array,
  role: Int32Array,
  lastLeaf: Int32Array,
  border: Int32Array,
  owner: Int32Array,
  met: Int32Array,
): Int {
  let faults = 0;
  for (let k = from; k < to; k++) {
    const leaf = leafOf[order[k]];
    for (let i = start[order[k]], end = start[order[k] + 1]; i < end; i++) {
      const net = items[i];
      let join = lastLeaf[net] - 1;
      if (join === leaf) continue;
      lastLeaf[net] = leaf + 1;
      border[leaf] += weight[net];
      if (join < 0) {
        met[0]++;
        met[met[0]] = net;
        owner[net] = leaf;
        continue;
      }
      while (join >= 0 && join < leaf) join = parent[join];
      if (join >= 0) border[join] -= weight[net];
      else if (role[net] !== KEPT) faults++;
      owner[net] = Math.max(owner[net], join);
    }
  }
  return faults;
}

export function countPivots(
  from: Int,
  to: Int,
  met: Int32Array,
  weight: Int32Array,
  role: Int32Array,
  owner: Int32Array,
  pivots: Int32Array,
): void {
  for (let i = from; i < to; i++) if (role[met[i]] !== KEPT) pivots[owner[met[i]]] += weight[met[i]];
}

export function sumBorders(from: Int, to: Int, parent: Int32Array, pivots: Int32Array, border: Int32Array): void {
  for (let node = from; node < to; node++) {
    border[node] -= pivots[node];
    if (parent[node] >= 0) border[parent[node]] += border[node];
  }
}

/** Merges nodes into their parents where the zeros cost less than a front does. Those get the front -1. */
export function amalgamate(
  from: Int,
  to: Int,
  parent: Int32Array,
  pivots: Int32Array,
  border: Int32Array,
  frontOf: Int32Array,
  made: Int32Array,
): void {
  for (let node = from; node < to; node++) {
    const above = parent[node];
    const apart = above < 0 ? 0.0 : frontCost(pivots[node], border[node]) + frontCost(pivots[above], border[above]);
    if (above >= 0 && frontCost(pivots[node] + pivots[above], border[above]) <= apart) {
      pivots[above] += pivots[node];
      frontOf[node] = -1;
    } else {
      frontOf[node] = made[0];
      made[0]++;
    }
  }
}

/** Gives merged nodes their parents' fronts, and each front its parent, and one place late its pivots and its border. */
export function describeFronts(
  nodes: Int,
  parent: Int32Array,
  pivots: Int32Array,
  border: Int32Array,
  frontOf: Int32Array,
  frontParent: Int32Array,
  firstPivot: Int32Array,
  borderStart: Int32Array,
): void {
  for (let node = nodes - 1; node >= 0; node--) {
    const above = parent[node] < 0 ? -1 : frontOf[parent[node]];
    const front = frontOf[node];
    if (front < 0) frontOf[node] = above;
    else {
      frontParent[front] = above;
      firstPivot[front + 1] = pivots[node];
      borderStart[front + 1] = border[node];
    }
  }
}

/** Turns owners into fronts, or `fronts` for a net that is kept, and gives each net its first rank. `next` starts as the fronts' first pivots. */
export function rankNets(
  from: Int,
  to: Int,
  met: Int32Array,
  weight: Int32Array,
  role: Int32Array,
  frontOf: Int32Array,
  fronts: Int,
  owner: Int32Array,
  next: Int32Array,
  firstRank: Int32Array,
): void {
  for (let i = from; i < to; i++) {
    const net = met[i];
    const front = role[net] === KEPT ? fronts : frontOf[owner[net]];
    owner[net] = front;
    firstRank[net] = next[front];
    next[front] += weight[net];
  }
}

export function rankUnknowns(
  from: Int,
  to: Int,
  netOf: Int32Array,
  nextRank: Int32Array,
  rankOf: Int32Array,
  unknownOf: Int32Array,
): void {
  for (let unknown = from; unknown < to; unknown++) {
    const net = netOf[unknown];
    rankOf[unknown] = net < FIRST_NET ? -1 : nextRank[net];
    if (net < FIRST_NET) continue;
    unknownOf[nextRank[net]] = unknown;
    nextRank[net]++;
  }
}

/** Walks each net up from its elements to its owner. Taking the nets by rank leaves every border sorted. */
export function fillBorders(
  from: Int,
  to: Int,
  unknownOf: Int32Array,
  netOf: Int32Array,
  weight: Int32Array,
  endRank: Int32Array,
  start: Int32Array,
  elements: Int32Array,
  frontOfElement: Int32Array,
  parent: Int32Array,
  owner: Int32Array,
  lastNet: Int32Array,
  next: Int32Array,
  borders: Int32Array,
): void {
  for (let rank = from; rank < to;) {
    const net = netOf[unknownOf[rank]];
    const end = endRank[net];
    // A net that began before `from` has been walked already, and stops at once.
    for (let i = start[net]; i < start[net + 1]; i++) {
      for (
        let front = frontOfElement[elements[i]];
        front >= 0 && front !== owner[net] && lastNet[front] !== net;
        front = parent[front]
      ) {
        lastNet[front] = net;
        for (let each = rank, at = next[front]; each < end; each++, at++) borders[at] = each;
        next[front] += weight[net];
      }
    }
    rank = end;
  }
}
