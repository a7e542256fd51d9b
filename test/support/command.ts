import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { onTestFinished } from "vitest";

export const FCC = resolve("dist/fcc.cjs");

/** Runs the built command. */
export function fcc(args, options: any = {}) {
  return spawnSync(process.execPath, [FCC, ...args], {
    encoding: "utf8",
    ...options,
    env: { ...process.env, ...options.env },
  });
}

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "fcc-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
