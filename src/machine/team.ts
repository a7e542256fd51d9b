import type { Backend, BackendName } from "../backends/backend.js";
import { BACKENDS } from "../backends/table.js";
import { Bank, BANK_BYTES } from "./bank.js";
import { newBuffer } from "./memory.js";
import { type Monitor, SLICE } from "./monitor.js";
import { freeAddresses, inNode, startWorkers } from "./platform.js";
import { CONTROL, type Step, type Task, Thread, type Workers } from "./thread.js";

/** A task bound to its context on every thread. */
export interface Job {
  /** Runs the step on the threads, and returns when they have finished, with the number of items that they took. */
  run(...args: number[]): number;
  /**
   * Runs a step written with `drain` until `count` items are done, pausing now and then for the monitor.
   * `args` follow the three that `drain` takes.
   */
  each(count: number, monitor: Monitor, phase: string, ...args: number[]): Promise<void>;
  /** Has the calling thread do other work first in the next `each`, while the workers make a start. */
  meanwhile(work: () => void): void;
  /** Lets the workers forget the context. */
  release(): void;
}

/** A step that takes items from the team's queue, for `Job.each`. */
export function drain(thread: Thread, work: (item: number, ...args: number[]) => void): (...args: number[]) => void {
  return (first, count, milliseconds, ...args) => {
    const deadline = performance.now() + milliseconds;
    for (let item = first + thread.next(); item < count; item = first + thread.next()) {
      work(item, ...args);
      if (performance.now() > deadline) return;
    }
  };
}

/** Leaves room in each bank for the vectors that its matrices multiply. */
const BANK_FILL = 0.7;

/**
 * Under a limit on addresses, banks cannot each reserve 4 GiB. A lasting bank takes this share of what is left, and
 * another opens when it is full.
 */
const LASTING_SHARE = 1 / 8;
/** A bank for a solver's work cannot be joined by another, so it takes more: up to a multiple of the matrices' bytes. */
const WORK_SHARE = 1 / 2;
const WORK_PER_MATRIX_BYTE = 32;
const LEAST_WORK_BYTES = 2 ** 28;
/** What aligning a few arrays may add to their bytes. */
const PADDING_BYTES = 1024;
/** A run in which the calling thread first does other work lasts this many slices, so that workers stay busy. */
const SLICES_MEANWHILE = 6;

/** The calling thread and its workers, with the memory that they share. */
export class Team {
  readonly backend: Backend;
  /** Cells that one routine works on at once. */
  readonly lanes: number;
  private readonly control: Int32Array;
  private readonly thread: Thread;
  private readonly banks: Bank[] = [];
  private workers?: Workers;
  private jobs = 0;

  /** Call `start` and await `ready` before running a job on more than one thread. */
  constructor(
    backend: Backend | BackendName,
    readonly threads: number = 1,
    readonly bankBytes: number = BANK_FILL * BANK_BYTES,
  ) {
    this.backend = typeof backend === "string" ? BACKENDS[backend] : backend;
    this.lanes = this.backend.lanes;
    this.control = this.ints(CONTROL.length);
    this.thread = new Thread(0, threads, this.control, () => this.workers?.requireAlive());
  }

  /** Launches the workers, which load while the caller goes on. `script` must call `serve` with every task in use. */
  async start(script?: string): Promise<void> {
    if (this.threads > 1) this.workers = await startWorkers(this.threads, this.control, script);
  }

  async ready(): Promise<void> {
    await this.workers?.loaded;
  }

  /** An array that all threads see, outside any bank. */
  floats(length: number): Float64Array {
    return new Float64Array(newBuffer(8 * length, this.threads > 1));
  }

  ints(length: number): Int32Array {
    return new Int32Array(newBuffer(4 * length, this.threads > 1));
  }

  /** `array` itself if all threads see it, or else a copy that they do. */
  share<T extends Float64Array | Int32Array>(array: T): T {
    if (this.threads === 1 || array.buffer instanceof SharedArrayBuffer) return array;
    const copy = array instanceof Float64Array ? this.floats(array.length) : this.ints(array.length);
    copy.set(array);
    return copy as T;
  }

  /** A bank that lives as long as the team, with room for `bytes` more. */
  bankFor(bytes: number): Bank {
    const roomy = this.banks.find(
      ({ bytesUsed, capacity }) => bytesUsed + bytes <= Math.min(this.bankBytes, BANK_FILL * capacity),
    );
    if (roomy) return roomy;
    const bank = this.newBank(Math.max(bytes / BANK_FILL, LASTING_SHARE * freeAddresses()));
    this.banks.push(bank);
    return bank;
  }

  /** The bank from `bankFor` that has this handle's id. */
  bankWithId(id: number): Bank {
    return this.banks.find((bank) => bank.handle.id === id)!;
  }

  /** A bank that lives only as long as something refers to it. Give the `bytes` of all its arrays if they are known. */
  newBank(bytes: number = this.roomForWork()): Bank {
    return new Bank(this.backend, this.threads > 1, Math.min(BANK_BYTES, bytes + PADDING_BYTES));
  }

  /** The bank that holds all matrices, if there is one and it has room for so many times their bytes, and `bytes` more. */
  bankBeside(times: number, bytes: number): Bank | undefined {
    const [bank, ...others] = this.banks;
    const fits = bank && (1 + times) * bank.bytesUsed + bytes + LEAST_WORK_BYTES <= bank.capacity;
    return fits && others.length === 0 ? bank : undefined;
  }

  /** `otherBytes` are those of matrices that are in no lasting bank. */
  roomForWork(otherBytes: number = 0): number {
    const free = freeAddresses();
    if (!inNode || free === Infinity) return BANK_BYTES;
    const matrices = this.banks.reduce((total, { bytesUsed }) => total + bytesUsed, otherBytes);
    return Math.min(WORK_SHARE * free, LEAST_WORK_BYTES + WORK_PER_MATRIX_BYTE * matrices);
  }

  /** Workers get a structured clone of `context`, so arrays that a step writes must come from this team. */
  job<Context>(task: Task<Context>, context: Context): Job {
    const id = this.jobs++;
    const voluntary = this.threads > 1 && task.isVoluntary(context);
    this.workers?.post({ id, name: task.name, context, voluntary });
    let step: Step | undefined;
    let first: (() => void) | undefined;
    /** This thread calls `begin` once the others are under way, and takes the arguments that it returns. */
    const perform = (args: number[], begin?: () => number[]): number => {
      this.control[CONTROL.queue] = 0;
      if (this.threads > 1) this.workers!.command(id, args);
      try {
        const own = begin?.() ?? args;
        step ??= task.start(context, this.thread);
        step(...own);
        if (voluntary) this.workers?.dismiss();
        else this.thread.barrier();
      } catch (error) {
        throw this.fail(error);
      }
      return this.control[CONTROL.queue];
    };
    const run = (...args: number[]): number => perform(args);
    const each = async (count: number, monitor: Monitor, phase: string, ...args: number[]): Promise<void> => {
      for (let done = 0; done < count;) {
        await monitor.tick(phase, done / count);
        const work = first;
        const slice = work ? SLICES_MEANWHILE * SLICE : SLICE;
        const deadline = performance.now() + slice;
        first = undefined;
        done += perform([done, count, slice, ...args], () => {
          work?.();
          return [done, count, deadline - performance.now(), ...args];
        });
      }
    };
    return {
      run,
      each,
      meanwhile: (work) => {
        first = work;
      },
      release: () => this.workers?.post({ id }),
    };
  }

  /** Stops the workers and lets go of the banks. */
  async close(): Promise<void> {
    this.banks.length = 0;
    await this.workers?.stop();
  }

  private fail(error: unknown): unknown {
    if (!this.workers) return error;
    const cause = this.workers.abandon(error);
    void this.close();
    return cause;
  }
}
