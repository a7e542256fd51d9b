import { memo, range, roundUp } from "../base/collections.js";
import type { BackendName } from "../backends/backend.js";
import { type Bank, BANK_BYTES, type BankHandle } from "../machine/bank.js";
import type { Monitor } from "../machine/monitor.js";
import { freeAddresses, inNode } from "../machine/platform.js";
import { Team } from "../machine/team.js";
import { CONTROL, type Task, Thread } from "../machine/thread.js";
import { Arena, Heap } from "./arena.js";
import { type Routines, routinesFor } from "./dispatch.js";
import { type Argument, bindLoop, type Loop, type LoopContext, loopTask } from "./loop-task.js";
import { alongSections, type Claims } from "./shares.js";

/** Multiply-adds in one call of a routine: enough to hide the call, and few enough to reach optimised code soon. */
export const PIECE_WORK = 24_000;
/** Less work does not repay waking the workers. A job that is new to them must have `ONCE_HANDICAP` times as much. */
const SHARED_WORK = 2 * PIECE_WORK;
export const ONCE_HANDICAP = 8;
const MAX_PIECES = 256;

export interface Runnable {
  run(...args: number[]): void;
  release(): void;
}

/** A job on the whole team if `work` multiply-adds repay waking it, and on the calling thread if not. */
export function jobFor<Context>(team: Team, work: number, task: Task<Context>, context: Context): Runnable {
  if (threadsFor(team, work) > 1) return team.job(task, context);
  return { run: task.start(context, new Thread(0, 1, new Int32Array(CONTROL.length))), release: () => {} };
}

export function threadsFor(team: Team, work: number): number {
  return team.threads > 1 && work > SHARED_WORK ? team.threads : 1;
}

export function runOnce<Context>(team: Team, work: number, task: Task<Context>, context: Context): void {
  const job = jobFor(team, work / ONCE_HANDICAP, task, context);
  job.run();
  job.release();
}

/** Like `runOnce`, for a task that drains a queue of `count` items. */
export async function runEach<Context>(
  team: Team,
  work: number,
  task: Task<Context>,
  context: Context,
  count: number,
  monitor: Monitor,
): Promise<void> {
  if (work <= PIECE_WORK) return jobFor(team, work, task, context).run(0, count, Infinity);
  const job = team.job(task, context);
  try {
    await job.each(count, monitor, "precondition");
  } finally {
    job.release();
  }
}

/** Calls a routine on the items `from` to `to`, each of about this much work, a piece at a time. */
export function inPieces(from: number, to: number, work: number, call: (from: number, to: number) => void): void {
  // The later pieces are longer, since by then the code is optimised.
  for (let first = from, step = Math.ceil(PIECE_WORK / Math.max(1, work)); first < to; first += step) {
    step += step >> 4;
    call(first, Math.min(to, first + step));
  }
}

/** The items of a loop, and the multiply-adds that they cost in all. */
export interface Range {
  readonly count: number;
  readonly work: number;
  /** See `alongSections`. */
  readonly sections?: readonly number[];
}

/** The range of a loop over indices, each of which costs about as much as a short row of a matrix. */
export function itemsOf(count: number): Range {
  return { count, work: 8 * count };
}

/** Items in one piece of a loop. It does not depend on the threads, so neither do the results. */
export function grainOf({ count, work }: Range): number {
  const pieces = Math.min(MAX_PIECES, 2 ** Math.ceil(Math.log2(Math.max(1, work / PIECE_WORK))));
  return Math.max(1, Math.ceil(count / pieces));
}

const piecesOf = (range: Range): number => Math.ceil(range.count / grainOf(range));

type Bound<Parameters> = { [K in keyof Parameters]?: Parameters[K] | Parameters[K][] };
type Arguments<Name extends keyof Routines> = Routines[Name] extends (
  from: number,
  to: number,
  ...rest: infer A
) => void
  ? Bound<A>
  : never;

export type { Loop };

const CALLER_ALONE = { index: 0, count: 1 };

/** Lists from `scratchPerThread`. */
const scratchLists = new WeakSet<object>();

/** Other arrays of a thread's own may hold sums, which must not depend on timing. */
const holdsSums = (arg: unknown): boolean => Array.isArray(arg) && !scratchLists.has(arg);

const isOutside = (arg: unknown): boolean => ArrayBuffer.isView(arg) && arg.buffer instanceof ArrayBuffer;

/** What all workspaces in one bank have in common. A bank may outlive a workspace, and the next one takes this over. */
class Commons {
  readonly heap: Heap;
  readonly results: Float64Array;
  readonly claims: Claims;
  readonly ownOrder: Int32Array;
  private readonly orders = new Map<string, Int32Array>();

  constructor(private readonly bank: Bank) {
    this.heap = new Heap(bank);
    this.results = bank.floats(MAX_PIECES);
    this.claims = { taken: bank.ints(MAX_PIECES), round: bank.ints(1) };
    this.ownOrder = this.kept(range(MAX_PIECES));
  }

  orderOf(pieces: number, sections: readonly number[]): Int32Array {
    return memo(this.orders, `${pieces} ${sections}`, () => this.kept(alongSections(pieces, sections)));
  }

  private kept(order: readonly number[]): Int32Array {
    const copy = this.bank.ints(order.length);
    copy.set(order);
    return copy;
  }
}

const commonsOf = new WeakMap<Bank, Commons>();

/** Arrays in one bank, and threaded loops of routines over them. */
export class Workspace {
  /** Arrays that routines can work on. */
  readonly bank: Arena;
  /** Arrays that all threads see, but no routine. They take no room in the bank. */
  readonly tables: Arena;
  readonly handle: BankHandle;
  readonly routines: Routines;
  private readonly commons: Commons;
  /** By the length of a vector. */
  private readonly sections: Map<number, readonly number[]>;
  private readonly resources: Pick<Runnable, "release">[] = [];

  constructor(
    readonly team: Team,
    private readonly home: Bank = team.newBank(),
    /** The workspace that this is a part of. */
    whole?: Workspace,
  ) {
    this.commons = memo(commonsOf, home, () => new Commons(home));
    this.bank = new Arena(this.commons.heap);
    this.tables = new Arena(whole?.tables.heap ?? new Heap(team));
    this.handle = home.handle;
    this.routines = routinesFor(home.handle);
    this.sections = whole?.sections ?? new Map();
  }

  /** A workspace in the same bank, which can be reset by itself. */
  part(): Workspace {
    const part = new Workspace(this.team, this.home, this);
    this.keep({ release: () => part.reset() });
    return part;
  }

  /** The bytes that arrays can take in all. */
  get room(): number {
    return BANK_BYTES - this.home.bytesUsed + this.bank.heap.bytes;
  }

  /** Gives `work` a part for arrays that it needs only until it returns. Their memory then serves any other part. */
  briefly<Result>(work: (scratch: Workspace) => Result): Result {
    const scratch = new Workspace(this.team, this.home, this);
    const result = scratch.bank.borrow(() => work(scratch));
    scratch.release();
    return result;
  }

  /** Ends all loops and takes back all arrays, for the next ones to use their memory. */
  reset(): void {
    this.release();
    this.bank.reset();
    this.tables.reset();
  }

  /** A vector with room for whole Lanes. */
  vector(size: number): Float64Array {
    return this.bank.floats(roundUp(size, this.team.lanes));
  }

  /** Lets each thread have the entries of its own cells, in vectors whose sections end here. */
  followCells(ends: readonly number[]): void {
    const size = ends.at(-1)!;
    if (this.team.threads > 1 && size > 0) this.sections.set(size, [0, ...ends.map((end) => end / size)]);
  }

  /** The range of a vector routine. */
  lanesOf(size: number): Range {
    return this.vectorRange(size, this.team.lanes);
  }

  singleLanesOf(size: number): Range {
    return this.vectorRange(size, this.team.backend.singleLanes);
  }

  floatsFrom(source: ArrayLike<number>): Float64Array {
    const copy = this.bank.floats(source.length, false);
    copy.set(source);
    return copy;
  }

  intsFrom(source: ArrayLike<number>): Int32Array {
    const copy = this.bank.ints(source.length, false);
    copy.set(source);
    return copy;
  }

  perThread<T>(make: (thread: number) => T): T[] {
    return Array.from({ length: this.team.threads }, (_, thread) => make(thread));
  }

  /** For arrays through which no piece of a loop affects another, so that any thread may take any piece. */
  scratchPerThread<T>(make: () => T): T[] {
    const list = this.perThread(make);
    if (this.team.threads > 1) scratchLists.add(list);
    return list;
  }

  /** Binds a routine whose first two parameters are a part of the range. The parts must be independent. */
  loop<Name extends keyof Routines>(name: Name, range: Range, ...args: Arguments<Name>): Loop {
    if (this.team.threads === 1 || range.work <= SHARED_WORK) return this.onCaller(name, range, args);
    const context = this.loopContext(name, range, args);
    const job = this.keep(this.team.job(loopTask, context));
    const { claims, results } = context;
    const sum = this.team.backend.bindRoutine(this.handle.memory, "sumOfResults", [piecesOf(range), results]);
    return (a = 0, b = 0) => {
      claims.round[0]++;
      job.run(a, b);
      return sum();
    };
  }

  /** Like `loop`, but gives the largest of what the routine returns, or 0. */
  largest<Name extends keyof Routines>(name: Name, range: Range, ...args: Arguments<Name>): Loop {
    const loop = this.loop(name, range, ...args);
    const pieces = this.commons.results.subarray(0, piecesOf(range));
    return (a, b) => {
      loop(a, b);
      return Math.max(0, ...pieces);
    };
  }

  once<Name extends keyof Routines>(name: Name, range: Range, ...args: Arguments<Name>): number {
    // With sums of its own, a thread gets the part that a `loop` over this range gives it.
    const work = args.some(holdsSums) ? range.work : range.work / ONCE_HANDICAP;
    if (this.team.threads === 1 || work <= SHARED_WORK) return this.inOrder(name, range, ...args);
    const context = this.loopContext(name, range, args);
    const job = this.team.job(loopTask, context);
    context.claims.round[0]++;
    job.run(0, 0);
    job.release();
    return this.routines.sumOfResults(piecesOf(range), context.results);
  }

  /** Like `once`, on the calling thread, for a routine whose parts must run in order. */
  inOrder<Name extends keyof Routines>(name: Name, range: Range, ...args: Arguments<Name>): number {
    if (range.work > PIECE_WORK) return this.onCaller(name, range, args)();
    // Set-up makes thousands of loops of one piece.
    const own = this.checked(name, args).map((arg) => (Array.isArray(arg) ? arg[0] : arg));
    const routine = this.routines[name] as (...all: unknown[]) => number | undefined;
    return range.count > 0 ? (routine(0, range.count, ...own, 0, 0) ?? 0) : 0;
  }

  /** Releases `resource` along with this workspace. */
  keep<T extends Pick<Runnable, "release">>(resource: T): T {
    this.resources.push(resource);
    return resource;
  }

  release(): void {
    for (const resource of this.resources.splice(0)) resource.release();
  }

  private vectorRange(size: number, lanes: number): Range {
    return { count: Math.ceil(size / lanes), work: size, sections: this.sections.get(size) };
  }

  private checked(name: keyof Routines, args: unknown): Argument[] {
    if (this.handle.memory && (args as Argument[]).some(isOutside))
      throw new Error(`${name} needs arrays from its bank`);
    return args as Argument[];
  }

  private onCaller(name: keyof Routines, { count, work }: Range, args: unknown): Loop {
    return bindLoop(this.loopContext(name, { count, work }, args), CALLER_ALONE);
  }

  private loopContext(name: keyof Routines, range: Range, given: unknown): LoopContext {
    const { handle, commons } = this;
    const { count, sections } = range;
    const args = this.checked(name, given);
    const order = this.team.threads > 1 && sections ? commons.orderOf(piecesOf(range), sections) : commons.ownOrder;
    const { results, claims } = commons;
    return {
      bank: handle,
      name,
      count,
      grain: grainOf(range),
      order,
      args,
      mayShare: !args.some(holdsSums),
      results,
      claims,
    };
  }
}

/** Below the least, a memory of its own costs more than it saves. Above the most, one might not hold the arrays. */
const LEAST_INDICES = 1 << 13;
const MOST_INDICES = 1 << 25;

/**
 * A workspace on the calling thread, for work on this many indices. Compiled routines do it several times faster than
 * JavaScript, but their memory takes gigabytes of addresses, of which a page or a limited process has few.
 */
export function indexSpace(backend: BackendName, indices: number): Workspace {
  const pays = inNode && indices >= LEAST_INDICES && indices <= MOST_INDICES && freeAddresses() === Infinity;
  return new Workspace(new Team(pays ? backend : "ts"));
}
