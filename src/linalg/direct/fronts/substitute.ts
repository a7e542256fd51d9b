import { inNode } from "../../../machine/platform.js";
import { defineTask, type Thread } from "../../../machine/thread.js";
import { blockLength, type Segment } from "./plan.js";
import { type HeapView, type Storage, viewHeaps } from "./storage.js";

/** Bits of the argument of `substituteTask`. */
export const FORWARD = 1;
export const BACKWARD = 2;

/** Vectors go by rank. */
export interface SubstituteContext {
  readonly storage: Storage;
  /** The right-hand side, which the forward sweep reduces in place. */
  readonly y: Float64Array;
  /** The solution. Without pivoting it is `y` itself. */
  readonly x: Float64Array;
  /** Each thread's sums for the ranks beyond its segment, which other threads add to as well. Zero between sweeps. */
  readonly spills: readonly Float64Array[];
}

/** This thread's segments in each wave. Those of one wave are independent of each other. */
function dealSegments({ plan, tree }: Storage, thread: Thread): Segment[][] {
  const waves: Segment[][] = [];
  const waveOfFront = new Map<number, number>();
  for (const segment of plan.segments) {
    const wave = waveOfFront.get(segment.first) ?? 0;
    const parent = tree.parent[segment.end - 1];
    (waves[wave] ??= []).push(segment);
    if (parent >= 0) waveOfFront.set(parent, Math.max(wave + 1, waveOfFront.get(parent) ?? 0));
  }
  return waves.map((wave) => {
    const loads = new Array<number>(thread.count).fill(0);
    return wave
      .sort((a, b) => b.factorRoom - a.factorRoom)
      .filter(({ factorRoom }) => {
        const idlest = loads.indexOf(Math.min(...loads));
        loads[idlest] += factorRoom;
        return idlest === thread.index;
      });
  });
}

/** Moves values between the vectors and each front's dense solve. */
class Substitution {
  private readonly storage: Storage;
  private readonly views: HeapView[];
  private readonly spill: Float64Array;

  constructor(
    private readonly context: SubstituteContext,
    thread: Thread,
  ) {
    this.storage = context.storage;
    this.views = viewHeaps(context.storage, thread.index);
    this.spill = context.spills[thread.index] ?? context.y;
  }

  collectSpills(from: number, to: number): void {
    const { y, spills } = this.context;
    for (const spill of spills) {
      for (let rank = from; rank < to; rank++) y[rank] += spill[rank];
      spill.fill(0, from, to);
    }
  }

  forward({ first, end, heap, together }: Segment): void {
    const { firstPivot } = this.storage.tree;
    if (together) this.collectSpills(firstPivot[first], firstPivot[end]);
    if (inNode && this.storage.isBesideTree)
      return this.views[heap].routines.forwardThroughFronts(first, end, ...this.fronts, this.spill, firstPivot[end]);
    for (let front = first; front < end; front++) {
      if (this.storage.pivoted) this.forwardPivoted(front, this.views[heap], firstPivot[end]);
      else this.forwardDefinite(front, this.views[heap], firstPivot[end]);
    }
  }

  backward({ first, end, heap }: Segment): void {
    if (inNode && this.storage.isBesideTree)
      return this.views[heap].routines.backwardThroughFronts(first, end, ...this.fronts);
    for (let front = end - 1; front >= first; front--) {
      if (this.storage.pivoted) this.backwardPivoted(front, this.views[heap]);
      else this.backwardDefinite(front, this.views[heap]);
    }
  }

  private get fronts(): [Int32Array, Int32Array, Int32Array, Int32Array, Float64Array, number, Float64Array] {
    const { tree, factorAt } = this.storage;
    const [{ values, vectorAt }] = this.views;
    return [tree.firstPivot, tree.borders.start, tree.borders.items, factorAt, values, vectorAt, this.context.y];
  }

  private forwardDefinite(front: number, { routines, values, vectorAt }: HeapView, beyond: number): void {
    const { y } = this.context;
    const { firstPivot, borders } = this.storage.tree;
    const first = firstPivot[front];
    const pivots = firstPivot[front + 1] - first;
    if (pivots === 0) return;
    const border = borders.start[front + 1] - borders.start[front];
    for (let i = 0; i < pivots; i++) values[vectorAt + i] = y[first + i];
    routines.forwardThroughFront(values, this.storage.factorAt[front], pivots, border, vectorAt);
    for (let i = 0; i < pivots; i++) y[first + i] = values[vectorAt + i];
    this.scatterBorder(front, values, vectorAt + ((pivots + 3) & -4), beyond);
  }

  private backwardDefinite(front: number, { routines, values, vectorAt }: HeapView): void {
    const { y } = this.context;
    const { firstPivot } = this.storage.tree;
    const first = firstPivot[front];
    const pivots = firstPivot[front + 1] - first;
    if (pivots === 0) return;
    for (let i = 0; i < pivots; i++) values[vectorAt + i] = y[first + i];
    const border = this.gatherBorder(front, y, values, vectorAt + ((pivots + 3) & -4));
    routines.backwardThroughFront(values, this.storage.factorAt[front], pivots, border, vectorAt);
    for (let i = 0; i < pivots; i++) y[first + i] = values[vectorAt + i];
  }

  private forwardPivoted(front: number, { routines, values, vectorAt }: HeapView, beyond: number): void {
    const { y } = this.context;
    const { labels, tree, plan, factorAt } = this.storage;
    const pivots = this.storage.eliminated[front];
    if (pivots === 0) return;
    const delayed = this.storage.summed[front] - pivots;
    const rows = plan.labelStart[front];
    const below = vectorAt + ((pivots + 3) & -4);
    const border = tree.borders.start[front + 1] - tree.borders.start[front];
    for (let i = 0; i < pivots; i++) values[vectorAt + i] = y[labels[rows + i]];
    routines.forwardThroughFront(values, factorAt[front], pivots, delayed + border, vectorAt);
    for (let i = 0; i < pivots; i++) y[labels[rows + i]] = values[vectorAt + i];
    for (let i = 0; i < delayed; i++) y[labels[rows + pivots + i]] += values[below + i];
    this.scatterBorder(front, values, below + delayed, beyond);
  }

  private backwardPivoted(front: number, { routines, values, vectorAt }: HeapView): void {
    const { x, y } = this.context;
    const { labels, plan, factorAt } = this.storage;
    const pivots = this.storage.eliminated[front];
    if (pivots === 0) return;
    const delayed = this.storage.summed[front] - pivots;
    const rows = plan.labelStart[front];
    const columns = rows + pivots + delayed;
    const below = vectorAt + ((pivots + 3) & -4);
    for (let i = 0; i < pivots; i++) values[vectorAt + i] = y[labels[rows + i]];
    for (let i = 0; i < delayed; i++) values[below + i] = x[labels[columns + pivots + i]];
    const rest = delayed + this.gatherBorder(front, x, values, below + delayed);
    routines.backwardThroughFront(values, factorAt[front] + blockLength(pivots, rest), pivots, rest, vectorAt);
    for (let i = 0; i < pivots; i++) x[labels[columns + i]] = values[vectorAt + i];
  }

  private scatterBorder(front: number, values: Float64Array, at: number, beyond: number): void {
    const { spill } = this;
    const { y } = this.context;
    const { start, items } = this.storage.tree.borders;
    const end = start[front + 1];
    let i = start[front];
    for (; i < end && items[i] < beyond; i++) y[items[i]] += values[at++];
    for (; i < end; i++) spill[items[i]] += values[at++];
  }

  private gatherBorder(front: number, x: Float64Array, values: Float64Array, at: number): number {
    const { start, items } = this.storage.tree.borders;
    const end = start[front + 1];
    for (let i = start[front]; i < end; i++) values[at++] = x[items[i]];
    return end - start[front];
  }
}

export const substituteTask = defineTask<SubstituteContext>("direct.substitute", (context, thread) => {
  const substitution = new Substitution(context, thread);
  const waves = dealSegments(context.storage, thread);
  const { firstPivot, fronts, unknownOf } = context.storage.tree;
  const kept = unknownOf.length - firstPivot[fronts];
  return (sweeps) => {
    if (sweeps & FORWARD) {
      for (const wave of waves) {
        for (const segment of wave) substitution.forward(segment);
        thread.barrier();
      }
      substitution.collectSpills(firstPivot[fronts] + thread.from(kept), firstPivot[fronts] + thread.to(kept));
    }
    for (let wave = waves.length - 1; sweeps & BACKWARD && wave >= 0; wave--) {
      thread.barrier();
      for (const segment of waves[wave]) substitution.backward(segment);
    }
  };
});
