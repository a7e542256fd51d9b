import type * as Fs from "node:fs";
import type * as Os from "node:os";
import type * as V8 from "node:v8";
import type * as Vm from "node:vm";
import { type GroupLimits, groupLimits } from "./control-groups.js";
import { freeAddresses, processLimits } from "./process-limits.js";

export const inNode: boolean = typeof process !== "undefined" && typeof process.versions?.node === "string";

/** One of Node's own modules, under a name that bundlers for the browser do not try to resolve. */
export function nodeModule<Module>(name: string): Promise<Module> {
  const specifier = ["node", name].join(":");
  return import(/* @vite-ignore */ /* webpackIgnore: true */ specifier) as Promise<Module>;
}

/** A browser does not say how much a page may take. */
const BROWSER_BYTES = 8 * 2 ** 30;

let knownGroupLimits: GroupLimits | undefined;

async function ownGroupLimits(): Promise<GroupLimits> {
  const { existsSync, readFileSync } = await nodeModule<typeof Fs>("fs");
  knownGroupLimits ??= groupLimits((path) => {
    try {
      // Most of these files are absent, and asking is quicker than catching.
      return existsSync(path) ? readFileSync(path, "utf8") : undefined;
    } catch {
      return undefined;
    }
  });
  return knownGroupLimits;
}

/** What this process shares with the others of its job or container. */
export async function sharedBytes(): Promise<number> {
  const { totalmem } = await nodeModule<typeof Os>("os");
  return Math.min(totalmem(), (await ownGroupLimits()).bytes);
}

/** The most that this process may take. */
export async function machineBytes(): Promise<number> {
  if (!inNode) return BROWSER_BYTES;
  const { addresses, data } = processLimits();
  return Math.min(await sharedBytes(), addresses, data);
}

/** The cores that this process may run on, or its quota if that is less. */
export async function usableCores(): Promise<number> {
  const { availableParallelism } = await nodeModule<typeof Os>("os");
  return Math.min(availableParallelism(), (await ownGroupLimits()).cores);
}

/** Room for a worker's compiled code where addresses are limited. V8 would take 512 MiB. */
export const WORKER_CODE_MEBIBYTES = 32;
/** A worker's code, stack and first heap, and the arena that the C library opens for each thread unless told not to. */
const WORKER_BYTES = (WORKER_CODE_MEBIBYTES + 32) * 2 ** 20;
const ARENA_BYTES = 128 * 2 ** 20;
/** By default, workers leave most of the addresses to the problem. */
const WORKERS_SHARE = 0.25;

/** How many threads fit in a share of the addresses that are left. */
export function threadsThatFit(share: number = WORKERS_SHARE): number {
  const each = WORKER_BYTES + (process.env.MALLOC_ARENA_MAX ? 0 : ARENA_BYTES);
  return 1 + Math.floor((share * freeAddresses()) / each);
}

/** Workers need Node; a browser runs on one thread. */
export async function availableThreads(): Promise<number> {
  if (!inNode) return 1;
  return Math.max(1, Math.min(Math.floor(await usableCores()), threadsThatFit()));
}

/** How much released memory may wait for the collector. */
const MOST_GARBAGE_BYTES = 128 * 2 ** 20;
let residentAfterCollection = 0;
let collect: (() => void) | undefined;

/** V8 does not count shared memory when it decides to collect, so released matrices would pile up unless we ask. */
export async function reclaimMemory(): Promise<void> {
  if (!inNode) return;
  // A memory's addresses count against a limit even where they were never touched.
  const limited = processLimits().addresses < Infinity;
  if (!limited && process.memoryUsage.rss() < residentAfterCollection + MOST_GARBAGE_BYTES) return;
  if (!(collect ??= globalThis.gc)) {
    const [v8, vm] = [await nodeModule<typeof V8>("v8"), await nodeModule<typeof Vm>("vm")];
    v8.setFlagsFromString("--expose-gc");
    // The flag belongs to the process, so another thread may have reset it already. The next release tries again.
    collect = vm.runInNewContext("globalThis.gc") as (() => void) | undefined;
    v8.setFlagsFromString("--no-expose-gc");
  }
  // Buffers are freed in the background, and the second collection waits for the first one's.
  collect?.();
  collect?.();
  residentAfterCollection = process.memoryUsage.rss();
}
