// Node's cores, memory and workers. A page that loads the library with no bundler gets this file too, so it imports
// Node's modules only once it knows that they exist.
import type * as Fs from "node:fs";
import type * as Os from "node:os";
import { processLimits } from "../process-limits.js";
import { BROWSER_BYTES } from "./common.js";
import { type GroupLimits, groupLimits } from "./control-groups.js";
import { inNode, nodeModule } from "./node-module.js";
import { threadsThatFit } from "./workers.js";

export { describeLimits, freeAddresses, noRoomForMemory, outOfMemory } from "../process-limits.js";
export { discardValues, expectBytes, preferHugePages } from "./huge-pages.js";
export { reclaimMemory } from "./reclaim.js";
export { startWorkers } from "./workers.js";
export { inNode, threadsThatFit };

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

/** Workers need Node; a browser runs on one thread. */
export async function availableThreads(): Promise<number> {
  if (!inNode) return 1;
  return Math.max(1, Math.min(Math.floor(await usableCores()), threadsThatFit()));
}
