// Needs Debian's python3-scipy.
import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { prepare, type Summary } from "../../src/index.js";
import { runExample } from "../examples/support.js";
import { inRepository, meshFile, runCommand, scratchFolder } from "../output/support.js";

function python(cwd: string, args: string[], input?: string): number[] {
  const { stdout, stderr } = spawnSync("/usr/bin/python3", args, { cwd, input, encoding: "utf8" });
  expect(stderr).toBe("");
  return JSON.parse(stdout) as number[];
}

const SOLVE = `
from scipy.io import mmread
from scipy.sparse.linalg import spsolve
print(spsolve(mmread("A.mtx").tocsc(), mmread("A.rhs.mtx")[:, 0]).tolist())`;

test.each([
  ["cghdg", "tri:12x12"],
  ["convection", "quad:6x6"],
  ["hdg", "tet:2x2x2"],
])("SciPy solves the exported system of %s to our solution", async (form, mesh) => {
  const folder = scratchFolder();
  const exact = "exp(x)*cos(3*y)";
  const { stdout } = runCommand(folder, `solve ${form} --mesh ${mesh} --exact ${exact} --tol 1e-13 --json --out A.mtx`);
  const { unknowns, fields } = JSON.parse(stdout) as Summary;
  const x = python(folder, ["-c", SOLVE]);
  expect(x).toHaveLength(unknowns.global);

  const problem = await prepare({ form, mesh, exact });
  const { summary } = await problem.expand(x);
  await problem.release();
  expect(summary.solver.residual).toBeLessThan(1e-12);
  expect(summary.fields.u.norm).toBeCloseTo(fields.u.norm, 10);
  expect(summary.fields.u.error).toBeCloseTo(fields.u.error!, 10);
});

function solveApart(path: string, probes: number[][]): number[] {
  const { dim, points, blocks, marked, labels, groups } = meshFile(path);
  const facets: Record<string, number[][]> = {};
  marked.label.forEach((label, facet) => {
    const corners = [...marked.corners.subarray(4 * facet, 4 * facet + dim)];
    for (const group of labels[label]) (facets[groups[group].name] ??= []).push(corners);
  });
  const input = JSON.stringify({ dim, points: [...points], cells: [...blocks[0].nodes], facets, probes });
  return python(scratchFolder(), [inRepository("test/system/scipy-examples.py")], input);
}

test("the heat sink's temperatures are those of a solver written in SciPy", () => {
  const printed = runExample(scratchFolder(), "heat-sink.js");
  // prettier-ignore
  const [base, tip] = solveApart("examples/heatsink.msh", [[0.025, 0], [0.029, 0.03]]);
  expect(printed["middle of the base"]).toBeCloseTo(base, 4);
  expect(printed["tip of a fin"]).toBeCloseTo(tip, 4);
});

test("the bracket's sag is that of a solver written in SciPy", () => {
  const [sag] = solveApart("examples/bracket.msh", [[0.1, 0.02, 0.006]]);
  expect(runExample(scratchFolder(), "bracket.js")["the end sinks by"]).toBeCloseTo(-1e6 * sag, 4);
});
