import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { writeTogether } from "../../src/cli/files/write-together.js";
import { ALONE } from "../../src/machine/communicator.js";

/** What is left over older files if another rank fails at this wait, counted from 1. */
function leftAfter(failingWait: number): Record<string, string> {
  const folder = mkdtempSync(join(tmpdir(), "fcc-together-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [piece, index] = ["piece", "index"].map((name) => join(folder, name));
  for (const path of [piece, index]) writeFileSync(path, "old");
  let waits = 0;
  const sum = (): void => {
    if (++waits === failingWait) throw new Error("stopped");
  };
  const write = (): void => writeTogether([[piece, ["n", "ew"]]], [[index, "new"]], { ...ALONE, size: 2, sum });
  if (failingWait > 0) expect(write).toThrow("stopped");
  else write();
  return Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]));
}

test("all files are replaced when all ranks succeed", () => {
  expect(leftAfter(0)).toEqual({ index: "new", piece: "new" });
});

test("nothing is touched if another rank cannot write", () => {
  expect(leftAfter(1)).toEqual({ index: "old", piece: "old" });
});

test("no index is left if another rank dies while the pieces are renamed", () => {
  expect(leftAfter(2)).toEqual({ piece: "old" });
  expect(leftAfter(3)).toEqual({ piece: "new" });
});
