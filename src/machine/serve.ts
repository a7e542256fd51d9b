import { realpathSync } from "node:fs";
import { basename } from "node:path";
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";
import { InputError } from "../base/errors.js";
import { isFailedAllocation } from "./process-limits.js";
import { Abandoned, awaitChange, CONTROL, DOOR, type Report, type Step, type Task, Thread } from "./thread.js";

interface WorkerData {
  index: number;
  count: number;
  control: Int32Array;
  args: Float64Array;
  threadIds: Int32Array;
  port: MessagePort;
}

/** On Linux, the system's number for this thread, and elsewhere 0. */
function ownThreadId(): number {
  try {
    return Number(basename(realpathSync.native("/proc/thread-self")));
  } catch {
    return 0;
  }
}

function causeOf(error: unknown): Report["cause"] {
  if (error instanceof InputError) return "input";
  return isFailedAllocation(error) ? "memory" : "fault";
}

/** Returns false if the run of this command is over, or needs nobody else. */
function join(control: Int32Array, command: number): boolean {
  for (;;) {
    const door = Atomics.load(control, CONTROL.door);
    if (Math.floor(door / DOOR.places) !== command) return false;
    if (Atomics.compareExchange(control, CONTROL.door, door, door + 1) === door) return true;
  }
}

/** A worker's whole life: runs each job that its team commands, until it is terminated. */
export function serve(tasks: readonly Task<never>[]): void {
  const { index, count, control, args, threadIds, port } = workerData as WorkerData;
  const thread = new Thread(index, count, control);
  const jobs = new Map<number, { name: string; context: never; voluntary: boolean; step?: Step }>();
  const giveUp = (text: string, cause: Report["cause"]): void => {
    port.postMessage({ text, cause });
    Atomics.store(control, CONTROL.failed, 1);
    Atomics.notify(control, CONTROL.round);
    Atomics.notify(control, CONTROL.left);
  };
  // A worker that ends because another has failed must not hide that one's message.
  process.on("exit", () => Atomics.load(control, CONTROL.failed) || giveUp("it stopped unexpectedly", "fault"));
  // Not in the message, which the calling thread may not read until after this one has joined a run.
  Atomics.store(threadIds, index, ownThreadId());
  parentPort!.postMessage(undefined);
  try {
    for (let command = 0; ;) {
      awaitChange(control, CONTROL.command, command);
      command = Atomics.load(control, CONTROL.command);
      if (!join(control, command)) continue;
      const id = control[CONTROL.job];
      if (!jobs.has(id)) {
        for (let got = receiveMessageOnPort(port); got; got = receiveMessageOnPort(port)) {
          if (got.message.name) jobs.set(got.message.id, got.message);
          else jobs.delete(got.message.id);
        }
      }
      const job = jobs.get(id)!;
      const task = job.step ? undefined : tasks.find(({ name }) => name === job.name);
      if (!job.step && !task) throw new Error(`no task named ${job.name}`);
      job.step ??= task!.start(job.context, thread);
      job.step(...args);
      if (job.voluntary) {
        Atomics.add(control, CONTROL.left, 1);
        Atomics.notify(control, CONTROL.left);
      } else thread.barrier();
    }
  } catch (error) {
    if (!(error instanceof Abandoned)) giveUp((error as Error).message, causeOf(error));
  }
}
