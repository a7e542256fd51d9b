// The limits that `ulimit` puts on this process's memory, as Linux reports them.
import { InputError } from "../base/errors.js";
import { tooLargeForMachine } from "./platforms/common.js";

/** Without this flag of Node's, every WebAssembly memory takes 10 GiB of addresses, however small it is. */
export const SMALL_MEMORIES_FLAG = "--disable-wasm-trap-handler";

/** In bytes, and infinite where there is none. */
export interface ProcessLimits {
  /** `ulimit -v`, which counts addresses that are only reserved. */
  readonly addresses: number;
  /** `ulimit -d`, which counts only those that may be written. */
  readonly data: number;
}

/** Memories are made in code that cannot wait for an import. A browser, or a Node before 20.16, reads nothing. */
function readOwn(name: string): string {
  try {
    return process.getBuiltinModule("fs").readFileSync(`/proc/self/${name}`, "utf8");
  } catch {
    return "";
  }
}

let known: ProcessLimits | undefined;

export function processLimits(): ProcessLimits {
  if (known) return known;
  const table = readOwn("limits");
  const softLimit = (row: RegExp): number => Number(row.exec(table)?.[1] ?? Infinity);
  known = { addresses: softLimit(/^Max address space +(\d+)/m), data: softLimit(/^Max data size +(\d+)/m) };
  return known;
}

/** Bytes that the process may still reserve. */
export function freeAddresses(): number {
  const { addresses } = processLimits();
  if (addresses === Infinity) return Infinity;
  return addresses - 1024 * Number(/^VmSize:\s*(\d+)/m.exec(readOwn("status"))?.[1] ?? 0);
}

/** The limits in force, as a user would set them. Empty if there are none. */
export function describeLimits(): string {
  const { addresses, data } = processLimits();
  const settings: string[] = [];
  if (addresses < Infinity) settings.push(`ulimit -v ${Math.round(addresses / 1024)}`);
  if (data < Infinity) settings.push(`ulimit -d ${Math.round(data / 1024)}`);
  return settings.join(" and ");
}

export function isFailedAllocation(error: unknown): error is RangeError {
  return error instanceof RangeError && /alloc|memory|array length/i.test(error.message);
}

/** For an allocation that failed. */
export function outOfMemory(cause: string): InputError {
  const limits = describeLimits();
  if (!limits) return tooLargeForMachine(cause);
  const message = `the problem is too large for this process's limit, ${limits} (${cause})`;
  return new InputError([{ message, help: "raise the limit, or use fewer cells, a lower order or fewer threads" }]);
}

function hasSmallMemories(): boolean {
  return [...process.execArgv, process.env.NODE_OPTIONS].join(" ").includes(SMALL_MEMORIES_FLAG);
}

/** Whether WebAssembly memories would soon use up this process's addresses, and Node's flag would prevent it. */
export function needsSmallMemories(): boolean {
  return processLimits().addresses < Infinity && !hasSmallMemories();
}

/** For a WebAssembly memory that could not be made. */
export function noRoomForMemory(cause: string): InputError {
  // Where the limits cannot be read, one on addresses is still the likeliest cause.
  const limits = describeLimits();
  if (limits && !needsSmallMemories()) return outOfMemory(cause);
  const message = `this process cannot reserve a WebAssembly memory under ${limits || "its limits, such as ulimit -v"} (${cause})`;
  const help = `each takes 10 GiB of addresses, unless Node (20.16 or later) is started with ${SMALL_MEMORIES_FLAG}; backend: "ts" needs none`;
  return new InputError([{ message, help }]);
}
