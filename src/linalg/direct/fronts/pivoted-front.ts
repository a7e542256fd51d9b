import { plainRoutines } from "../../routines.built.js";
import { addProbes } from "../../routines/front-elements.js";
import { squareRow } from "../../routines/front-pivoted.js";
import { FAILURE, FrontWorker, type GroupValues, STATUS } from "./front.js";
import { blockLength, PIVOTED_STEP, squareOrder } from "./plan.js";
import { ZERO_PIVOT } from "./probes.js";

/** Panels that a thread of a crew takes at a time. */
const CHUNK = 8;

/**
 * Factorises general fronts as L U with threshold pivoting. A column without a stable pivot is delayed: it passes to
 * the parent with one row, and what a root is left with is singular.
 */
export class PivotedWorker extends FrontWorker {
  private squareAt = 0;
  private order = 0;
  private summed = 0;
  /** Delayed unknowns that have been given rows so far. They come first. */
  private arrived = 0;
  private done = 0;
  /** Columns from here to `summed` have failed in this round. */
  private untried = 0;
  private doneBeforeRound = 0;
  private readonly rowScales = new Float64Array(this.storage.plan.widest);
  private readonly columnScales = new Float64Array(this.storage.plan.widest);

  protected open(): void {
    const { front, storage, segment, crew } = this;
    const { children, firstPivot } = this.tree;
    const { routines, values, firstTable: rows, secondTable: columns } = this.view;
    let delayed = 0;
    for (let i = children.start[front]; i < children.start[front + 1]; i++) {
      delayed += storage.summed[children.items[i]] - storage.eliminated[children.items[i]];
    }
    const summed = delayed + firstPivot[front + 1] - firstPivot[front];
    const order = squareOrder(summed + this.border);
    const at = segment.together ? segment.squareAt : this.ownAt + storage.plan.stackLength;
    this.summed = this.untried = summed;
    this.order = order;
    this.squareAt = at;
    this.arrived = this.done = this.doneBeforeRound = 0;
    this.placeRanks(delayed);
    routines.clearFront(values, at + 4 * order * crew.from(order >> 2), at + 4 * order * crew.to(order >> 2));
    crew.barrier();
    for (let i = delayed; i < summed && crew.index === 0; i++) {
      const rank = firstPivot[front] + i - delayed;
      rows[i] = columns[i] = rank;
      addProbes(values, squareRow(at, order, order - 4) + 4 * i, 1, rank, 1);
      addProbes(values, squareRow(at, order, i) + 4 * (order - 4), 4, ~rank, 1);
    }
  }

  protected addChild(child: number): void {
    const { view, crew, storage, order } = this;
    const { places, firstTable: rows, secondTable: columns } = view;
    const summed = storage.summed[child];
    const labels = storage.plan.labelStart[child];
    let count = 0;
    for (let i = storage.eliminated[child]; i < summed; i++) {
      rows[this.arrived] = storage.labels[labels + i];
      columns[this.arrived] = storage.labels[labels + summed + i];
      places[count++] = this.arrived++;
    }
    count = this.placeBorder(child, count);
    for (let probe = order - 4; probe < order; probe++) places[count++] = probe;
    const source = this.views[storage.heapOf[child]];
    // Only TypeScript can reach into two banks at once.
    const { addChildSquare } = source === view ? view.routines : plainRoutines;
    const update = storage.updateAt[child];
    addChildSquare(view.values, this.squareAt, order, source.values, update, count, places, crew.index, crew.count);
  }

  protected addElement({ size, lanes, unknowns, values }: GroupValues, first: number, start: number): void {
    const { placeOf, rowScales, columnScales, squareAt, order, crew } = this;
    const { values: heap, places } = this.view;
    const { scaling, symmetric } = this.context;
    for (let i = 0; i < size; i++) {
      const rank = this.tree.rankOf[unknowns[first + i]];
      places[i] = rank < 0 ? -1 : placeOf[rank];
      if (rank < 0) continue;
      rowScales[places[i]] = scaling.rows[rank];
      columnScales[places[i]] = scaling.columns[rank];
    }
    for (let i = crew.index; i < size; i += crew.count) {
      if (places[i] < 0) continue;
      const row = squareRow(squareAt, order, places[i]);
      const scale = rowScales[places[i]];
      let entry = symmetric ? (i * (i + 1)) >> 1 : i * size;
      for (let j = 0; j < size; j++) {
        const column = places[j];
        if (column >= 0) heap[row + 4 * column] += scale * values[start + entry * lanes] * columnScales[column];
        entry += symmetric && j >= i ? j + 1 : 1;
      }
    }
  }

  advance(): boolean {
    if (this.done < this.untried) this.eliminateSome();
    if (this.done < this.untried) return false;
    if (this.done < this.summed && this.done > this.doneBeforeRound) {
      this.untried = this.summed;
      this.doneBeforeRound = this.done;
      return false;
    }
    this.store();
    return true;
  }

  private eliminateSome(): void {
    const { crew, squareAt: at, order, summed, done: from } = this;
    const { routines, values, firstTable: rows, secondTable: columns } = this.view;
    const { status } = this.context;
    const end = Math.min(this.untried, from + PIVOTED_STEP);
    let to = from;
    if (crew.index === 0) {
      const weight = this.tree.parent[this.front] < 0 ? this.context.keptWeight : 1;
      to = routines.pivotSquareColumns(values, at, order, rows, columns, from, end, summed, weight, ZERO_PIVOT);
      if (crew.count > 1) status[STATUS.pivoted] = to;
    }
    crew.barrier();
    if (crew.count > 1) to = status[STATUS.pivoted];
    if (to > from) {
      const transposed = at + order * order;
      routines.solveSquareRows(values, at, order, transposed, from, to, end, crew.index, crew.count);
      crew.barrier();
      const [top, panels] = [(to + 3) >> 2, order >> 2];
      if (crew.count === 1) routines.updateSquarePanels(values, at, order, transposed, from, to, end, top, panels);
      for (let first; crew.count > 1 && (first = top + CHUNK * crew.next()) < panels;) {
        routines.updateSquarePanels(
          values,
          at,
          order,
          transposed,
          from,
          to,
          end,
          first,
          Math.min(panels, first + CHUNK),
        );
      }
      crew.barrier();
    }
    for (let failed = end - 1; failed >= to; failed--) {
      this.untried--;
      if (crew.index === 0) routines.swapSquareUnknowns(values, at, order, rows, columns, failed, this.untried);
    }
    this.done = to;
  }

  private store(): void {
    const { crew, front, storage, segment, squareAt: at, order, summed, done, factorAt } = this;
    const { routines, values } = this.view;
    const size = summed + this.border;
    const length = blockLength(done, size - done);
    const isRoot = this.tree.parent[front] < 0;
    const tooMany = !isRoot && summed - done > storage.plan.allowedDelays[front];
    if (tooMany || factorAt + 2 * length > segment.factorAt + segment.factorRoom) {
      this.context.status[STATUS.failure] = FAILURE.tooManyDelays;
      return;
    }
    crew.barrier();
    routines.storeSquareFactors(values, at, order, factorAt, factorAt + length, done, size, crew.index, crew.count);
    this.factorAt += 2 * length;
    if (!isRoot) routines.storeSquareUpdate(values, at, order, this.updateAt, done, size, crew.index, crew.count);
    else if (this.border > 0) this.writeSchur();
    if (crew.index === 0) this.recordPivots(isRoot);
  }

  private recordPivots(isRoot: boolean): void {
    const { front, storage, summed, done } = this;
    const { values, firstTable: rows, secondTable: columns } = this.view;
    const labels = storage.plan.labelStart[front];
    storage.summed[front] = summed;
    storage.eliminated[front] = done;
    let halfNegatives = 0;
    for (let i = 0; i < summed; i++) {
      storage.labels[labels + i] = rows[i];
      storage.labels[labels + summed + i] = columns[i];
      if (i >= done) storage.singular[columns[i]] = +isRoot;
      // Pivots off the diagonal stand in for blocks of two, which have one eigenvalue of each sign.
      else if (rows[i] !== columns[i]) halfNegatives++;
      else if (values[squareRow(this.squareAt, this.order, i) + 4 * i] < 0) halfNegatives += 2;
    }
    Atomics.add(this.context.status, STATUS.halfNegatives, halfNegatives);
  }

  private writeSchur(): void {
    const { crew, border, front, summed } = this;
    const { scaling, symmetric } = this.context;
    const schur = this.context.schur!;
    const { start: borderStart, items: ranks } = this.tree.borders;
    const first = borderStart[front];
    const heap = this.view.values;
    const values = schur.groups[schur.groupOf[front]].values;
    const start = schur.elementOf[front] * (symmetric ? (border * (border + 1)) >> 1 : border * border);
    for (let i = crew.index; i < border; i += crew.count) {
      const from = squareRow(this.squareAt, this.order, summed + i) + 4 * summed;
      const to = start + (symmetric ? (i * (i + 1)) >> 1 : i * border);
      const scale = scaling.rows[ranks[first + i]];
      for (let j = 0; j < (symmetric ? i + 1 : border); j++) {
        values[to + j] = heap[from + 4 * j] / (scale * scaling.columns[ranks[first + j]]);
      }
    }
  }
}
