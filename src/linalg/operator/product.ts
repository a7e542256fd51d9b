import { roundUp } from "../../base/collections.js";
import type { BankHandle } from "../../machine/bank.js";
import type { Team } from "../../machine/team.js";
import { defineTask, type Task, type Thread } from "../../machine/thread.js";
import { type Routines, routinesFor } from "../dispatch.js";
import { type ElementMatrix, entriesOf } from "./element-matrix.js";
import { SUM_PAGE } from "../routines/element-product.js";
import { type BankedElements, elementsOf, storedEntries } from "./elements.js";
import type { Downdates } from "./factored.js";
import { inPieces, jobFor, ONCE_HANDICAP, PIECE_WORK, type Runnable, threadsFor } from "../workspace.js";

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
  /** Whether an earlier job has marked the pages that are `written`. */
  readonly marked: boolean;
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

/** The ends of consecutive pieces of fronts: this thread's share of the entries. */
function piecesOf({ count, fronts, entries }: Downdates, thread: Thread): number[] {
  const ends = [0];
  for (let front = 0, before = 0, piece = 0; front < count && before < thread.to(entries); front++) {
    const own = fronts[4 * front + 2] * (fronts[4 * front + 7] - fronts[4 * front + 3]);
    if (before < thread.from(entries)) ends[0] = front + 1;
    else {
      if (piece <= 0) ends.push(0);
      piece = (piece <= 0 ? PIECE_WORK : piece) - own;
      ends[ends.length - 1] = front + 1;
    }
    before += own;
  }
  return ends;
}

/** What a run of the task gives: A x, |A| |x|, or the diagonal. */
export enum Result {
  Product,
  Magnitudes,
  Diagonal,
}

export const productTask: Task<ProductContext> = defineTask("element product", (context: ProductContext, thread) => {
  const { size, pages, symmetric, banks } = context;
  // The sums of the fixed values are never read.
  const freePages = Math.ceil(size / SUM_PAGE);
  const [firstPage, lastPage] = [thread.from(freePages), thread.to(freePages)];
  const [first, last] = [firstPage, lastPage].map((page) => Math.min(size, page * SUM_PAGE));
  const copies = banks.filter((bank) => bank.x !== context.x);
  /** Notes that this thread will add to these unknowns. */
  const ownPart = ({ id }: BankHandle, from: number, to: number, unknowns: Int32Array): OwnPart => {
    const vectors = banks.find(({ bank }) => bank.id === id)!;
    const routines = routinesFor(vectors.bank);
    const written = vectors.written.subarray(thread.index * pages);
    if (!context.marked) inPieces(from, to, 1, (a, b) => routines.markSumPages(a, b, unknowns, written));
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
  const addElements = (result: Result, { group, from, to, routines, x, sums, scratch }: (typeof parts)[0]): void => {
    const { count, size, lanes, unknowns, values } = group;
    const entries = entriesOf(size, symmetric);
    const add = lanes === 1 ? routines.addSingleProducts : routines.addInterleavedProducts;
    inPieces(from, to, entries, (run, end) => {
      if (result === Result.Product)
        add(run, end, Math.ceil(count / lanes), size, entries, unknowns, values, x, sums, scratch);
      else if (result === Result.Diagonal)
        routines.addDiagonals(run * lanes, end * lanes, size, entries, lanes, unknowns, values, sums);
      else routines.addAbsoluteProducts(run * lanes, end * lanes, size, entries, lanes, unknowns, values, x, sums);
    });
  };
  return (result: Result) => {
    for (const bank of copies) bank.x.set(context.x.subarray(first, last), first);
    if (copies.length > 0) thread.barrier();
    for (const part of parts) addElements(result, part);
    for (const { fronts, rows, values, ends, routines, x, sums, scratch } of downdates) {
      for (let k = 1; k < ends.length; k++) {
        if (result === Result.Product)
          routines.subtractDowndates(ends[k - 1], ends[k], fronts, rows, values, x, sums, scratch);
        else if (result === Result.Diagonal)
          routines.subtractDowndateDiagonals(ends[k - 1], ends[k], fronts, rows, values, sums);
        else routines.addAbsoluteDowndates(ends[k - 1], ends[k], fronts, rows, values, x, sums);
      }
    }
    thread.barrier();
    banks.forEach(({ bank, written, sums, y }, index) => {
      routinesFor(bank).collectSumPages(firstPage, lastPage, thread.count, pages, written, sums, y, y.length);
      if (index > 0) addRange(first, last, y, context.y);
      else if (y !== context.y) context.y.set(y.subarray(first, last), first);
    });
    if (thread.index === thread.count - 1) context.y.fill(0, size);
  };
});

function addRange(from: number, to: number, source: Float64Array, target: Float64Array): void {
  for (let i = from; i < to; i++) target[i] += source[i];
}

/** The product of this rank's elements with a vector, element by element. */
export class ElementProduct {
  private readonly layout: Omit<ProductContext, "x" | "y" | "marked">;
  private readonly work: number;
  private own?: Runnable;
  private marked = false;

  constructor(
    private readonly matrix: ElementMatrix,
    private readonly team: Team,
    downdates: readonly Downdates[] = [],
    seldomUsed: boolean = false,
  ) {
    const entries = downdates.reduce((sum, each) => sum + each.entries, storedEntries(matrix));
    this.work = seldomUsed ? entries / ONCE_HANDICAP : entries;
    const threads = threadsFor(team, this.work);
    const pages = Math.ceil((matrix.extendedSize + 1) / SUM_PAGE);
    const widest = matrix.groups.reduce((most, { size }) => Math.max(most, size), 0);
    const largest = Math.max(widest, ...downdates.map(({ mostColumns }) => mostColumns));
    const ids = new Set([...matrix.groups, ...downdates].map(({ bank }) => bank.id));
    const homes = ids.size > 0 ? [...ids].map((id) => team.bankWithId(id)) : [team.bankFor(0)];
    const banks = homes.map((bank) => ({
      bank: bank.handle,
      x: bank.floats(matrix.extendedSize + 1),
      y: bank.floats(roundUp(matrix.size, team.lanes)),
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

  /** The job that gives a `Result`, on vectors of the bank `home`: see `Operator.bind`. */
  bind(x: Float64Array, y: Float64Array, home: BankHandle): Runnable {
    const { layout, marked } = this;
    const atHome = layout.banks.length === 1 && layout.banks[0].bank.id === home.id;
    const banks = atHome ? [{ ...layout.banks[0], x, y }] : layout.banks;
    return jobFor(this.team, this.work, productTask, { ...layout, banks, x, y, marked });
  }

  /** y = A x, or |A| |x|, on any arrays, with the fixed values in x. */
  multiply(x: Float64Array, y: Float64Array, magnitudes: boolean): void {
    const { size, extendedSize } = this.matrix;
    const { banks } = this.layout;
    for (const bank of banks) bank.x.set(x.subarray(0, extendedSize));
    y.set(this.compute(magnitudes ? Result.Magnitudes : Result.Product));
    for (const bank of banks) bank.x.fill(0, size);
  }

  /** This rank's terms of the diagonal, with zeros for the fixed values. */
  diagonal(): Float64Array {
    const diagonal = new Float64Array(this.matrix.extendedSize);
    diagonal.set(this.compute(Result.Diagonal));
    return diagonal;
  }

  private compute(result: Result): Float64Array {
    const [{ bank, x, y }] = this.layout.banks;
    this.own ??= this.bind(x, y, bank);
    this.own.run(result);
    this.marked = true;
    return y.subarray(0, this.matrix.size);
  }

  release(): void {
    this.own?.release();
    this.own = undefined;
  }
}
