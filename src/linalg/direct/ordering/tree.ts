import type { Dissection } from "./dissect.js";
import { accumulate, FIRST_NET, type Hypergraph, KEPT, listByKey, type Lists, sharedInts } from "./hypergraph.js";

/** What passing one entry of an update to the parent costs, storing one entry of the factor, and one more front. */
const PASSING_COST = 8;
const STORING_COST = 30;
const FRONT_COST = 10_000;

/** The fronts, each after its children. Unknowns go by rank: their place in the order of elimination. */
export interface FrontTree {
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
  while (end < start[front + 1] && items[end] < firstPivot[fronts]) end++;
  return end - start[front];
}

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

interface NodeSizes {
  readonly pivots: Int32Array;
  readonly border: Int32Array;
  /** The lowest node above all of a net's elements. */
  readonly owner: Int32Array;
  /** The nets as the leaves first meet them, which keeps neighbours together within a separator. */
  readonly met: Int32Array;
}

/** Each net counts once in each of its leaves, and once less wherever two of those join. Returns how many there are. */
function countNets(graph: Hypergraph, { parent, order, leafOf }: Dissection, sizes: NodeSizes): number {
  const { border, owner, met } = sizes;
  const { start, items } = graph.netsOfElement;
  const { weight, role } = graph;
  const lastLeaf = new Int32Array(graph.nets).fill(-1);
  let count = 0;
  for (let k = 0; k < order.length; k++) {
    const element = order[k];
    const leaf = leafOf[element];
    for (let i = start[element]; i < start[element + 1]; i++) {
      const net = items[i];
      let join = lastLeaf[net];
      if (join === leaf) continue;
      lastLeaf[net] = leaf;
      border[leaf] += weight[net];
      if (join < 0) {
        met[count++] = net;
        owner[net] = leaf;
        continue;
      }
      while (join >= 0 && join < leaf) join = parent[join];
      if (join >= 0) border[join] -= weight[net];
      else if (role[net] !== KEPT) throw new Error("an unknown that is to be eliminated lies in two parts");
      if (join > owner[net]) owner[net] = join;
    }
  }
  return count;
}

function measureNodes(graph: Hypergraph, dissection: Dissection): NodeSizes {
  const { nodes, parent } = dissection;
  const [pivots, border] = [new Int32Array(nodes), new Int32Array(nodes)];
  const [owner, met] = [new Int32Array(graph.nets), new Int32Array(graph.nets)];
  const count = countNets(graph, dissection, { pivots, border, owner, met });
  for (let i = 0; i < count; i++) if (graph.role[met[i]] !== KEPT) pivots[owner[met[i]]] += graph.weight[met[i]];
  for (let node = 0; node < nodes; node++) {
    border[node] -= pivots[node];
    if (parent[node] >= 0) border[parent[node]] += border[node];
  }
  return { pivots, border, owner, met: met.subarray(0, count) };
}

/** Merges nodes into their parents where the zeros cost less than a front does. Returns the nodes that remain. */
function amalgamate({ nodes, parent }: Dissection, { pivots, border }: NodeSizes, frontOf: Int32Array): number[] {
  const remaining: number[] = [];
  for (let node = 0; node < nodes; node++) {
    const above = parent[node];
    const apart = above < 0 ? 0 : frontCost(pivots[node], border[node]) + frontCost(pivots[above], border[above]);
    if (above >= 0 && frontCost(pivots[node] + pivots[above], border[above]) <= apart) {
      pivots[above] += pivots[node];
      frontOf[node] = -1;
    } else {
      frontOf[node] = remaining.length;
      remaining.push(node);
    }
  }
  for (let node = nodes - 1; node >= 0; node--) if (frontOf[node] < 0) frontOf[node] = frontOf[parent[node]];
  return remaining;
}

function mapThrough(indices: Int32Array, table: Int32Array): void {
  for (let i = 0; i < indices.length; i++) indices[i] = table[indices[i]];
}

/** Each net's first rank. `next` starts as the fronts' first pivots, and `owner` is past the last front if kept. */
function rankNets({ nets, weight }: Hypergraph, met: Int32Array, owner: Int32Array, next: Int32Array): Int32Array {
  const firstRank = new Int32Array(nets);
  for (let i = 0; i < met.length; i++) {
    firstRank[met[i]] = next[owner[met[i]]];
    next[owner[met[i]]] += weight[met[i]];
  }
  return firstRank;
}

function rankUnknowns(netOf: Int32Array, nextRank: Int32Array, rankOf: Int32Array, unknownOf: Int32Array): void {
  for (let unknown = 0; unknown < netOf.length; unknown++) {
    if (netOf[unknown] < FIRST_NET) rankOf[unknown] = -1;
    else unknownOf[(rankOf[unknown] = nextRank[netOf[unknown]]++)] = unknown;
  }
}

/** Walks each net up from its elements to its owner. Taking the nets by rank leaves every border sorted. */
function fillBorders(graph: Hypergraph, tree: FrontTree, owner: Int32Array, frontOfElement: Int32Array): void {
  const { parent, unknownOf } = tree;
  const { netOf, weight } = graph;
  const { start, items } = graph.elementsOfNet;
  const borders = tree.borders.items;
  const next = tree.borders.start.slice();
  const lastNet = new Int32Array(tree.fronts);
  for (let rank = 0; rank < unknownOf.length;) {
    const net = netOf[unknownOf[rank]];
    const end = rank + weight[net];
    for (let i = start[net]; i < start[net + 1]; i++) {
      let front = frontOfElement[items[i]];
      for (; front >= 0 && front !== owner[net] && lastNet[front] !== net; front = parent[front]) {
        lastNet[front] = net;
        let at = next[front];
        for (let each = rank; each < end; each++) borders[at++] = each;
        next[front] = at;
      }
    }
    rank = end;
  }
}

/** The symbolic factorisation. It uses up the dissection. */
export function buildFrontTree(graph: Hypergraph, dissection: Dissection): FrontTree {
  const sizes = measureNodes(graph, dissection);
  const frontOf = new Int32Array(dissection.nodes);
  const nodes = amalgamate(dissection, sizes, frontOf);
  const fronts = nodes.length;
  const [parent, firstPivot, borderStart] = [sharedInts(fronts), sharedInts(fronts + 1), sharedInts(fronts + 1)];
  nodes.forEach((node, front) => {
    parent[front] = dissection.parent[node] < 0 ? -1 : frontOf[dissection.parent[node]];
    firstPivot[front + 1] = sizes.pivots[node];
    borderStart[front + 1] = sizes.border[node];
  });
  accumulate(firstPivot);
  const { owner, met } = sizes;
  for (let net = 0; net < graph.nets; net++) owner[net] = graph.role[net] === KEPT ? fronts : frontOf[owner[net]];
  const nextRank = firstPivot.slice();
  const firstRank = rankNets(graph, met, owner, nextRank);
  const [rankOf, unknownOf] = [sharedInts(graph.netOf.length), sharedInts(nextRank[fronts])];
  rankUnknowns(graph.netOf, firstRank, rankOf, unknownOf);
  const frontOfElement = dissection.leafOf;
  mapThrough(frontOfElement, frontOf);
  const borders = { start: borderStart, items: sharedInts(accumulate(borderStart)) };
  const [children, elements] = [listByKey(parent, fronts), listByKey(frontOfElement, fronts)];
  const tree = { fronts, parent, children, elements, firstPivot, borders, rankOf, unknownOf };
  fillBorders(graph, tree, owner, frontOfElement);
  return tree;
}
