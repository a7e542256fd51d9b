// Whole solves by p-multigrid, and what happens where it does not suit.
import { describe, expect, it } from "vitest";
import { runRanks } from "../../../scripts/ranks/threads.js";
import { boxMesh, prepare, solve } from "../../../src/index.js";
import { solve as solveGenerated } from "../../../src/runtime.js";
import current from "../../../generated/hdg/index.js";
import first from "../../fixtures/format-1/cg/index.js";
import { forProduct, grid, jiggled, renumbered, seeded } from "../../golden/meshes.js";
import type { Case, Outcome } from "../../mpi/solving-rank.js";

const DATA = { f: 1, kappa: "1 + x * y", sigma: 1, gD: "x" };
const rough = (kind, counts, scale = 1) =>
  forProduct(renumbered(jiggled(grid(kind, counts), 0.15 / counts[0], seeded(1)), seeded(2)), [], scale);

/** Solves matrix-free and directly, and requires the same first field. */
async function compared(options, tolerance = 1e-9) {
  const { summary } = await solve({ operator: "matrix-free", ...options });
  const { summary: direct } = await solve({ ...options, solver: "direct", backend: "wasm" });
  const [name] = Object.keys(direct.fields);
  expect(Math.abs(summary.fields[name].norm / direct.fields[name].norm - 1)).toBeLessThan(tolerance);
  expect(summary.unknowns).toEqual(direct.unknowns);
  expect(summary.warnings).toEqual(direct.warnings);
  return summary.solver;
}

const MULTIGRID = { method: "pcg", operator: "matrix-free", preconditioner: "p-multigrid" };

describe("p-multigrid", () => {
  it.each([{ f: 3 }, { kappa: 0 }])("still serves after the data %o were refused", async (set) => {
    const on = { neumann: ["left", "right", "rest"] };
    const mesh = forProduct(grid("quad", [12, 12]));
    const problem = await prepare({ form: "cg", mesh, on, order: 3, operator: "matrix-free", set: { f: "y - 0.5" } });
    const before = (await problem.solve()).summary;
    await expect(problem.solve({ set })).rejects.toThrow(/singular/);
    const after = (await problem.solve()).summary;
    expect(after.solver).toMatchObject({ ...MULTIGRID, reason: before.solver.reason });
    expect(after.fields.u.norm / before.fields.u.norm).toBeCloseTo(1, 10);
    await problem.release();
  });

  it.each([
    { kind: "mixed", counts: [9, 8], order: 5, threads: 3 },
    { kind: "quad", counts: [6, 6], order: 8 },
    { kind: "tet", counts: [3, 3, 3], order: 3, threads: 2 },
    { kind: "hex", counts: [4, 3, 3], order: 4, threads: 2 },
    { kind: "mixed", counts: [4, 4], order: 2, backend: "ts" },
  ])("takes few iterations on $kind cells at order $order", async ({ kind, counts, ...options }) => {
    const solver = await compared({ form: "cg", mesh: rough(kind, counts), set: DATA, ...options });
    expect(solver).toMatchObject(MULTIGRID);
    expect(solver.iterations).toBeLessThanOrEqual(20);
  });

  it.each([1e-7, 1e5])("solves elasticity in steel on a mesh of size %d", async (scale) => {
    const mesh = rough("hex", [3, 3, 3], scale);
    const set = { young: 2e11, f: [0, 0, 1e-9] };
    expect(await compared({ form: "elasticity", mesh, order: 2, set, on: { clamped: "left" } })).toMatchObject(
      MULTIGRID,
    );
  });

  it("gives a free constant zero mean", async () => {
    const set = { f: "cos(pi * x)" };
    const solver = await compared({
      form: "cg",
      mesh: "tri:8x8",
      order: 3,
      set,
      on: { neumann: ["xmin", "xmax", "ymin", "ymax"] },
    });
    expect(solver).toMatchObject(MULTIGRID);
  });

  it("agrees on three ranks", async () => {
    const problems = [
      { form: "cg", mesh: "quad:9x9", order: 4, set: DATA },
      { form: "elasticity", mesh: "tet:3x3x3", order: 2, set: { f: [0, 0, 1] } },
      { form: "cg", mesh: "tri:1x1", order: 4, set: DATA },
    ].map((options) => ({ ...options, operator: "matrix-free" as const }));
    const script = new URL("../../mpi/solving-rank.ts", import.meta.url);
    const [outcomes] = await runRanks<Case[], Outcome[]>(
      script,
      3,
      problems.map((options) => ({ options })),
    );
    for (const [k, options] of problems.entries()) {
      const { summary } = await solve(options);
      expect(outcomes[k].summary?.solver, outcomes[k].message).toMatchObject(MULTIGRID);
      expect(outcomes[k].summary!.solver.iterations).toBeLessThanOrEqual(summary.solver.iterations + 2);
      expect(outcomes[k].summary!.fields.u.norm / summary.fields.u.norm).toBeCloseTo(1, 9);
    }
  });
});

describe("a stored matrix preconditions", () => {
  it.each([
    ["a jump", { f: 1, kappa: "if(x < 0.5, 1e6, 1)" }],
    ["a void that fills most of one cell", { f: 1e-7, gD: "x", kappa: "if(hypot < 0.09, 1e-7, 1)" }],
    ["a system that is not definite", { f: 1, sigma: -30 }],
    ["a coefficient beyond floats", { f: 1, kappa: 1e60 }],
  ])("%s", async (_, data) => {
    const set = { ...data, kappa: String(data["kappa"] ?? 1).replace("hypot", "max(abs(x - 0.51), abs(y - 0.51))") };
    const solver = await compared({ form: "cg", mesh: "quad:5x5", order: 4, set });
    expect(solver).toMatchObject({ operator: "matrix-free" });
    expect(solver.preconditioner).not.toBe("p-multigrid");
  });

  it("once p-multigrid has proved slow", async () => {
    const mesh = boxMesh("quad", [12, 12], [0, 100, 0, 1]);
    const solver = await compared({ form: "cg", mesh, order: 4, set: { f: 1 }, on: { dirichlet: "xmin" } }, 1e-7);
    expect(solver).toMatchObject({ operator: "matrix-free", preconditioner: "two-level" });
    expect(solver.reason).toMatch(/p-multigrid did not suit/);
  });
});

it("refuses a singular problem in the words of a stored solve", async () => {
  const options = {
    form: "elasticity",
    mesh: "quad:4x4",
    set: { f: [0, 1] },
    on: { loaded: ["xmin", "xmax", "ymin", "ymax"] },
  };
  await expect(solve({ ...options, operator: "matrix-free" })).rejects.toThrow(/nothing holds the body/);
});

it("refuses a form with a trace, unless the solve is direct", async () => {
  const options = { form: "hdg", mesh: "tri:2x2", set: { f: 1 }, operator: "matrix-free" as const };
  await expect(solve(options)).rejects.toThrow(/cannot be solved matrix-free: 'lam' is on facets/);
  expect((await solve({ ...options, solver: "direct" })).summary.solver).toMatchObject({
    operator: "stored",
    preconditioner: "none",
  });
});

it("a prepared problem takes new data, and still gives its condensed system", async () => {
  const options = { form: "cg", mesh: "quad:6x6", order: 3, set: { f: 1 }, threads: 2 };
  const problem = await prepare({ ...options, operator: "matrix-free" });
  for (const set of [{}, { f: "x" }, { kappa: 3 }, { kappa: "1 + y" }, { f: (x: number) => x }, {}]) {
    const { summary } = await problem.solve({ set });
    const { summary: direct } = await solve({ ...options, set: { ...options.set, ...set }, solver: "direct" });
    expect(summary.solver).toMatchObject(MULTIGRID);
    expect(summary.fields.u.norm / direct.fields.u.norm).toBeCloseTo(1, 9);
    expect((await problem.system({ set })).rhs.length).toBe(direct.unknowns.global);
  }
  await problem.release();
});

it("auto stores a small problem, and applies a large one of high order", async () => {
  const operatorFor = async (mesh: string) =>
    (await solve({ form: "cg", mesh, order: 5, set: { f: 1 } })).summary.solver.operator;
  expect(await operatorFor("hex:2x2x2")).toBe("stored");
  expect(await operatorFor("hex:6x6x6")).toBe("matrix-free");
});

it("generated modules refuse to be matrix-free, but for those of the first format, which condense", async () => {
  const options = { mesh: boxMesh("tri", [2, 2]), order: 2, set: { f: 1 }, operator: "matrix-free" as const };
  await expect(solveGenerated({ ...options, form: current })).rejects.toThrow(/hold no matrix-free kernels/);
  expect((await solveGenerated({ ...options, form: first })).summary.solver.operator).toBe("stored");
});
