import type { BankHandle } from "../../../machine/bank.js";
import type { Thread } from "../../../machine/thread.js";
import type { ElementGroup } from "../../operator/element-matrix.js";
import type { Scaling } from "../equilibrate.js";
import type { Segment } from "./plan.js";
import type { SchurTargets } from "./schur.js";
import { type HeapView, type Storage, viewHeaps } from "./storage.js";
import type { FrontTree } from "../ordering/tree.js";

/** Places in `FrontContext.status`. */
export const STATUS = { failure: 0, finished: 1, pivoted: 2, halfNegatives: 3, length: 4 } as const;
/** Why a factorisation has to start again. */
export const FAILURE = { indefinite: 1, tooManyDelays: 2 } as const;

/** An element group as the workers get it. */
export interface GroupValues {
  /** The number of its first element among those of all groups. */
  readonly first: number;
  readonly bank: BankHandle;
  readonly size: number;
  readonly lanes: number;
  readonly entries: number;
  readonly unknowns: Int32Array;
  readonly values: Float64Array;
  /** Where the blocks of its last `size` rows are copied to, if the Schur complements are left unformed. */
  readonly kept?: Pick<ElementGroup, "bank" | "size" | "values">;
}

/** What subtrees.ts fills. Its arrays lie in the storage's `home`. */
export interface SubtreeIndex {
  readonly table: Int32Array;
  readonly stackAt: Int32Array;
  readonly schurAt: Int32Array;
  /** For each thread: each rank's row in the current front. */
  readonly placeOf: readonly Int32Array[];
}

export interface FrontContext {
  readonly storage: Storage;
  readonly groups: readonly GroupValues[];
  readonly symmetric: boolean;
  /** A Cholesky factorisation is of the matrix times this. */
  readonly sign: number;
  readonly scaling: Scaling;
  /** How much the kept rows count in judging a root's pivots. A root cannot delay, so it reports a failure as singular. */
  readonly keptWeight: number;
  /** Only Cholesky's method can do without, and then it leaves out every entry between two kept rows. */
  readonly schur?: SchurTargets;
  readonly status: Int32Array;
  /** Present if one call of a routine can factorise whole subtrees. */
  readonly subtrees?: SubtreeIndex;
  /** The segments in the order in which threads take them. */
  readonly queue: readonly number[];
}

/** One thread's part in factorising fronts, one at a time, alone or in a crew of all threads. */
export abstract class FrontWorker {
  protected readonly storage: Storage;
  protected readonly tree: FrontTree;
  protected readonly views: HeapView[];
  /** Each rank's row in the current front. */
  protected readonly placeOf: Int32Array;
  protected segment: Segment;
  protected view: HeapView;
  protected crew: Thread;
  protected front = 0;
  protected border = 0;
  /** Where the next factor block goes. */
  protected factorAt = 0;
  protected updateAt = 0;
  protected readonly ownAt: number;

  constructor(
    protected readonly context: FrontContext,
    thread: Thread,
  ) {
    this.storage = context.storage;
    this.tree = context.storage.tree;
    this.views = viewHeaps(this.storage, thread.index);
    this.placeOf = context.subtrees?.placeOf[thread.index] ?? new Int32Array(this.tree.unknownOf.length);
    this.segment = this.storage.plan.segments[0];
    this.view = this.views[0];
    this.crew = thread;
    this.ownAt = thread.index * this.storage.plan.ownLength;
  }

  enter(segment: Segment, crew: Thread): void {
    this.segment = segment;
    this.view = this.views[segment.heap];
    this.crew = crew;
    this.factorAt = segment.factorAt;
  }

  /** All fronts of the segment that was entered, on this thread alone. */
  factoriseSegment(): void {
    const { segment, context } = this;
    for (let front = segment.first; front < segment.end && !context.status[STATUS.failure]; front++) {
      this.assemble(front);
      while (!this.advance());
    }
  }

  /** Sums the front from its elements and its children's updates. */
  assemble(front: number): void {
    const { storage, segment, crew } = this;
    const { borders, children, elements } = this.tree;
    const { stackAt, stackLength } = storage.plan;
    this.front = front;
    this.border = borders.start[front + 1] - borders.start[front];
    const stacked = this.ownAt + stackAt[front] + (stackAt[front] < 0 ? stackLength : 0);
    this.updateAt = front === segment.end - 1 && segment.updateAt >= 0 ? segment.updateAt : stacked;
    storage.heapOf[front] = segment.heap;
    storage.factorAt[front] = this.factorAt;
    storage.updateAt[front] = this.updateAt;
    this.open();
    for (let i = children.start[front]; i < children.start[front + 1]; i++) {
      crew.barrier();
      this.addChild(children.items[i]);
    }
    for (let i = elements.start[front]; i < elements.start[front + 1]; i++) {
      crew.barrier();
      const element = elements.items[i];
      const group = this.groupOf(element);
      const index = element - group.first;
      const lane = index % group.lanes;
      this.addElement(group, index * group.size, (index - lane) * group.entries + lane, element);
    }
  }

  /** Eliminates some more pivots. Returns whether the front is finished. A crew needs a new run of its job for each. */
  abstract advance(): boolean;

  /** Clears the front, and sets `placeOf`. */
  protected abstract open(): void;
  protected abstract addChild(child: number): void;
  /** The element's unknowns start at `first` in its group, and its values at `start`. */
  protected abstract addElement(group: GroupValues, first: number, start: number, element: number): void;

  /** Gives the front's own pivots, and then its border, the rows from `place` on. */
  protected placeRanks(place: number): void {
    const { placeOf, front } = this;
    const { firstPivot } = this.tree;
    const { start, items } = this.tree.borders;
    for (let rank = firstPivot[front]; rank < firstPivot[front + 1]; rank++) placeOf[rank] = place++;
    for (let i = start[front]; i < start[front + 1]; i++) placeOf[items[i]] = place++;
  }

  /** Lists the rows of a child's border in `places`, from `at` on. Returns where the list ends. */
  protected placeBorder(child: number, at: number): number {
    const { placeOf } = this;
    const { places } = this.view;
    const { start, items } = this.tree.borders;
    for (let i = start[child]; i < start[child + 1]; i++) places[at++] = placeOf[items[i]];
    return at;
  }

  private groupOf(element: number): GroupValues {
    const { groups } = this.context;
    let low = 0;
    for (let high = groups.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (groups[middle].first <= element) low = middle;
      else high = middle - 1;
    }
    return groups[low];
  }
}
