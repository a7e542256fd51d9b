import type { BankHandle } from "../../machine/bank.js";
import type { Team } from "../../machine/team.js";
import { defineTask, type Task, type Thread } from "../../machine/thread.js";
import { type Routines, routinesFor } from "../dispatch.js";
import { type ElementMatrix, entriesOf } from "./element-matrix.js";
import { SUM_PAGE } from "../routines/element-product.js";
import { type BankedElements, elementsOf, storedEntries } from "./elements.js";
import type { Downdates } from "./factored.js";
import { jobFor, PIECE_WORK, type Runnable, threadsFor } from "../workspace.js";

/** The vectors that the elements of one bank work on. Each thread has its own sums, so none waits for another. */
interface BankVectors {
  readonly bank: BankHandle;
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly sums: Float64Array;
  /** Which pages of `sums` are ever written. */
  readonly written: Int32Array;
  readonly scratch: Float64Array[];
}

/** What one thread works with in a bank. */
interface OwnPart {
  readonly routines: Routines;
  readonly x: Float64Array;
  readonly sums: Float64Array;
  readonly scratch: Float64Array;
}

interface ProductContext {
  readonly size: number;
  readonly pages: number;
  readonly symmetric: boolean;
  readonly groups: readonly BankedElements[];
  readonly downdates: readonly Downdates[];
  readonly banks: readonly BankVectors[];
  readonly x: Float64Array;
  readonly y: Float64Array;
}

/** This thread's runs of each group, cut so that all threads have about as many entries. */
function shareOf(
  groups: readonly BankedElements[],
  thread: Thread,
): { group: BankedElements; from: number; to: number }[] {
  const total = groups.reduce((sum, { count, size }) => sum + count * size * size, 0);
  let before = 0;
  return groups.flatMap((group) => {
    const runs = Math.ceil(group.count / group.lanes);
    const [start, cost] = [before, group.count * group.size * group.size];
    before += cost;
    const cut = (at: number): number => Math.round(runs * Math.min(1, Math.max(0, (at - start) / cost)));
    const [from, to] = [cut(thread.from(total)), cut(thread.to(total))];
    return from < to ? [{ group, from, to }] : [];
  });
}

/** The ends of consecutive pieces of fronts: this thread's share of the entries, or all. */
function piecesOf({ count, fronts, entries }: Downdates, thread?: Thread): number[] {
  const ends = [0];
  for (let front = 0, before = 0, piece = 0; front < count && before < (thread?.to(entries) ?? entries); front++) {
    const own = fronts[4 * front + 2] * (fronts[4 * front + 7] - fronts[4 * front + 3]);
    if (before < (thread?.from(entries) ?? 0)) ends[0] = front + 1;
    else {
      if (piece <= 0) ends.push(0);
      piece = (piece <= 0 ? PIECE_WORK : piece) - own;
      ends[ends.length - 1] = front + 1;
    }
    before += own;
  }
  return ends;
}

/** Its step takes 1 for |A| |x|, and 0 for A x. */
export const productTask: Task<ProductContext> = defineTask("element product", (context: ProductContext, thread) => {
  const { size, pages, symmetric, banks } = context;
  const [firstPage, lastPage] = [thread.from(pages), thread.to(pages)];
  const [first, last] = [firstPage, lastPage].map((page) => Math.min(size, page * SUM_PAGE));
  const x = context.x.subarray(first, last);
  /** Notes that this thread will add to these unknowns. */
  const ownPart = ({ id }: BankHandle, from: number, to: number, unknowns: Int32Array): OwnPart => {
    const vectors = banks.find(({ bank }) => bank.id === id)!;
    const routines = routinesFor(vectors.bank);
    routines.markSumPages(from, to, unknowns, vectors.written.subarray(thread.index * pages));
    const sums = vectors.sums.subarray(thread.index * pages * SUM_PAGE);
    return { routines, x: vectors.x, sums, scratch: vectors.scratch[thread.index] };
  };
  const parts = shareOf(context.groups, thread).map(({ group, from, to }) => {
    const perRun = group.size * group.lanes;
    return { group, from, to, ...ownPart(group.bank, from * perRun, to * perRun, group.unknowns) };
  });
  const downdates = context.downdates.map((each) => {
    const ends = piecesOf(each, thread);
    const { bank, fronts, rows } = each;
    return { ...each, ends, ...ownPart(bank, fronts[4 * ends[0] + 3], fronts[4 * ends.at(-1)! + 3], rows) };
  });
  return (absolute) => {
    for (const bank of banks) if (bank.x !== context.x) bank.x.set(x, first);
    thread.barrier();
    for (const { group, from, to, routines, x, sums, scratch } of parts) {
      const { size, lanes, unknowns, values } = group;
      const entries = entriesOf(size, symmetric);
      const add = lanes === 1 ? routines.addSingleProducts : routines.addInterleavedProducts;
      const step = Math.ceil(PIECE_WORK / entries);
      for (let run = from; run < to; run += step) {
        const end = Math.min(to, run + step);
        if (absolute)
          routines.addAbsoluteProducts(run * lanes, end * lanes, size, entries, lanes, unknowns, values, x, sums);
        else add(run, end, Math.ceil(group.count / lanes), size, entries, unknowns, values, x, sums, scratch);
      }
    }
    for (const { fronts, rows, values, ends, routines, x, sums, scratch } of downdates) {
      for (let k = 1; k < ends.length; k++) {
        if (absolute) routines.addAbsoluteDowndates(ends[k - 1], ends[k], fronts, rows, values, x, sums);
        else
          routines.subtractDowndates(ends[k - 1], ends[k], fronts, rows, values, values.length - 1, x, sums, scratch);
      }
    }
    thread.barrier();
    banks.forEach(({ bank, written, sums, y }, index) => {
      routinesFor(bank).collectSumPages(firstPage, lastPage, thread.count, pages, written, sums, y, y.length);
      if (index > 0) addRange(first, last, y, context.y);
      else if (y !== context.y) context.y.set(y.subarray(first, last), first);
    });
  };
});

function addRange(from: number, to: number, source: Float64Array, target: Float64Array): void {
  for (let i = from; i < to; i++) target[i] += source[i];
}

/** The product of this rank's elements with a vector, element by element. */
export class ElementProduct {
  private readonly layout: Omit<ProductContext, "x" | "y">;
  private readonly work: number;
  private own?: Runnable;

  constructor(
    private readonly matrix: ElementMatrix,
    private readonly team: Team,
    downdates: readonly Downdates[] = [],
  ) {
    this.work = downdates.reduce((sum, { entries }) => sum + entries, storedEntries(matrix));
    const threads = threadsFor(team, this.work);
    const pages = Math.ceil((matrix.extendedSize + 1) / SUM_PAGE);
    const widest = matrix.groups.reduce((most, { size }) => Math.max(most, size), 0);
    const largest = Math.max(widest, ...downdates.map(({ mostColumns }) => mostColumns));
    const ids = new Set([...matrix.groups, ...downdates].map(({ bank }) => bank.id));
    const homes = ids.size > 0 ? [...ids].map((id) => team.bankWithId(id)) : [team.bankFor(0)];
    const banks = homes.map((bank) => ({
      bank: bank.handle,
      x: bank.floats(matrix.extendedSize + 1),
      y: bank.floats(pages * SUM_PAGE),
      sums: bank.floats(threads * pages * SUM_PAGE),
      written: bank.ints(threads * pages),
      scratch: Array.from({ length: threads }, () => bank.floats(2 * largest * team.lanes)),
    }));
    this.layout = {
      size: matrix.size,
      pages,
      symmetric: matrix.symmetric,
      groups: elementsOf(matrix).filter(({ size }) => size > 0),
      downdates,
      banks,
    };
  }

  /** The job y = A x with zero for the fixed values, on arrays that all threads see. */
  bind(x: Float64Array, y: Float64Array): Runnable {
    return jobFor(this.team, this.work, productTask, { ...this.layout, x, y });
  }

  /** y = A x, or |A| |x|, on any arrays, with the fixed values in x. */
  multiply(x: Float64Array, y: Float64Array, magnitudes: boolean): void {
    const { size, extendedSize } = this.matrix;
    const { banks } = this.layout;
    for (const bank of banks) bank.x.set(x.subarray(0, extendedSize));
    this.own ??= this.bind(banks[0].x, banks[0].y);
    this.own.run(+magnitudes);
    for (const bank of banks) bank.x.fill(0, size);
    y.set(banks[0].y.subarray(0, size));
  }

  /** This rank's terms of the diagonal, with zeros for the fixed values. */
  diagonal(): Float64Array {
    const { size, extendedSize, symmetric } = this.matrix;
    const { groups } = this.layout;
    const diagonal = new Float64Array(extendedSize);
    this.layout.banks.forEach(({ bank, y }, index) => {
      y.fill(0);
      for (const { count, size, lanes, unknowns, values } of groups.filter((group) => group.bank.id === bank.id)) {
        const step = Math.ceil(PIECE_WORK / size);
        for (let from = 0; from < count; from += step)
          routinesFor(bank).addDiagonals(
            from,
            Math.min(count, from + step),
            size,
            entriesOf(size, symmetric),
            lanes,
            unknowns,
            values,
            y,
          );
      }
      for (const each of this.layout.downdates.filter((other) => other.bank.id === bank.id)) {
        const ends = piecesOf(each);
        for (let k = 1; k < ends.length; k++)
          routinesFor(bank).subtractDowndateDiagonals(ends[k - 1], ends[k], each.fronts, each.rows, each.values, y);
      }
      if (index > 0) addRange(0, size, y, diagonal);
      else diagonal.set(y.subarray(0, size));
    });
    return diagonal;
  }

  release(): void {
    this.own?.release();
    this.own = undefined;
  }
}
