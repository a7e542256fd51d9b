export const inNode: boolean = typeof process !== "undefined" && typeof process.versions?.node === "string";

/** One of Node's own modules, under a name that bundlers for the browser do not try to resolve. */
export function nodeModule<Module>(name: string): Promise<Module> {
  const specifier = ["node", name].join(":");
  return import(/* @vite-ignore */ /* webpackIgnore: true */ specifier) as Promise<Module>;
}
