import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { runRanks } from "../../scripts/ranks/threads.js";
import { prepareProblem, type SolveOptions } from "../../src/api/prepare.js";
import { readGmsh } from "../../src/mesh/gmsh/read.js";
import { solveOnce } from "../../src/analysis/prepared.js";
import type { Case, Outcome } from "./solving-rank.js";
import { expectSameAnswer } from "./same-answer.js";

const RANKS = 3;
const mixed = readGmsh(readFileSync("test/fixtures/meshes/plate-mixed.msh"), "plate-mixed.msh");
const load = { set: { f: "1+x", gD: "y" }, tolerance: 1e-13 };
const floating = { on: { neumann: ["xmin", "xmax", "ymin", "ymax"] }, set: { f: "x-0.5" }, tolerance: 1e-13 };

const SOLVED: Record<string, SolveOptions> = {
  "cg with probes": {
    ...load,
    form: "cg",
    mesh: "tri:6x5",
    probes: [
      [0.1, 0.1],
      [0.9, 0.8],
    ],
  },
  "cg at the lowest order": { ...load, form: "cg", mesh: "tri:9x8", order: 1 },
  "cg with no unknowns": { ...load, form: "cg", mesh: "tri:1x1", order: 1 },
  "hdg on mixed cells": { ...load, form: "hdg", mesh: mixed },
  "hdg with fewer cells than ranks": { ...load, form: "hdg", mesh: "tri:1x1" },
  "hdg with fewer cells than ranks, directly": { ...load, form: "hdg", mesh: "tri:1x1", solver: "direct" },
  "hdg by gmres": { ...load, form: "hdg", mesh: "tri:4x4", solver: "gmres" },
  "cghdg with many patches": { ...load, form: "cghdg", mesh: "tri:8x8", patches: 11 },
  "cghdg with fewer patches than ranks": { ...load, form: "cghdg", mesh: "tri:6x6", patches: 2 },
  "cghdg with one patch": { ...load, form: "cghdg", mesh: "tri:3x3", patches: 1 },
  "cghdg directly": { ...load, form: "cghdg", mesh: "tri:8x8", patches: 7, solver: "direct" },
  "cg in 3D": { ...load, form: "cg", mesh: "tet:3x2x2" },
  "a floating constant": { ...floating, form: "cg", mesh: "tri:6x6" },
  "a floating constant and an idle rank": { ...floating, form: "cghdg", mesh: "tri:6x6", patches: 2 },
  "a system that is not symmetric": {
    form: "convection",
    mesh: "tri:5x5",
    set: { wind: "[1,2]", f: 1 },
    tolerance: 1e-13,
  },
  "a saddle point": { form: "stokes", mesh: "tri:4x4", order: 1, set: { f: "[y,0]" }, tolerance: 1e-13 },
};

const jump = { f: 1, kappa: "if(max(abs(x-.5),abs(y-.5),abs(z-.5))<.25,1e6,1)" };
/** Subdomains around a jump reach across ranks that share no unknown. */
const COUNTED: Record<string, SolveOptions> = {
  "hdg with a jump in hexahedra": { form: "hdg", mesh: "hex:5x5x5", order: 1, solver: "pcg", set: jump },
  "cghdg with a jump in tetrahedra": { form: "cghdg", mesh: "tet:5x5x5", order: 1, solver: "pcg", set: jump },
};

const plain: SolveOptions = { form: "cg", mesh: "tri:6x6", set: { f: 1 } };
/** A ring of cells without conductivity, one cell wide. */
const ISLAND = "if(abs(max(abs(x-4/6),abs(y-4/6))-1.5/12)<1/24,0,1)";
const FAILED: Record<string, Case & { status: number; message: RegExp }> = {
  "a load that is not finite on one rank": {
    options: { ...plain, set: { f: "sqrt(1.7-x-y)" } },
    status: 2,
    message: /'f' is not finite/,
  },
  "a matrix that is not finite on one rank": {
    options: { ...plain, set: { kappa: "sqrt(1.7-x-y)" } },
    status: 2,
    message: /'kappa' is not finite/,
  },
  "an unbalanced load": { options: { ...plain, on: floating.on }, status: 3, message: /out of balance/ },
  "too few iterations": { options: { ...plain, maxIterations: 2 }, status: 3, message: /did not converge/ },
  "an empty row on one rank": {
    options: { ...plain, set: { kappa: "if(x+y>1.6,0,1)" } },
    status: 3,
    message: /no equation.* in 'u' near \(0\.\d+, 0\.\d+\)/,
  },
  "an island that nothing holds": {
    options: { ...plain, mesh: "tri:12x12", order: 1, solver: "direct", set: { kappa: ISLAND } },
    status: 3,
    message: /singular.* in 'u' near \(0\.\d+, 0\.\d+\)/,
  },
};
for (const [rank, phase] of [
  [1, "compile"],
  [0, "precondition"],
  [2, "iterate"],
  [0, "iterate"],
] as const) {
  const message = new RegExp(`^a fault in ${phase}$`);
  FAILED[`a fault on rank ${rank} in ${phase}`] = { options: plain, fault: { rank, phase }, status: 2, message };
}

const names = [...Object.keys({ ...SOLVED, ...COUNTED }), ...Object.keys(FAILED)];
const cases = names.map((name): Case => FAILED[name] ?? { options: SOLVED[name] ?? COUNTED[name] });
const running = runRanks<Case[], Outcome[]>(new URL("solving-rank.ts", import.meta.url), RANKS, cases);
const outcomesOf = async (name: string): Promise<Outcome[]> => (await running).map((all) => all[names.indexOf(name)]);

describe(`on ${RANKS} ranks`, { timeout: 120_000 }, () => {
  test.each(Object.keys(SOLVED))("%s gives the answer of one rank", async (name) => {
    const alone = (await solveOnce(prepareProblem(SOLVED[name]))).summary;
    const outcomes = await outcomesOf(name);
    expect(outcomes[0].message).toBeUndefined();
    expect(outcomes[0].summary!.ranks).toBe(RANKS);
    expectSameAnswer(outcomes[0].summary!, alone);
    for (const { summary } of outcomes) expect(summary!.fields).toEqual(outcomes[0].summary!.fields);
  });

  test.each(Object.keys(COUNTED))("%s takes the iterations of one rank", async (name) => {
    const alone = (await solveOnce(prepareProblem(COUNTED[name]))).summary.solver.iterations;
    const [{ summary }] = await outcomesOf(name);
    expect(summary!.solver.iterations).toBeLessThanOrEqual(Math.min(100, 1.2 * alone));
  });

  test.each(Object.keys(FAILED))("%s stops them all, and rank 0 knows why", async (name) => {
    const outcomes = await outcomesOf(name);
    expect(outcomes[0].message).toMatch(FAILED[name].message);
    expect(outcomes.map(({ status }) => status)).toEqual(new Array(RANKS).fill(FAILED[name].status));
  });
});
