import { type Hypergraph, KEPT } from "./hypergraph.js";

/** Refinement leaves each side at least this part of the elements. */
const SMALLEST_SIDE = 0.4;
const PASSES = 6;
/** Another pass follows only if this one left less than this part of the cut. */
const WORTHWHILE = 0.9;
/** Marks a net that does not count: it is kept, or reaches outside the elements being cut. */
const DEAD = -1;

/** A heap of elements by gain. Of equal gains the newest comes first, which lets moves run along a level stretch. */
class MoveQueue {
  size = 0;
  private gains = new Int32Array(256);
  private tickets = new Int32Array(256);
  /** By ticket. */
  private elements = new Int32Array(256);
  private issued = 0;

  clear(): void {
    this.size = this.issued = 0;
  }

  get bestGain(): number {
    return this.gains[0];
  }

  push(element: number, gain: number): void {
    if (this.issued === this.elements.length) this.grow();
    const { gains, tickets } = this;
    let at = this.size++;
    for (let above = (at - 1) >> 1; at > 0 && gains[above] <= gain; at = above, above = (at - 1) >> 1) {
      gains[at] = gains[above];
      tickets[at] = tickets[above];
    }
    gains[at] = gain;
    tickets[at] = this.issued;
    this.elements[this.issued++] = element;
  }

  pop(): number {
    const { gains, tickets } = this;
    const best = this.elements[tickets[0]];
    const last = --this.size;
    let at = 0;
    for (let below = 1; below < last; at = below, below = 2 * at + 1) {
      if (this.precedes(below + 1, below)) below++;
      if (!this.precedes(below, last)) break;
      gains[at] = gains[below];
      tickets[at] = tickets[below];
    }
    gains[at] = gains[last];
    tickets[at] = tickets[last];
    return best;
  }

  private precedes(i: number, j: number): boolean {
    const { gains, tickets } = this;
    return gains[i] > gains[j] || (gains[i] === gains[j] && tickets[i] > tickets[j]);
  }

  private grow(): void {
    const doubled = (array: Int32Array): Int32Array<ArrayBuffer> => {
      const larger = new Int32Array(2 * array.length);
      larger.set(array);
      return larger;
    };
    this.gains = doubled(this.gains);
    this.tickets = doubled(this.tickets);
    this.elements = doubled(this.elements);
  }
}

/**
 * A split of some elements in two, refined after Fiduccia and Mattheyses. Nets are looked at only when a move comes near
 * them, so the work follows the length of the cut and not the number of elements.
 */
export class Cut {
  /** `label` for the elements on the first side, and `label + 1` for those on the second. */
  readonly side: Int32Array;
  label = 0;
  /** Unknowns that lie on both sides. */
  weight = 0;
  /** Elements that touch those unknowns. */
  touching = 0;
  private onSecond = 0;
  /** Every net that is cut is in here. */
  private readonly listed: Int32Array;
  private listedCount = 0;
  private readonly listedFor: Int32Array;
  private readonly countedFor: Int32Array;
  /** Each net's elements on the second side, or `DEAD`. */
  private readonly seconds: Int32Array;
  private pass = 0;
  private readonly queuedIn: Int32Array;
  private readonly movedIn: Int32Array;
  private readonly gain: Int32Array;
  private readonly moves: Int32Array;
  private readonly queue = new MoveQueue();
  private readonly netStart: Int32Array;
  private readonly nets: Int32Array;
  private readonly memberStart: Int32Array;
  private readonly members: Int32Array;
  private readonly netWeight: Int32Array;
  private readonly role: Int32Array;

  constructor(graph: Hypergraph) {
    this.side = new Int32Array(graph.elements);
    this.queuedIn = new Int32Array(graph.elements);
    this.movedIn = new Int32Array(graph.elements);
    this.gain = new Int32Array(graph.elements);
    this.moves = new Int32Array(graph.elements);
    this.listed = new Int32Array(graph.nets);
    this.listedFor = new Int32Array(graph.nets);
    this.countedFor = new Int32Array(graph.nets);
    this.seconds = new Int32Array(graph.nets);
    this.netStart = graph.netsOfElement.start;
    this.nets = graph.netsOfElement.items;
    this.memberStart = graph.elementsOfNet.start;
    this.members = graph.elementsOfNet.items;
    this.netWeight = graph.weight;
    this.role = graph.role;
  }

  /** Starts a new cut. The caller then sets `side`, and calls `refine`. */
  nextLabel(): number {
    return (this.label += 2);
  }

  /** Each cut net must have an element among the first `seedCount` of `seeds`. */
  refine(count: number, onSecond: number, seeds: Int32Array, seedCount: number): void {
    this.onSecond = onSecond;
    this.weight = this.listedCount = 0;
    for (let i = 0; i < seedCount; i++) this.listCutNets(seeds[i]);
    const least = Math.min(onSecond, count - onSecond, Math.ceil(SMALLEST_SIDE * count));
    for (let pass = 0; pass < PASSES; pass++) {
      const before = this.weight;
      this.improve(count, least);
      if (this.weight >= WORTHWHILE * before) break;
    }
  }

  private listCutNets(element: number): void {
    const { netStart, nets, memberStart, listedFor, label } = this;
    for (let i = netStart[element]; i < netStart[element + 1]; i++) {
      const net = nets[i];
      const seconds = this.secondsOf(net);
      if (seconds <= 0 || seconds === memberStart[net + 1] - memberStart[net] || listedFor[net] === label) continue;
      listedFor[net] = label;
      this.listed[this.listedCount++] = net;
      this.weight += this.netWeight[net];
    }
  }

  private secondsOf(net: number): number {
    return this.countedFor[net] === this.label ? this.seconds[net] : this.countSeconds(net);
  }

  private countSeconds(net: number): number {
    const { memberStart, members, side, label } = this;
    const end = memberStart[net + 1];
    let seconds = this.role[net] === KEPT || end - memberStart[net] < 2 ? DEAD : 0;
    for (let i = memberStart[net]; i < end && seconds !== DEAD; i++) {
      const which = side[members[i]] - label;
      seconds = which < 0 ? DEAD : seconds + which;
    }
    this.countedFor[net] = label;
    return (this.seconds[net] = seconds);
  }

  /** Moves the best elements, uphill too, and then returns to the best cut that it passed. */
  private improve(count: number, least: number): void {
    const { queue, side, moves, movedIn, gain } = this;
    const pass = ++this.pass;
    this.queueBoundary();
    const patience = 2 + (this.touching >> 2);
    let best = this.weight;
    let bestSkew = Math.abs(2 * this.onSecond - count);
    let bestMoves = 0;
    let made = 0;
    while (queue.size > 0 && made - bestMoves < patience) {
      const promised = queue.bestGain;
      const element = queue.pop();
      if (movedIn[element] === pass || gain[element] !== promised) continue;
      if ((side[element] & 1 ? this.onSecond : count - this.onSecond) <= least) continue;
      movedIn[element] = pass;
      moves[made++] = element;
      this.move(element);
      this.requeueAround(element);
      const skew = Math.abs(2 * this.onSecond - count);
      if (this.weight < best || (this.weight === best && skew < bestSkew)) {
        best = this.weight;
        bestSkew = skew;
        bestMoves = made;
      }
    }
    while (made > bestMoves) this.move(moves[--made]);
  }

  private queueBoundary(): void {
    const { listed, memberStart, members, seconds, queuedIn, pass } = this;
    this.queue.clear();
    for (let k = 0; k < this.listedCount; k++) {
      const net = listed[k];
      if (seconds[net] === 0 || seconds[net] === memberStart[net + 1] - memberStart[net]) continue;
      for (let i = memberStart[net]; i < memberStart[net + 1]; i++) {
        if (queuedIn[members[i]] !== pass) this.enqueue(members[i]);
      }
    }
    this.touching = this.queue.size;
  }

  private enqueue(element: number): void {
    const { netStart, nets, memberStart, netWeight } = this;
    const second = this.side[element] & 1;
    let gain = 0;
    for (let i = netStart[element]; i < netStart[element + 1]; i++) {
      const net = nets[i];
      const seconds = this.secondsOf(net);
      if (seconds === DEAD) continue;
      const degree = memberStart[net + 1] - memberStart[net];
      const together = second ? seconds : degree - seconds;
      if (together === 1) gain += netWeight[net];
      else if (together === degree) gain -= netWeight[net];
    }
    this.queuedIn[element] = this.pass;
    this.gain[element] = gain;
    this.queue.push(element, gain);
  }

  private move(element: number): void {
    const { netStart, nets, memberStart, netWeight, seconds, listedFor, label } = this;
    const change = (this.side[element] ^= 1) & 1 ? 1 : -1;
    this.onSecond += change;
    for (let i = netStart[element]; i < netStart[element + 1]; i++) {
      const net = nets[i];
      if (seconds[net] === DEAD) continue;
      const degree = memberStart[net + 1] - memberStart[net];
      if (seconds[net] === 0 || seconds[net] === degree) this.weight += netWeight[net];
      seconds[net] += change;
      if (seconds[net] === 0 || seconds[net] === degree) this.weight -= netWeight[net];
      else if (listedFor[net] !== label) {
        listedFor[net] = label;
        this.listed[this.listedCount++] = net;
      }
    }
  }

  /** Only a net that has just become cut or whole, or is one move from it, changes its elements' gains. */
  private requeueAround(element: number): void {
    const { netStart, nets, memberStart, members, seconds, side, movedIn, pass } = this;
    const now = side[element];
    for (let i = netStart[element]; i < netStart[element + 1]; i++) {
      const net = nets[i];
      if (seconds[net] === DEAD) continue;
      const degree = memberStart[net + 1] - memberStart[net];
      const joined = now & 1 ? seconds[net] : degree - seconds[net];
      const leftBehindChange = joined === 1 || joined === degree - 1;
      const joinedChange = joined === 2 || joined === degree;
      if (!leftBehindChange && !joinedChange) continue;
      for (let k = memberStart[net]; k < memberStart[net + 1]; k++) {
        const other = members[k];
        if (movedIn[other] !== pass && (side[other] === now ? joinedChange : leftBehindChange)) this.enqueue(other);
      }
    }
  }
}
