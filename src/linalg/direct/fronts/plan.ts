import { factorPanel, trianglePanel } from "../../routines/front-tiles.js";
import { sharedInts } from "../ordering/hypergraph.js";
import { frontCost, type FrontTree } from "../ordering/tree.js";

/** Multiply-adds in a subtree, at most, so that the monitor gets its turns. */
const LONGEST_SUBTREE = 6e8;
const SUBTREES_PER_THREAD = 6;
/** Finished subtrees' updates may wait until they are this part of the factor's size. */
const WAITING_UPDATES = 0.15;
/** Columns that one step of a pivoted factorisation tries. */
export const PIVOTED_STEP = 32;

/** Neighbouring fronts: whole subtrees for one thread, or one large front for all threads together. */
export interface Segment {
  readonly first: number;
  readonly end: number;
  readonly together: boolean;
  readonly cost: number;
  heap: number;
  /** Where its factor blocks lie in the heap, and how many values they may take. */
  factorAt: number;
  factorRoom: number;
  /** Where a pivoted front is assembled, if that is not in the thread's own space. */
  squareAt: number;
  /** Where its last front leaves an update for another segment; -1 if it has none. */
  updateAt: number;
}

/** Segments that run side by side, and then those that run one after another. */
export interface Stage {
  readonly apart: number[];
  readonly together: number[];
}

/** Who factorises which fronts, and where everything lies. Lengths and places count floats. */
export interface FrontPlan {
  readonly segments: Segment[];
  readonly stages: Stage[];
  readonly heapLengths: number[];
  /** Each heap starts with every thread's own space: a stack of updates, and then a square. */
  readonly stackLength: number;
  readonly ownLength: number;
  /** Where each front's update lies in the stack: from its start, or if negative from its end. */
  readonly stackAt: Int32Array;
  /** Pivots that each front may pass on to its parent. */
  readonly allowedDelays: Int32Array;
  /** Where each front of a pivoted factorisation lists its fully summed rows, and then columns. */
  readonly labelStart: Int32Array;
  /** Rows of the largest front. */
  readonly widest: number;
}

export function blockLength(pivots: number, border: number): number {
  return factorPanel(pivots, ((pivots + 3) >> 2) + ((border + 3) >> 2));
}

/** The probes' panel follows a block only while its front is factorised. */
export function probesLength(pivots: number): number {
  return 16 * ((pivots + 3) >> 2);
}

export function triangleLength(border: number): number {
  return trianglePanel(((border + 3) >> 2) + 1);
}

/** Of the square that holds a pivoted front and its probes. */
export function squareOrder(size: number): number {
  return 4 * ((size + 3) >> 2) + 4;
}

const aligned = (length: number): number => 8 * Math.ceil(length / 8);

/** Hands out stretches of a heap that does not exist yet. Late factor blocks take the place of spent updates. */
class HeapSpace {
  private readonly holes: { at: number; length: number }[] = [];
  private end: number;

  constructor(public length: number) {
    this.end = length;
  }

  take(length: number): number {
    const hole = this.holes.find((each) => each.length >= length);
    if (hole) {
      const { at } = hole;
      hole.at += length;
      hole.length -= length;
      return at;
    }
    this.end += length;
    this.length = Math.max(this.length, this.end);
    return this.end - length;
  }

  giveBack(at: number, length: number): void {
    for (let i = this.holes.length - 1; i >= 0; i--) {
      const hole = this.holes[i];
      if (hole.length > 0 && hole.at + hole.length !== at && hole.at !== at + length) continue;
      if (hole.length > 0) at = Math.min(at, hole.at);
      length += hole.length;
      this.holes.splice(i, 1);
    }
    if (at + length === this.end) this.end = at;
    else this.holes.push({ at, length });
  }
}

/** What each front needs. `slack` is 0 for a Cholesky factorisation, and otherwise scales the room for delayed pivots. */
class FrontNeeds {
  readonly allowedDelays: Int32Array;
  readonly labelStart: Int32Array;
  readonly cost: Float64Array;
  /** The factor's length without delays, and what may come on top. */
  readonly factor: Float64Array;
  readonly extra: Float64Array;
  readonly update: Float64Array;
  readonly square: Float64Array;
  widest = 0;

  constructor(
    { fronts, parent, firstPivot, borders }: FrontTree,
    readonly slack: number,
  ) {
    this.allowedDelays = sharedInts(slack ? fronts : 0);
    this.labelStart = sharedInts(slack ? fronts + 1 : 0);
    this.cost = new Float64Array(fronts);
    this.factor = new Float64Array(fronts);
    this.extra = new Float64Array(fronts);
    this.update = new Float64Array(fronts);
    this.square = new Float64Array(fronts);
    const arriving = new Int32Array(fronts);
    for (let front = 0; front < fronts; front++) {
      const pivots = firstPivot[front + 1] - firstPivot[front];
      const border = borders.start[front + 1] - borders.start[front];
      const summed = pivots + arriving[front];
      this.widest = Math.max(this.widest, summed + border);
      this.cost[front] = frontCost(pivots, border) * (slack ? 3 : 1);
      if (slack) {
        const delays = parent[front] < 0 ? 0 : Math.min(summed, slack * (16 + (border >> 3)));
        const order = squareOrder(summed + border);
        if (delays) arriving[parent[front]] += delays;
        this.allowedDelays[front] = delays;
        this.labelStart[front + 1] = this.labelStart[front] + 2 * summed;
        this.factor[front] = 2 * blockLength(pivots, border);
        this.extra[front] = 2 * blockLength(summed + 4, border + 4) - this.factor[front];
        this.update[front] = parent[front] < 0 ? 0 : aligned((border + delays + 4) ** 2);
        this.square[front] = order * (order + PIVOTED_STEP);
      } else {
        this.factor[front] = blockLength(pivots, border);
        this.extra[front] = probesLength(pivots) + 16;
        this.update[front] = triangleLength(border);
      }
    }
  }

  factorRoom(first: number, end: number): number {
    let sum = 0;
    let extra = 0;
    for (let front = first; front < end; front++) {
      sum += this.factor[front];
      extra = Math.max(extra, this.extra[front]);
    }
    return aligned(sum * (end - first > 1 ? 1 + this.slack : 1) + extra);
  }
}

function total(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

/** Cuts the forest into the largest subtrees that cost at most `limit`, and the fronts above them. */
function findSegments({ fronts, parent }: FrontTree, needs: FrontNeeds, limit: number): Segment[] {
  const below = needs.cost.slice();
  for (let front = 0; front < fronts; front++) if (parent[front] >= 0) below[parent[front]] += below[front];
  const segments: Segment[] = [];
  let first = 0;
  let cost = 0;
  const close = (end: number, together: boolean): void => {
    const factorRoom = needs.factorRoom(first, end);
    segments.push({ first, end, together, cost, heap: 0, factorAt: 0, factorRoom, squareAt: -1, updateAt: -1 });
    first = end;
    cost = 0;
  };
  for (let front = 0; front < fronts; front++) {
    cost += needs.cost[front];
    if (parent[front] >= 0 ? below[parent[front]] > limit : below[front] > limit)
      close(front + 1, below[front] > limit);
    else if (parent[front] < 0) {
      // Small trees go in batches, which must end before a large tree starts.
      let root = front + 1;
      while (root < fronts && parent[root] >= 0) root = parent[root];
      if (root === fronts || cost + below[root] > limit / 2) close(front + 1, false);
    }
  }
  return segments;
}

/** Odd and even generations take opposite ends of the stack, so that no update is ever moved. Returns its length. */
function placeOnStack(tree: FrontTree, update: Float64Array, { first, end }: Segment, stackAt: Int32Array): number {
  const { parent, children } = tree;
  for (let front = end - 1; front >= first; front--) {
    stackAt[front] = parent[front] < 0 || parent[front] >= end ? 0 : 1 - stackAt[parent[front]];
  }
  const used = [0, 0];
  let length = 0;
  for (let front = first; front < end; front++) {
    const odd = stackAt[front];
    const own = parent[front] < end ? update[front] : 0;
    stackAt[front] = odd ? -used[1] - own : used[0];
    length = Math.max(length, used[0] + used[1] + own);
    if (parent[front] >= 0) used[odd] += own;
    for (let i = children.start[front]; i < children.start[front + 1]; i++) used[1 - odd] -= update[children.items[i]];
  }
  return length;
}

function formStages(segments: Segment[], needs: FrontNeeds, threads: number): Stage[] {
  const mayWait = WAITING_UPDATES * total(needs.factor);
  const stages: Stage[] = [{ apart: [], together: [] }];
  let waiting = 0;
  segments.forEach(({ together, end }, index) => {
    let stage = stages[stages.length - 1];
    const busy = stage.apart.length >= (threads > 1 ? 2 * SUBTREES_PER_THREAD * threads : 1);
    if (!together && busy && stage.together.length > 0 && (waiting > mayWait || threads === 1)) {
      stage = { apart: [], together: [] };
      stages.push(stage);
      waiting = 0;
    }
    (together ? stage.together : stage.apart).push(index);
    if (!together) waiting += needs.update[end - 1];
  });
  for (const { apart } of stages) apart.sort((a, b) => segments[b].cost - segments[a].cost);
  return stages;
}

export function planFactorisation(tree: FrontTree, slack: number, threads: number, bankBytes: number): FrontPlan {
  const needs = new FrontNeeds(tree, slack);
  const heapLimit = bankBytes / 8;
  const cost = total(needs.cost);
  const fair = threads > 1 ? cost / (SUBTREES_PER_THREAD * threads) : Infinity;
  const segments = findSegments(tree, needs, Math.min(LONGEST_SUBTREE, fair, 10 * heapLimit));
  const stages = formStages(segments, needs, threads);
  const stackAt = sharedInts(tree.fronts);
  let stackLength = 0;
  let squareLength = 0;
  for (const segment of segments.filter(({ together }) => !together)) {
    stackLength = Math.max(stackLength, placeOnStack(tree, needs.update, segment, stackAt));
    for (let f = segment.first; slack && f < segment.end; f++) squareLength = Math.max(squareLength, needs.square[f]);
  }
  const ownLength = stackLength + squareLength;

  const heaps: HeapSpace[] = [];
  const endingAt = new Map(segments.map((segment) => [segment.end - 1, segment]));
  for (const segment of stages.flatMap(({ apart, together }) => [...apart, ...together]).map((i) => segments[i])) {
    const front = segment.end - 1;
    const isRoot = tree.parent[front] < 0;
    const update = segment.together || !isRoot ? needs.update[front] : 0;
    const square = segment.together ? needs.square[front] : 0;
    segment.heap = heaps.findIndex(({ length }) => length + segment.factorRoom + update + square <= heapLimit);
    if (segment.heap < 0) {
      segment.heap = heaps.length;
      heaps.push(new HeapSpace(threads * ownLength));
    }
    const heap = heaps[segment.heap];
    segment.factorAt = heap.take(segment.factorRoom);
    if (update) segment.updateAt = heap.take(update);
    if (!segment.together) continue;
    if (square) {
      segment.squareAt = heap.take(square);
      heap.giveBack(segment.squareAt, square);
    }
    if (update && isRoot) heap.giveBack(segment.updateAt, update);
    for (const child of tree.children.items.subarray(tree.children.start[front], tree.children.start[front + 1])) {
      const { heap: childHeap, updateAt } = endingAt.get(child)!;
      heaps[childHeap].giveBack(updateAt, needs.update[child]);
    }
  }
  const { allowedDelays, labelStart, widest } = needs;
  const heapLengths = heaps.map(({ length }) => length);
  return { segments, stages, heapLengths, stackLength, ownLength, stackAt, allowedDelays, labelStart, widest };
}
