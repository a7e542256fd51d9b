import type { Bank, BankHandle } from "../../../machine/bank.js";
import { gathered, sortByKey } from "../../index-sort.js";
import { itemsOf } from "../../workspace.js";
import type { Dissection } from "./dissect.js";
import { type Hypergraph, type Lists, sharedInts } from "./hypergraph.js";

export { frontCost, frontFlops, frontValues } from "../../routines/order-fronts.js";

/** The fronts, each after its children. Unknowns go by rank: their place in the order of elimination. */
export interface FrontTree {
  /** Holds its arrays, if any does. */
  readonly bank?: BankHandle;
  readonly fronts: number;
  /** -1 for a root. */
  readonly parent: Int32Array;
  readonly children: Lists;
  readonly elements: Lists;
  /** Front f is where the ranks from `firstPivot[f]` up to `firstPivot[f + 1]` become fully summed. */
  readonly firstPivot: Int32Array;
  /** Each front's other ranks, ascending. */
  readonly borders: Lists;
  /** -1 for an unknown that is ignored or in no element. The kept ones come after all pivots. */
  readonly rankOf: Int32Array;
  readonly unknownOf: Int32Array;
}

/** How many of a front's border are eliminated later. The kept ones follow them. */
export function innerBorder({ fronts, firstPivot, borders: { start, items } }: FrontTree, front: number): number {
  let end = start[front];
  for (let high = start[front + 1]; end < high;) {
    const middle = (end + high) >> 1;
    if (items[middle] < firstPivot[fronts]) end = middle + 1;
    else high = middle;
  }
  return end - start[front];
}

interface NodeSizes {
  readonly pivots: Int32Array;
  readonly border: Int32Array;
  /** The lowest node above all of a net's elements. */
  readonly owner: Int32Array;
  /** The nets as the leaves first meet them, which keeps neighbours together within a separator. */
  readonly met: Int32Array;
}

function measureNodes(graph: Hypergraph, { nodes, parent, order, leafOf }: Dissection): NodeSizes {
  const { space, nets, weight, role, netsOfElement } = graph;
  const [pivots, border] = [space.bank.ints(nodes), space.bank.ints(nodes)];
  const [lastLeaf, owner, listed] = [0, 1, 2].map(() => space.bank.ints(nets + 1));
  const lists = [netsOfElement.start, netsOfElement.items] as const;
  const faults = space.once(
    "countNets",
    itemsOf(order.length),
    order,
    leafOf,
    parent,
    ...lists,
    weight,
    role,
    lastLeaf,
    border,
    owner,
    listed,
  );
  if (faults > 0) throw new Error("an unknown that is to be eliminated lies in two parts");
  const met = listed.subarray(1, 1 + listed[0]);
  space.inOrder("countPivots", itemsOf(met.length), met, weight, role, owner, pivots);
  space.inOrder("sumBorders", itemsOf(nodes), parent, pivots, border);
  return { pivots, border, owner, met };
}

/** The symbolic factorisation. The graph's workspace must have one thread. The tree outlives it, in `home` if that is given. */
export function buildFrontTree(graph: Hypergraph, dissection: Dissection, home?: Bank): FrontTree {
  const { space, netOf, weight, role, elementsOfNet } = graph;
  const { bank, routines } = space;
  const { nodes } = dissection;
  const { pivots, border, owner, met } = measureNodes(graph, dissection);
  const [frontOf, made] = [bank.ints(nodes), bank.ints(1)];
  space.inOrder("amalgamate", itemsOf(nodes), dissection.parent, pivots, border, frontOf, made);
  const [fronts] = made;
  const [parent, firstPivot, borderStart] = [bank.ints(fronts), bank.ints(fronts + 1), bank.ints(fronts + 1)];
  routines.describeFronts(nodes, dissection.parent, pivots, border, frontOf, parent, firstPivot, borderStart);
  for (const start of [firstPivot, borderStart]) routines.accumulateCounts(0, fronts, start);

  const [next, netRank] = [space.intsFrom(firstPivot), bank.ints(graph.nets)];
  space.inOrder("rankNets", itemsOf(met.length), met, weight, role, frontOf, fronts, owner, next, netRank);
  const [rankOf, unknownOf] = [bank.ints(netOf.length, false), bank.ints(next[fronts], false)];
  space.inOrder("rankUnknowns", itemsOf(netOf.length), netOf, netRank, rankOf, unknownOf);

  const frontOfElement = gathered(space, frontOf, dissection.leafOf);
  const borders = home?.ints(borderStart[fronts]) ?? bank.ints(borderStart[fronts], false);
  const ofNets = [netOf, weight, netRank, elementsOfNet.start, elementsOfNet.items] as const;
  const walks = [parent, owner, bank.ints(fronts), space.intsFrom(borderStart)] as const;
  space.inOrder("fillBorders", itemsOf(unknownOf.length), unknownOf, ...ofNets, frontOfElement, ...walks, borders);

  const kept = (array: Int32Array): Int32Array => {
    const copy = home?.ints(array.length) ?? sharedInts(array.length);
    copy.set(array);
    return copy;
  };
  const listByFront = (keys: Int32Array): Lists => {
    const { start, items } = sortByKey(space, keys, fronts + 1);
    return { start: kept(start.subarray(0, fronts + 1)), items: kept(items.subarray(0, start[fronts])) };
  };
  return {
    bank: home?.handle,
    fronts,
    parent: kept(parent),
    children: listByFront(space.intsFrom(parent.map((above) => (above < 0 ? fronts : above)))),
    elements: listByFront(frontOfElement),
    firstPivot: kept(firstPivot),
    borders: { start: kept(borderStart), items: home ? borders : kept(borders) },
    rankOf: kept(rankOf),
    unknownOf: kept(unknownOf),
  };
}
