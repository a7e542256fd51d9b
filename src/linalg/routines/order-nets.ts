/** Nets are sets of unknowns that lie in exactly the same elements: see direct/ordering/hypergraph.ts. */
import type { Int } from "../../machine/lanes.js";

/** What a factorisation does with an unknown. These stand in for its net until an element names it. */
export const IGNORED: Int = -1;
export const ELIMINATED = 0;
export const KEPT = 1;
export const FIRST_NET = 2;

/**
 * Lets each element split the nets that it holds only a part of. `seenIn` has 1 more than the last element to meet each.
 * `next` has the net that its unknowns in that element move to; for an empty net, the next empty one. `made` has the
 * number of nets, and the first empty one or 0.
 */
export function splitNets(
  from: Int,
  to: Int,
  firstElement: Int,
  size: Int,
  unknowns: Int32Array,
  netOf: Int32Array,
  weight: Int32Array,
  role: Int32Array,
  seenIn: Int32Array,
  next: Int32Array,
  made: Int32Array,
): void {
  let empty = made[1];
  for (let element = from; element < to; element++) {
    const stamp = firstElement + element + 1;
    for (let i = element * size; i < (element + 1) * size; i++) {
      const net = netOf[unknowns[i]];
      if (net === IGNORED) continue;
      if (seenIn[net] !== stamp) {
        if (weight[net] === 1) continue;
        const fresh = empty > 0 ? empty : made[0];
        if (empty > 0) empty = next[fresh];
        else made[0]++;
        seenIn[net] = stamp;
        seenIn[fresh] = stamp;
        role[fresh] = role[net];
        next[net] = fresh;
      }
      netOf[unknowns[i]] = next[net];
      weight[next[net]]++;
      weight[net]--;
      if (weight[net] !== 0) continue;
      next[net] = empty;
      empty = net;
    }
  }
  made[1] = empty;
}

/** Lists each element's nets. `start` begins at this group's first element, and `degree` counts two places late. */
export function listNets(
  from: Int,
  to: Int,
  firstElement: Int,
  size: Int,
  unknowns: Int32Array,
  netOf: Int32Array,
  listedIn: Int32Array,
  start: Int32Array,
  items: Int32Array,
  degree: Int32Array,
): void {
  for (let element = from; element < to; element++) {
    const stamp = -1 - firstElement - element;
    let end = start[element];
    for (let i = element * size; i < (element + 1) * size; i++) {
      const net = netOf[unknowns[i]];
      if (net === IGNORED || listedIn[net] === stamp) continue;
      listedIn[net] = stamp;
      degree[net + 2]++;
      items[end] = net;
      end++;
    }
    start[element + 1] = end;
  }
}

/** `newStart` is one place late, and is left in place. */
export function transposeLists(
  from: Int,
  to: Int,
  start: Int32Array,
  items: Int32Array,
  newStart: Int32Array,
  newItems: Int32Array,
): void {
  for (let list = from; list < to; list++) {
    for (let i = start[list]; i < start[list + 1]; i++) {
      newItems[newStart[items[i] + 1]] = list;
      newStart[items[i] + 1]++;
    }
  }
}

/** Raises each element's reach to the spread of the positions in each of its nets. */
export function spanNets(
  from: Int,
  to: Int,
  start: Int32Array,
  elements: Int32Array,
  position: Float64Array,
  reach: Float64Array,
): void {
  for (let net = from; net < to; net++) {
    const end = start[net + 1];
    if (end - start[net] < 2) continue;
    let low = Infinity;
    let high = -Infinity;
    for (let i = start[net]; i < end; i++) {
      const x = position[elements[i]];
      if (x < low) low = x;
      if (x > high) high = x;
    }
    for (let i = start[net]; i < end; i++) if (high - low > reach[elements[i]]) reach[elements[i]] = high - low;
  }
}

export function gatherStrided(from: Int, to: Int, source: Float64Array, stride: Int, target: Float64Array): void {
  for (let i = from; i < to; i++) target[i] = source[i * stride];
}
