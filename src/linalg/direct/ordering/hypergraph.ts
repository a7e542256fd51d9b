import type { ElementMatrix } from "../../operator/element-matrix.js";

/** What a factorisation does with an unknown. */
export const IGNORED = -1;
export const ELIMINATED = 0;
export const KEPT = 1;

/** Lists laid end to end: list i is `items[start[i]]` up to `items[start[i + 1]]`. */
export interface Lists {
  readonly start: Int32Array;
  readonly items: Int32Array;
}

/** Elements, numbered through all groups, joined by nets: sets of unknowns that lie in exactly the same elements. */
export interface Hypergraph {
  readonly elements: number;
  readonly nets: number;
  /** Each unknown's net. One that is in no element has its role here, which is below `FIRST_NET`. */
  readonly netOf: Int32Array;
  /** Unknowns in each net. */
  readonly weight: Int32Array;
  /** Each net's role. */
  readonly role: Uint8Array;
  readonly netsOfElement: Lists;
  readonly elementsOfNet: Lists;
}

export const FIRST_NET = 2;

/** Integers that a team's threads can read without a copy. */
export function sharedInts(length: number): Int32Array {
  return typeof SharedArrayBuffer === "undefined" || length < 1024
    ? new Int32Array(length)
    : new Int32Array(new SharedArrayBuffer(4 * length));
}

/** Turns lengths, stored one place late, into the starts of lists. Returns the total. */
export function accumulate(start: Int32Array): number {
  for (let i = 1; i < start.length; i++) start[i] += start[i - 1];
  return start[start.length - 1];
}

/** The indices that have each key, ascending. Negative keys are left out. */
export function listByKey(keys: Int32Array, count: number): Lists {
  const start = sharedInts(count + 1);
  for (let i = 0; i < keys.length; i++) if (keys[i] >= 0) start[keys[i] + 1]++;
  const items = sharedInts(accumulate(start));
  fillByKey(keys, start.slice(), items);
  return { start, items };
}

function fillByKey(keys: Int32Array, next: Int32Array, items: Int32Array): void {
  for (let i = 0; i < keys.length; i++) if (keys[i] >= 0) items[next[keys[i]]++] = i;
}

/** Finds nets by letting each element split those that it holds only a part of. */
class NetSplitter {
  count = FIRST_NET;
  readonly weight: Int32Array;
  readonly role: Uint8Array;
  private readonly seenIn: Int32Array;
  /** The net that this one's unknowns in the current element move to; for an empty net, the next empty one. */
  private readonly next: Int32Array;
  private empty = 0;

  constructor(readonly netOf: Int32Array) {
    const most = netOf.length + FIRST_NET + 1;
    this.weight = new Int32Array(most);
    this.role = new Uint8Array(most);
    this.seenIn = new Int32Array(most).fill(-1, 0, FIRST_NET);
    this.next = new Int32Array(most);
    this.role[KEPT] = KEPT;
  }

  split(element: number, unknowns: Int32Array, from: number, to: number): void {
    const { netOf, weight, role, seenIn, next } = this;
    for (let i = from; i < to; i++) {
      const net = netOf[unknowns[i]];
      if (net === IGNORED) continue;
      if (seenIn[net] !== element) {
        if (weight[net] === 1) continue;
        const fresh = this.empty || this.count++;
        this.empty = this.empty && next[fresh];
        seenIn[net] = element;
        seenIn[fresh] = element;
        role[fresh] = role[net];
        next[net] = fresh;
      }
      netOf[unknowns[i]] = next[net];
      weight[next[net]]++;
      if (--weight[net] === 0) {
        next[net] = this.empty;
        this.empty = net;
      }
    }
  }
}

class NetLister {
  readonly start: Int32Array;
  readonly items: Int32Array;
  /** Elements of each net, one place late. */
  readonly degree: Int32Array;
  private readonly listedUpTo: Int32Array;

  constructor(
    private readonly netOf: Int32Array,
    nets: number,
    elements: number,
    entries: number,
  ) {
    this.start = new Int32Array(elements + 1);
    this.items = new Int32Array(entries);
    this.degree = new Int32Array(nets + 1);
    this.listedUpTo = new Int32Array(nets);
  }

  list(element: number, unknowns: Int32Array, from: number, to: number): void {
    const { netOf, start, items, degree, listedUpTo } = this;
    let end = start[element];
    for (let i = from; i < to; i++) {
      const net = netOf[unknowns[i]];
      if (net === IGNORED || listedUpTo[net] > element) continue;
      listedUpTo[net] = element + 1;
      degree[net + 1]++;
      items[end++] = net;
    }
    start[element + 1] = end;
  }
}

function transpose({ start, items }: Lists, next: Int32Array, result: Int32Array): void {
  for (let list = 0; list + 1 < start.length; list++) {
    for (let i = start[list]; i < start[list + 1]; i++) result[next[items[i]]++] = list;
  }
}

export function countElements(matrix: ElementMatrix): number {
  return matrix.groups.reduce((sum, { count }) => sum + count, 0);
}

/** `roles` has one entry for each unknown of the extended system, and becomes `netOf`. */
export function buildHypergraph(matrix: ElementMatrix, roles: Int32Array): Hypergraph {
  const elements = countElements(matrix);
  const splitter = new NetSplitter(roles);
  let element = 0;
  let entries = 0;
  for (const { count, size, unknowns } of matrix.groups) {
    for (let i = 0; i < count; i++) splitter.split(element++, unknowns, i * size, (i + 1) * size);
    entries += count * size;
  }
  const lister = new NetLister(roles, splitter.count, elements, entries);
  element = 0;
  for (const { count, size, unknowns } of matrix.groups) {
    for (let i = 0; i < count; i++) lister.list(element++, unknowns, i * size, (i + 1) * size);
  }
  const netsOfElement = { start: lister.start, items: lister.items };
  const elementsOfNet = { start: lister.degree, items: new Int32Array(accumulate(lister.degree)) };
  transpose(netsOfElement, lister.degree.slice(), elementsOfNet.items);
  const weight = splitter.weight.fill(0, 0, FIRST_NET);
  return { elements, nets: splitter.count, netOf: roles, weight, role: splitter.role, netsOfElement, elementsOfNet };
}
