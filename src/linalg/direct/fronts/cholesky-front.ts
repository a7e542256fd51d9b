import { inNode } from "../../../machine/platform.js";
import { routinesAcross } from "../../dispatch.js";
import { entriesOf } from "../../operator/element-matrix.js";
import { frontStepTiles } from "../../routines/front-tiles.js";
import { innerBorder } from "../ordering/tree.js";
import { FAILURE, FrontWorker, type GroupValues, STATUS } from "./front.js";
import { blockLength, probesLength } from "./plan.js";
import { ZERO_PIVOT } from "./probes.js";

/** Panels that a thread of a crew takes at a time. */
const CHUNK = 8;

/** Factorises semidefinite fronts in place, without pivoting. */
export class CholeskyWorker extends FrontWorker {
  private pivots = 0;
  /** Tile columns that are finished. */
  private done = 0;
  /** Of the update, that are wanted. */
  private columns = 0;

  override factoriseSegment(): void {
    const { subtrees, status, sign } = this.context;
    if (!inNode || !subtrees) return super.factoriseSegment();
    const { routines, values, firstTable, secondTable, places } = this.view;
    const { first, end, factorAt, updateAt } = this.segment;
    const bank = [new Int32Array(values.buffer, 0, 0), new Float64Array(values.buffer, 0, 0)] as const;
    const tables = [firstTable, secondTable, places, this.placeOf] as const;
    const starts = [factorAt, updateAt, this.ownAt] as const;
    if (status[STATUS.failure]) return;
    if (
      !routines.factoriseSubtrees(first, end, subtrees.table, ...bank, values, ...tables, ...starts, sign, ZERO_PIVOT)
    )
      status[STATUS.failure] = FAILURE.indefinite;
  }

  protected open(): void {
    const { front, border, factorAt, updateAt } = this;
    const { routines, firstTable, secondTable } = this.view;
    const pivots = this.tree.firstPivot[front + 1] - this.tree.firstPivot[front];
    this.pivots = pivots;
    this.done = 0;
    this.placeRanks(0);
    routines.locateFrontRows(firstTable, secondTable, factorAt, updateAt, pivots, border);
    this.clear(factorAt, blockLength(pivots, border) + probesLength(pivots));
    this.columns = this.columnsOf(front);
    routines.clearUpdate(this.view.values, updateAt, border, this.columns, this.crew.index, this.crew.count);
  }

  private columnsOf(front: number): number {
    const { start } = this.tree.borders;
    return this.context.schur ? start[front + 1] - start[front] : innerBorder(this.tree, front);
  }

  protected addChild(child: number): void {
    const { view, crew, pivots } = this;
    const source = this.views[this.storage.heapOf[child]];
    routinesAcross(view.bank, source.bank).addChildTriangle(
      view.values,
      view.firstTable,
      view.secondTable,
      pivots,
      pivots + this.border,
      source.values,
      this.storage.updateAt[child],
      this.placeBorder(child, 0),
      this.columnsOf(child),
      view.places,
      crew.index,
      crew.count,
    );
  }

  protected addElement(
    { bank, size, lanes, entries, unknowns, values, kept }: GroupValues,
    first: number,
    start: number,
    element: number,
  ): void {
    const { pivots, placeOf } = this;
    const { values: heap, places, firstTable: inFactor, secondTable: inUpdate } = this.view;
    const { rankOf } = this.tree;
    const { sign } = this.context;
    const { index, count } = this.crew;
    const probes = pivots + this.border;
    for (let i = 0; i < size; i++) {
      const rank = rankOf[unknowns[first + i]];
      places[i] = rank < 0 ? -1 : placeOf[rank];
    }
    const inner = size - (kept?.size ?? 0);
    const { addElementRows, addElementProbes } = routinesAcross(this.view.bank, bank);
    addElementRows(heap, inFactor, inUpdate, pivots, places, size, inner, lanes, values, start, sign, index, count);
    addElementProbes(
      heap,
      inFactor,
      inUpdate,
      pivots,
      probes,
      places,
      inner,
      lanes,
      values,
      start,
      element,
      index,
      count,
    );
    if (!kept || index > 0) return;
    const lane = start % lanes;
    const to = ((start - lane) / entries) * entriesOf(kept.size, true) + lane;
    routinesAcross(bank, kept.bank).copyKeptBlock(size, kept.size, lanes, values, start, kept.values, to);
  }

  advance(): boolean {
    const { crew, pivots, border, factorAt, updateAt, done: from } = this;
    const { routines, values, places } = this.view;
    const top = (pivots + 3) >> 2;
    const probes = top + ((border + 3) >> 2);
    const to = Math.min(top, from + frontStepTiles());
    this.done = to;
    if (from < to) {
      let zeros = 0;
      if (crew.index === 0) {
        zeros = routines.factoriseFrontDiagonal(values, factorAt, pivots, border, from, to, ZERO_PIVOT, places);
        if (zeros < 0) this.context.status[STATUS.failure] = FAILURE.indefinite;
      }
      crew.barrier();
      routines.solveFrontPanels(
        values,
        factorAt,
        pivots,
        from,
        to,
        to + crew.from(probes - to),
        to + crew.to(probes - to),
      );
      crew.barrier();
      for (let i = 0; i < zeros; i++) this.drop(places[i]);
      if (crew.count === 1)
        routines.updateFrontPanels(values, factorAt, updateAt, pivots, this.columns, from, to, to, probes + 1);
      else this.updateTogether(from, to, probes + 1);
    }
    if (to < top) return false;
    if (this.columns > 0 && this.tree.parent[this.front] < 0) this.writeSchur();
    this.factorAt += blockLength(pivots, border);
    return true;
  }

  private clear(at: number, length: number): void {
    const { crew, view } = this;
    view.routines.clearFront(view.values, at + 4 * crew.from(length >> 2), at + 4 * crew.to(length >> 2));
  }

  /** The longest panels go first, so that the threads finish together. */
  private updateTogether(from: number, to: number, panels: number): void {
    const { crew, pivots, columns, factorAt, updateAt } = this;
    const { routines, values } = this.view;
    for (let end = panels - CHUNK * crew.next(); end > to; end = panels - CHUNK * crew.next()) {
      routines.updateFrontPanels(values, factorAt, updateAt, pivots, columns, from, to, Math.max(to, end - CHUNK), end);
    }
  }

  /** A reciprocal of zero makes the solves give this unknown the value zero. */
  private drop(pivot: number): void {
    this.view.values[this.view.firstTable[pivot] + 4 * pivot] = 0;
    this.storage.singular[this.tree.firstPivot[this.front] + pivot] = 1;
  }

  private writeSchur(): void {
    const { crew, border, front, updateAt } = this;
    const { sign } = this.context;
    const schur = this.context.schur!;
    const { bank, values } = schur.groups[schur.groupOf[front]];
    const start = schur.elementOf[front] * entriesOf(border, true);
    const { writeUpdate } = routinesAcross(this.view.bank, bank);
    crew.barrier();
    writeUpdate(this.view.values, updateAt, border, sign, values, start, crew.index, crew.count);
  }
}
