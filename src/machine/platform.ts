import type * as Os from "node:os";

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
