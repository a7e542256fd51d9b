import type { ElementMatrix } from "../../operator/element-matrix.js";
import { Axis } from "./axis.js";
import { Cut } from "./cut.js";
import { type Hypergraph, KEPT, type Lists } from "./hypergraph.js";

/** Sets of elements with no more unknowns than this to their share are not split. */
const LEAF_UNKNOWNS = 24;
/** Below this many unknowns, refining a cut takes longer than it saves. */
const REFINED_UNKNOWNS = 200;
/** Parts are ordered by one thread and factorised by all, so among many it takes this many times the unknowns. */
const REFINED_IN_PARTS = 10;
/** Multiply-adds in a separator's block, per element, that make it worth trying further cuts. */
const WORTH_ANOTHER_TRY = 3000;

/** A binary forest over the elements, with each node after its children. Its arrays lie beside the graph's. */
export interface Dissection {
  readonly nodes: number;
  /** -1 for a root. */
  readonly parent: Int32Array;
  /** The elements, leaf after leaf. */
  readonly order: Int32Array;
  readonly leafOf: Int32Array;
}

/** How many elements meet in an element's busiest net, on average over a sample. */
function typicalMeeting({ elements, netsOfElement, elementsOfNet: { start } }: Hypergraph): number {
  const samples = Math.min(elements, 32);
  let sum = 0;
  for (let k = 0; k < samples; k++) {
    const element = Math.floor(((k + 0.5) * elements) / samples);
    const nets = netsOfElement.items.subarray(netsOfElement.start[element], netsOfElement.start[element + 1]);
    sum += nets.reduce((most, net) => Math.max(most, start[net + 1] - start[net]), 0);
  }
  return sum / Math.max(1, samples);
}

class Dissector implements Dissection {
  nodes = 0;
  readonly parent: Int32Array;
  readonly leafOf: Int32Array;
  private readonly axes: Axis[];
  private readonly cut: Cut;
  private readonly scratch: Int32Array;
  private readonly reachedFor: Int32Array;
  private readonly leafElements: number;
  private readonly refinedElements: number;
  /** A cut is poor if more elements touch it than this many cross-sections of a cube of them. */
  private readonly poorTouching: number;
  /** The best split so far: where its second side starts, and its weight. */
  private split = 0;
  private weight = 0;
  private touching = 0;

  constructor(
    matrix: ElementMatrix,
    private readonly graph: Hypergraph,
    readonly order: Int32Array,
    unknowns: number,
    refinedUnknowns: number,
  ) {
    this.parent = graph.space.bank.ints(2 * graph.elements);
    this.leafOf = graph.space.bank.ints(graph.elements);
    this.scratch = new Int32Array(graph.elements);
    this.reachedFor = new Int32Array(graph.nets);
    this.axes = Array.from({ length: matrix.dim }, (_, axis) => new Axis(matrix, graph, axis));
    this.cut = new Cut(graph);
    // Two layers touch a clean cut. They are thicker where more elements meet in a point than in a grid of boxes.
    this.poorTouching = 2.7 * Math.max(1, typicalMeeting(graph) / 2 ** matrix.dim) ** 0.7;
    const elementsPerUnknown = graph.elements / Math.max(1, unknowns);
    this.leafElements = Math.max(1, Math.floor(LEAF_UNKNOWNS * elementsPerUnknown));
    this.refinedElements = Math.max(6, Math.floor(refinedUnknowns * elementsPerUnknown));
  }

  /** Returns the node for this stretch of `order`. */
  dissect(from: number, to: number): number {
    const { parent, leafOf, order } = this;
    if (to - from <= this.leafElements) {
      for (let i = from; i < to; i++) leafOf[order[i]] = this.nodes;
    } else {
      const split = to - from === 2 ? from + 1 : this.bisect(from, to);
      const first = this.dissect(from, split);
      const second = this.dissect(split, to);
      parent[first] = parent[second] = this.nodes;
    }
    parent[this.nodes] = -1;
    return this.nodes++;
  }

  private bisect(from: number, to: number): number {
    const { axes } = this;
    const count = to - from;
    let longest = axes[0];
    for (let i = 0; i < axes.length; i++) {
      axes[i].survey(this.order, from, to);
      if (axes[i].layers > longest.layers) longest = axes[i];
    }
    this.split = from + (count >> 1);
    this.weight = this.touching = 0x3fffffff;
    this.cutAcross(longest, from, to);
    if (count >= this.refinedElements) this.tryOtherCuts(longest, from, to);
    return this.split;
  }

  private tryOtherCuts(tried: Axis, from: number, to: number): void {
    const count = to - from;
    const dim = this.axes.length;
    const poor = (): boolean => this.touching > this.poorTouching * count ** (1 - 1 / dim);
    for (const axis of this.axes) {
      const promising = axis.layers > 0.6 * tried.layers && this.weight ** 3 > WORTH_ANOTHER_TRY * count;
      if (axis !== tried && (promising || poor())) this.cutAcross(axis, from, to);
    }
    if (poor()) this.cutByDistance(from, to);
  }

  private cutAcross({ position, reach, middle }: Axis, from: number, to: number): void {
    const { order, scratch, cut } = this;
    const { side } = cut;
    const label = cut.nextLabel();
    let onSecond = 0;
    let seeds = 0;
    for (let i = from; i < to; i++) {
      const element = order[i];
      const distance = position[element] - middle;
      const second = +(distance > 0);
      side[element] = label + second;
      onSecond += second;
      scratch[seeds] = element;
      seeds += second & +(distance <= reach[element]);
    }
    this.consider(from, to, onSecond, seeds);
  }

  /** Halves by distance in the graph from a far side. It serves where thin cells lie askew or around a curve. */
  private cutByDistance(from: number, to: number): void {
    const { scratch, cut } = this;
    const count = to - from;
    scratch[0] = this.order[from];
    this.spread(from, to, 1);
    // Setting out from a whole side, and not from one element, makes the fronts straight.
    const origins = Math.ceil(0.75 * count ** (1 - 1 / this.axes.length));
    scratch.copyWithin(0, count - origins, count);
    this.spread(from, to, origins);
    const label = cut.nextLabel();
    for (let i = 0; i < count; i++) cut.side[scratch[i]] = i < count >> 1 ? label + 1 : label;
    this.consider(from, to, count >> 1, count >> 1);
  }

  /** Lists the elements in `scratch`, breadth first from those that are there already, and piece after piece. */
  private spread(from: number, to: number, origins: number): void {
    const { order, scratch, reachedFor } = this;
    const { netsOfElement, elementsOfNet, role } = this.graph;
    const { side } = this.cut;
    const waiting = this.cut.nextLabel();
    for (let i = from; i < to; i++) side[order[i]] = waiting;
    for (let i = 0; i < origins; i++) side[scratch[i]]++;
    for (let head = 0, tail = origins, next = from; tail < to - from; head++) {
      if (head === tail) {
        while (side[order[next]] !== waiting) next++;
        side[(scratch[tail++] = order[next])]++;
      }
      for (let i = netsOfElement.start[scratch[head]]; i < netsOfElement.start[scratch[head] + 1]; i++) {
        const net = netsOfElement.items[i];
        if (reachedFor[net] === waiting || role[net] === KEPT) continue;
        reachedFor[net] = waiting;
        for (let k = elementsOfNet.start[net]; k < elementsOfNet.start[net + 1]; k++) {
          const other = elementsOfNet.items[k];
          if (side[other] === waiting) side[(scratch[tail++] = other)]++;
        }
      }
    }
  }

  /** Refines the cut whose seeds are in `scratch`, and adopts it if it is the best so far. */
  private consider(from: number, to: number, onSecond: number, seeds: number): void {
    const { cut } = this;
    const count = to - from;
    if (8 * Math.min(onSecond, count - onSecond) < count) return;
    if (count >= this.refinedElements) {
      cut.refine(count, onSecond, this.scratch, seeds);
      if (cut.weight >= this.weight) return;
      this.weight = cut.weight;
      this.touching = cut.touching;
    }
    this.split = partition(this.order, from, to, cut.side, this.scratch);
  }
}

/** Keeps the order within each side, and with it the locality in memory. */
function partition(order: Int32Array, from: number, to: number, side: Int32Array, scratch: Int32Array): number {
  let split = from;
  let seconds = 0;
  for (let i = from; i < to; i++) {
    const element = order[i];
    const second = side[element] & 1;
    order[split] = scratch[seconds] = element;
    split += 1 - second;
    seconds += second;
  }
  for (let i = 0; i < seconds; i++) order[split + i] = scratch[i];
  return split;
}

/** Nested dissection of the elements: one tree for each part that has any. Reorders the lists of `parts`. */
export function dissect(matrix: ElementMatrix, graph: Hypergraph, parts: Lists): Dissection {
  const { start } = parts;
  const refinedUnknowns = REFINED_UNKNOWNS * (start.length > 2 ? REFINED_IN_PARTS : 1);
  const dissector = new Dissector(matrix, graph, parts.items, matrix.size, refinedUnknowns);
  for (let part = 0; part + 1 < start.length; part++) {
    if (start[part] < start[part + 1]) dissector.dissect(start[part], start[part + 1]);
  }
  const { nodes, parent, order, leafOf } = dissector;
  return { nodes, parent, order, leafOf };
}
