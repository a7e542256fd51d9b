import { inNode } from "../../../machine/platform.js";
import type { ElementMatrix } from "../../operator/element-matrix.js";
import { FIRST_NET, KEPT } from "../../routines/order-nets.js";
import { itemsOf, type Workspace } from "../../workspace.js";

export { ELIMINATED, IGNORED, KEPT } from "../../routines/order-nets.js";

/** Lists laid end to end: list i is `items[start[i]]` up to `items[start[i + 1]]`. */
export interface Lists {
  readonly start: Int32Array;
  readonly items: Int32Array;
}

/** Elements, numbered through all groups, joined by nets: sets of unknowns that lie in exactly the same elements. */
export interface Hypergraph {
  /** Holds its arrays. */
  readonly space: Workspace;
  readonly elements: number;
  readonly nets: number;
  /** Each unknown's net. One that is in no element has its role here, which is below `FIRST_NET`. */
  readonly netOf: Int32Array;
  /** Unknowns in each net. */
  readonly weight: Int32Array;
  /** Each net's role. */
  readonly role: Int32Array;
  readonly netsOfElement: Lists;
  readonly elementsOfNet: Lists;
}

/** Integers that a team's threads can read without a copy. */
export function sharedInts(length: number): Int32Array {
  return !inNode || typeof SharedArrayBuffer === "undefined" || length < 1024
    ? new Int32Array(length)
    : new Int32Array(new SharedArrayBuffer(4 * length));
}

export function countElements(matrix: ElementMatrix): number {
  return matrix.groups.reduce((sum, { count }) => sum + count, 0);
}

/** The length of all elements' lists of unknowns together. */
export function countLinks(matrix: ElementMatrix): number {
  return matrix.groups.reduce((sum, { count, size }) => sum + count * size, 0);
}

/** `roles` has one entry for each unknown of the extended system. */
export function buildHypergraph(space: Workspace, matrix: ElementMatrix, roles: Int32Array): Hypergraph {
  const { bank } = space;
  const elements = countElements(matrix);
  let first = 0;
  const groups = matrix.groups.map(({ bank: home, count, size, unknowns }) => {
    const own = home.id === space.handle.id ? unknowns : space.intsFrom(unknowns.subarray(0, count * size));
    first += count;
    return { range: { count, work: 4 * count * size }, args: [first - count, size, own] as const };
  });
  const netOf = space.intsFrom(roles);
  const [weight, role, seenIn, next] = [0, 1, 2, 3].map(() => bank.ints(roles.length + FIRST_NET + 1));
  role[KEPT] = KEPT;
  const made = space.intsFrom([FIRST_NET, 0]);
  for (const { range, args } of groups)
    space.inOrder("splitNets", range, ...args, netOf, weight, role, seenIn, next, made);
  const [nets] = made;
  weight.fill(0, 0, FIRST_NET);

  const netsOfElement = { start: bank.ints(elements + 1), items: bank.ints(countLinks(matrix), false) };
  const { start, items } = netsOfElement;
  const degree = bank.ints(nets + 2);
  for (const { range, args } of groups)
    space.inOrder("listNets", range, ...args, netOf, seenIn, start.subarray(args[0]), items, degree);
  space.routines.accumulateCounts(0, nets + 1, degree);
  const elementsOfNet = { start: degree, items: bank.ints(start[elements], false) };
  space.inOrder("transposeLists", itemsOf(elements), start, items, degree, elementsOfNet.items);
  return { space, elements, nets, netOf, weight, role, netsOfElement, elementsOfNet };
}
