import { expect } from "vitest";
import { inRepository, runNode } from "../output/support.js";

/** Runs an example in a folder, and returns the number in each line that reads `label: number`. */
export function runExample(folder: string, name: string, ...args: string[]): Record<string, number> {
  const loader = name.endsWith(".ts") ? [inRepository("node_modules/tsx/dist/cli.mjs")] : [];
  const { status, stdout, stderr } = runNode(folder, ...loader, inRepository(`examples/${name}`), ...args);
  expect([status, stderr]).toEqual([0, ""]);
  return Object.fromEntries([...stdout.matchAll(/^(.*): (-?[\d.]+)/gm)].map(([, label, value]) => [label, +value]));
}
