import type * as Fs from "node:fs";
import type * as Modules from "node:module";
import type * as Threads from "node:worker_threads";
import { InputError } from "../base/errors.js";
import { type Backend, Bank, BANK_BYTES } from "./bank.js";
import { type Monitor, SLICE } from "./monitor.js";
import { nodeModule, threadsThatFit, WORKER_CODE_MEBIBYTES } from "./platform.js";
import { describeLimits, freeAddresses, outOfMemory } from "./process-limits.js";
import { Abandoned, ARGUMENTS, CONTROL, type Report, type Task, Thread } from "./thread.js";

/** A task bound to its context on every thread. */
export interface Job {
  /** Runs the step on all threads, and returns when all have finished, with the number of items that they took. */
  run(...args: number[]): number;
  /**
   * Runs a step written with `drain` until `count` items are done, pausing now and then for the monitor.
   * `args` follow the three that `drain` takes.
   */
  each(count: number, monitor: Monitor, phase: string, ...args: number[]): Promise<void>;
  /** Has the calling thread do other work first in the next run, while the workers make a start. */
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
/** V8 ends the whole process if it finds no addresses for a worker, so stay well clear. */
const MOST_WORKERS_SHARE = 0.75;

function requireRoomFor(threads: number): void {
  const most = threadsThatFit(MOST_WORKERS_SHARE);
  if (threads <= most) return;
  const message = `${threads} threads do not fit in this process's limit, ${describeLimits()}`;
  throw new InputError([{ message, help: `raise the limit, or use at most ${most}` }]);
}

/** The calling thread and its workers, with the memory that they share. */
export class Team {
  /** Cells that one routine works on at once. */
  readonly lanes: number;
  private readonly control: Int32Array;
  private readonly args: Float64Array;
  private readonly thread: Thread;
  private readonly banks: Bank[] = [];
  private readonly workers: { worker: Threads.Worker; port: Threads.MessagePort }[] = [];
  private receive?: (port: Threads.MessagePort) => { message: Report } | undefined;
  /** For each worker that the system can be asked about, whether its thread still exists. */
  private readonly lifeSigns: (() => boolean)[] = [];
  private started: Promise<unknown> = Promise.resolve();
  private jobs = 0;

  /** Call `start` and await `ready` before running a job on more than one thread. */
  constructor(
    readonly backend: Backend,
    readonly threads: number = 1,
    readonly bankBytes: number = BANK_FILL * BANK_BYTES,
  ) {
    this.lanes = backend === "wasm" ? 2 : 1;
    this.control = this.ints(CONTROL.length);
    this.args = this.floats(ARGUMENTS);
    this.thread = new Thread(0, threads, this.control, () => this.requireWorkersAlive());
  }

  /** Launches the workers, which load while the caller goes on. `script` must call `serve` with every task in use. */
  async start(script?: string): Promise<void> {
    if (this.threads === 1) return;
    const { MessageChannel, Worker, receiveMessageOnPort } = await nodeModule<typeof Threads>("worker_threads");
    const { createRequire } = await nodeModule<typeof Modules>("module");
    const { existsSync } = await nodeModule<typeof Fs>("fs");
    const path = script ?? createRequire(import.meta.url).resolve("#worker");
    requireRoomFor(this.threads);
    const resourceLimits = freeAddresses() < Infinity ? { codeRangeSizeMb: WORKER_CODE_MEBIBYTES } : undefined;
    this.receive = receiveMessageOnPort;
    const loading = Array.from({ length: this.threads - 1 }, (_, i) => {
      const { port1, port2 } = new MessageChannel();
      const workerData = { index: i + 1, count: this.threads, control: this.control, args: this.args, port: port2 };
      const worker = new Worker(path, { workerData, transferList: [port2], execArgv: [], resourceLimits });
      this.workers.push({ worker, port: port1 });
      return new Promise((resolve, reject) => {
        worker.once("message", (folder?: string) => {
          if (folder) this.lifeSigns.push(() => existsSync(folder));
          // An idle worker must not keep the process alive. One that `close` waits for must, or Node exits meanwhile.
          if (this.workers.length > 0) worker.unref();
          resolve(undefined);
        });
        worker.on("error", (error) => reject(new Error(`a worker thread failed to start: ${error.message}`)));
        worker.once("exit", () => reject(new Error("a worker thread stopped before it was ready")));
      });
    });
    this.started = Promise.all(loading);
    this.started.catch(() => {}); // `ready` reports it
  }

  async ready(): Promise<void> {
    await this.started;
  }

  /** An array that all threads see, outside any bank. */
  floats(length: number): Float64Array {
    return this.threads > 1 ? new Float64Array(new SharedArrayBuffer(8 * length)) : new Float64Array(length);
  }

  ints(length: number): Int32Array {
    return this.threads > 1 ? new Int32Array(new SharedArrayBuffer(4 * length)) : new Int32Array(length);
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

  private roomForWork(): number {
    const free = freeAddresses();
    if (free === Infinity) return BANK_BYTES;
    const matrices = this.banks.reduce((total, { bytesUsed }) => total + bytesUsed, 0);
    return Math.min(WORK_SHARE * free, LEAST_WORK_BYTES + WORK_PER_MATRIX_BYTE * matrices);
  }

  /** Workers get a structured clone of `context`, so arrays that a step writes must come from this team. */
  job<Context>(task: Task<Context>, context: Context): Job {
    const id = this.jobs++;
    for (const { port } of this.workers) port.postMessage({ id, name: task.name, context });
    let step: ((...args: number[]) => void) | undefined;
    let first: (() => void) | undefined;
    const run = (...args: number[]): number => {
      this.control[CONTROL.queue] = 0;
      if (this.threads > 1) this.command(id, args);
      try {
        first?.();
        first = undefined;
        (step ??= task.start(context, this.thread))(...args);
        this.thread.barrier();
      } catch (error) {
        throw this.fail(error);
      }
      return this.control[CONTROL.queue];
    };
    const each = async (count: number, monitor: Monitor, phase: string, ...args: number[]): Promise<void> => {
      for (let done = 0; done < count;) {
        await monitor.tick(phase, done / count);
        done += run(done, count, first ? 3 * SLICE : SLICE, ...args);
      }
    };
    return {
      run,
      each,
      meanwhile: (work) => void (first = work),
      release: () => this.workers.forEach(({ port }) => port.postMessage({ id })),
    };
  }

  /** Stops the workers and lets go of the banks. */
  async close(): Promise<void> {
    this.banks.length = 0;
    const stopping = this.workers.splice(0).map(({ worker, port }) => {
      port.close();
      return worker.terminate();
    });
    await Promise.all(stopping);
  }

  /** A worker that Node ends, as when its heap is full, says nothing, and its events cannot reach a waiting thread. */
  private requireWorkersAlive(): void {
    if (!this.lifeSigns.every((isAlive) => isAlive())) throw new Abandoned();
  }

  private command(job: number, args: number[]): void {
    if (this.workers.length === 0) throw new Error("this team's workers have stopped");
    this.args.set(args);
    this.control[CONTROL.job] = job;
    Atomics.add(this.control, CONTROL.command, 1);
    Atomics.notify(this.control, CONTROL.command);
  }

  private fail(error: unknown): unknown {
    if (this.threads === 1) return error;
    Atomics.store(this.control, CONTROL.failed, 1);
    const report = this.workers.map(({ port }) => this.receive!(port)?.message).find(Boolean);
    void this.close();
    if (!(error instanceof Abandoned)) return error;
    if (report?.cause === "input") return new InputError(report.text);
    if (report?.cause === "memory") return outOfMemory(report.text);
    return new Error(`a worker thread failed: ${report?.text ?? "Node ended it, as it does when a heap is full"}`);
  }
}
