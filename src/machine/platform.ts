import type * as Os from "node:os";
import type * as V8 from "node:v8";
import type * as Vm from "node:vm";

export const inNode: boolean = typeof process !== "undefined" && typeof process.versions?.node === "string";

/** One of Node's own modules, under a name that bundlers for the browser do not try to resolve. */
export function nodeModule<Module>(name: string): Promise<Module> {
  const specifier = ["node", name].join(":");
  return import(/* @vite-ignore */ /* webpackIgnore: true */ specifier) as Promise<Module>;
}

/** A browser does not say how much a page may take. */
const BROWSER_BYTES = 8 * 2 ** 30;

export async function machineBytes(): Promise<number> {
  if (!inNode) return BROWSER_BYTES;
  return Math.min((await nodeModule<typeof Os>("os")).totalmem(), process.constrainedMemory?.() || Infinity);
}

/** Workers need Node; a browser runs on one thread. */
export async function availableThreads(): Promise<number> {
  return inNode ? (await nodeModule<typeof Os>("os")).availableParallelism() : 1;
}

/** How much released memory may wait for the collector. */
const MOST_GARBAGE_BYTES = 128 * 2 ** 20;
let residentAfterCollection = 0;
let collect: (() => void) | undefined;

/** V8 does not count shared memory when it decides to collect, so released matrices would pile up unless we ask. */
export async function reclaimMemory(): Promise<void> {
  if (!inNode || process.memoryUsage.rss() < residentAfterCollection + MOST_GARBAGE_BYTES) return;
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
