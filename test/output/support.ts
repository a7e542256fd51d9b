import { spawnSync, type SpawnSyncReturns } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { boxMesh, type Mesh, readMesh, type Solution, solve } from "../../src/index.js";

export const inRepository = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));

export const meshFile = (path: string): Mesh => readMesh(readFileSync(inRepository(path)), path);

/** An empty folder that goes when the test ends. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "fcc-output-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function runNode(cwd: string, ...args: string[]): SpawnSyncReturns<string> {
  return spawnSync(process.execPath, args, { cwd, encoding: "utf8" });
}

export function runCommand(cwd: string, line: string, ...more: string[]): SpawnSyncReturns<string> {
  return runNode(cwd, inRepository("dist/fcc.js"), ...line.split(" "), ...more);
}

/** The L2 projection of `f`, which reproduces a polynomial of the order. */
export const PROJECTION = `form projection
field u, v : P(p) discontinuous
given f = 0
equation (u, v) = (f, v)`;

export const HOSTILE = `</script><script>window.hacked=1</script><img src=x onerror="window.hacked=1">]]>'&amp;<!--\u0000\u001b\ud800\uffff\u202eé`;
export const HOSTILE_AS_SHOWN = HOSTILE.replace(/(?<=<!--).*(?=é)/s, "\ufffd".repeat(5));

/** A solution whose mesh, and whose groups of cells and facets, all have hostile names. */
export function hostileSolution(): Promise<Solution> {
  const box = boxMesh("tri", [2, 2]);
  const mesh: Mesh = {
    ...box,
    name: HOSTILE.replaceAll("/", ""),
    warnings: [HOSTILE],
    groups: [
      ...box.groups.map((group, i) => ({ ...group, name: `${HOSTILE}${i}` })),
      { of: "cells", number: 70, name: HOSTILE },
    ],
    labels: [...box.labels, [box.groups.length]],
    blocks: box.blocks.map((block) => ({ ...block, label: block.label.map(() => box.labels.length) })),
  };
  const form =
    readFileSync(inRepository("forms/cg.wf"), "utf8").replace(/\bu\b/g, "θ") + "report flux = <θ, 1>_boundary";
  return solve({ form, mesh, order: 1, set: { gD: "x" } });
}

/** The solution as a rank that has only some cells sees it. */
export function shareOf(solution: Solution, has: (cell: number) => boolean): Solution {
  const fields = solution.fields.map((field) => Object.create(field, { has: { value: has } }) as unknown);
  return Object.create(solution, { fields: { value: fields } }) as Solution;
}
