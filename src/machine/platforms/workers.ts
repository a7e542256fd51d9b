// A team's worker threads, as Node runs them.
import type * as Fs from "node:fs";
import type * as Modules from "node:module";
import type * as Threads from "node:worker_threads";
import { InputError } from "../../base/errors.js";
import { describeLimits, freeAddresses, outOfMemory } from "../process-limits.js";
import { Abandoned, ARGUMENTS, awaitChange, CONTROL, DOOR, type Report, type Workers } from "../thread.js";
import { nodeModule } from "./node-module.js";

/** Room for a worker's compiled code where addresses are limited. V8 would take 512 MiB. */
const WORKER_CODE_MEBIBYTES = 32;
/** A worker's code, stack and first heap, and the arena that the C library opens for each thread unless told not to. */
const WORKER_BYTES = (WORKER_CODE_MEBIBYTES + 32) * 2 ** 20;
const ARENA_BYTES = 128 * 2 ** 20;
/** By default, workers leave most of the addresses to the problem. */
const WORKERS_SHARE = 0.25;
/** V8 ends the whole process if it finds no addresses for a worker, so stay well clear. */
const MOST_WORKERS_SHARE = 0.75;

/** How many threads fit in a share of the addresses that are left. */
export function threadsThatFit(share: number = WORKERS_SHARE): number {
  const each = WORKER_BYTES + (process.env.MALLOC_ARENA_MAX ? 0 : ARENA_BYTES);
  return 1 + Math.floor((share * freeAddresses()) / each);
}

function requireRoomFor(threads: number): void {
  const most = threadsThatFit(MOST_WORKERS_SHARE);
  if (threads <= most) return;
  const message = `${threads} threads do not fit in this process's limit, ${describeLimits()}`;
  throw new InputError([{ message, help: `raise the limit, or use at most ${most}` }]);
}

function errorFrom(report: Report | undefined): Error {
  if (report?.cause === "input") return new InputError(report.text);
  if (report?.cause === "memory") return outOfMemory(report.text);
  return new Error(`a worker thread failed: ${report?.text ?? "Node ended it, as it does when a heap is full"}`);
}

let launcher: string | undefined;

/** Names a script that starts the runtime's worker in a quicker way. */
export function launchWorkersWith(script: string): void {
  launcher = script;
}

/** Launches all but the first of `count` threads. `script` must call `serve`; the default is the runtime's. */
export async function startWorkers(count: number, control: Int32Array, script?: string): Promise<Workers> {
  const { MessageChannel, Worker, receiveMessageOnPort } = await nodeModule<typeof Threads>("worker_threads");
  const { existsSync } = await nodeModule<typeof Fs>("fs");
  const path =
    script ??
    launcher ??
    (await nodeModule<typeof Modules>("module")).createRequire(import.meta.url).resolve("#worker");
  requireRoomFor(count);
  const resourceLimits = freeAddresses() < Infinity ? { codeRangeSizeMb: WORKER_CODE_MEBIBYTES } : undefined;
  const args = new Float64Array(new SharedArrayBuffer(8 * ARGUMENTS));
  const running: { worker: Threads.Worker; port: Threads.MessagePort }[] = [];
  /** For each worker that has loaded and that the system can be asked about, its number there; otherwise 0. */
  const threadIds = new Int32Array(new SharedArrayBuffer(4 * count));

  function launch(index: number): Promise<void> {
    const { port1, port2 } = new MessageChannel();
    const workerData = { index, count, control, args, threadIds, port: port2 };
    // Workers print nothing, and joining their streams to this thread's takes milliseconds.
    const quiet = { stdout: true, stderr: true };
    const worker = new Worker(path, { workerData, transferList: [port2], execArgv: [], resourceLimits, ...quiet });
    running.push({ worker, port: port1 });
    return new Promise((resolve, reject) => {
      worker.once("message", () => {
        // An idle worker must not keep the process alive. One that `stop` waits for must, or Node exits meanwhile.
        if (running.length > 0) worker.unref();
        resolve();
      });
      worker.on("error", (error) => reject(new Error(`a worker thread failed to start: ${error.message}`)));
      worker.once("exit", () => reject(new Error("a worker thread stopped before it was ready")));
    });
  }

  // A worker that Node ends, as when its heap is full, says nothing, and its events cannot reach a waiting thread.
  function requireAlive(): void {
    if (threadIds.some((id) => id > 0 && !existsSync(`/proc/self/task/${id}`))) throw new Abandoned();
  }

  const loaded = Promise.all(Array.from({ length: count - 1 }, (_, i) => launch(i + 1)));
  loaded.catch(() => {}); // whoever awaits it reports it

  return {
    loaded,
    post(message) {
      for (const { port } of running) port.postMessage(message);
    },
    command(job, values) {
      if (running.length === 0) throw new Error("this team's workers have stopped");
      args.set(values);
      control[CONTROL.job] = job;
      control[CONTROL.left] = 0;
      const command = (control[CONTROL.command] + 1) % DOOR.commands;
      Atomics.store(control, CONTROL.door, command * DOOR.places);
      Atomics.store(control, CONTROL.command, command);
      Atomics.notify(control, CONTROL.command);
    },
    dismiss() {
      const joined = Atomics.exchange(control, CONTROL.door, DOOR.shut) % DOOR.places;
      for (let left = 0; left < joined; left = Atomics.load(control, CONTROL.left))
        awaitChange(control, CONTROL.left, left, requireAlive);
    },
    requireAlive,
    abandon(error) {
      Atomics.store(control, CONTROL.failed, 1);
      if (!(error instanceof Abandoned)) return error;
      const reports = running.map(({ port }) => receiveMessageOnPort(port)?.message as Report | undefined);
      return errorFrom(reports.find(Boolean));
    },
    async stop() {
      const stopping = running.splice(0).map(({ worker, port }) => {
        port.close();
        return worker.terminate();
      });
      await Promise.all(stopping);
    },
  };
}
