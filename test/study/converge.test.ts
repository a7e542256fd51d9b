import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { converge, InputError, readMesh, solve, SolveError } from "../../src/index.js";

const SMOOTH = { exact: "sin(3*x)*exp(y)", threads: 1 };

describe("converge", () => {
  it("gives runs form by form, with rates from each form's second on", async () => {
    const { runs } = await converge({ ...SMOOTH, forms: ["cg", "hdg"], mesh: "tri:4x4", order: 2, refine: 2 });
    expect(runs.map(({ form, mesh }) => `${form} ${mesh.cells.tri}`)).toEqual(
      ["cg", "hdg"].flatMap((form) => [32, 128, 512].map((cells) => `${form} ${cells}`)),
    );
    expect(runs.map(({ fields }) => "rate" in fields.u)).toEqual([false, true, true, false, true, true]);
    expect(runs[2].fields.u.rate).toBeCloseTo(3, 1);
    expect(runs[5].fields.q.rate).toBeCloseTo(3, 1);
    expect(runs[5].fields.ustar.rate).toBeCloseTo(4, 1);
  });

  it("refines a Gmsh mesh, and keeps its groups", async () => {
    const mesh = readMesh(readFileSync("test/fixtures/meshes/plate-mixed.msh"));
    const { runs } = await converge({ ...SMOOTH, forms: ["cg"], mesh, order: 1, refine: 2, on: { neumann: "left" } });
    expect(runs[2].roles.neumann.facets).toBe(4 * runs[0].roles.neumann.facets);
    expect(runs[2].fields.u.rate).toBeCloseTo(2, 1);
  });

  it.each([
    [3, [3, 3]],
    [
      [2, 2],
      [4, 4],
    ],
    ["cells", [16, 64]],
  ])("with patches %j has %j of them", async (patches, counts) => {
    const { runs } = await converge({ ...SMOOTH, forms: ["cghdg"], mesh: "quad:4x4", order: 1, refine: 1, patches });
    expect(runs.map(({ mesh }) => mesh.patches)).toEqual(counts);
  });

  it("converges on a few patches whose boundaries are mostly fixed", async () => {
    const study = { ...SMOOTH, forms: ["cghdg"], mesh: "tri:16x16", refine: 1, patches: [2, 2], solver: "direct" };
    expect((await converge(study)).runs[1].fields.u.rate).toBeGreaterThan(2.9);
  });

  it("is not stopped by the solver's tolerance", async () => {
    const study = { ...SMOOTH, forms: ["cg", "weak"], mesh: "quad:8x8", order: [9], solver: "pcg" };
    for (const run of (await converge(study)).runs) expect(run.fields.u.error).toBeLessThan(1e-13);
    for (const run of (await converge({ ...study, tolerance: 1e-6 })).runs)
      expect(run.fields.u.error).toBeGreaterThan(1e-11);
  });

  it("gives each form the data that it has, and refuses data that none has", async () => {
    const study = { ...SMOOTH, forms: ["cg", "hdg"], mesh: "tri:4x4" };
    const { runs } = await converge({ ...study, set: { tau: 50 } });
    const alone = await solve({ ...SMOOTH, form: "hdg", mesh: "tri:4x4", set: { tau: 50 } });
    expect(runs[1].fields.u.error / alone.summary.fields.u.error).toBeCloseTo(1, 6);
    await expect(converge({ ...study, set: { kapa: 2 } })).rejects.toThrow(/kappa/);
  });

  it("hands over the runs before one that fails", async () => {
    const cells = [];
    const study = { ...SMOOTH, forms: ["cg"], mesh: "tri:1x1", order: 1, refine: 6, solver: "pcg", maxIterations: 1 };
    await expect(converge({ ...study, onRun: (run) => cells.push(run.mesh.cells.tri) })).rejects.toThrow(SolveError);
    expect(cells.slice(0, 2)).toEqual([2, 8]);
  });

  it.each([
    [{ order: [1, 25] }, /limit of 24/],
    [{ refine: 40 }, /too large/],
    [{ refine: -1 }, /refinements/],
    [{ forms: ["cg", "hgd"] }, /no shipped form/],
    [{ forms: [] }, /at least one form/],
    [{ exact: undefined }, /exact/],
  ])("refuses %j before the first run", async (change, message) => {
    const work = converge({ ...SMOOTH, forms: ["cg"], mesh: "tri:2x2", onRun: () => expect.unreachable(), ...change });
    await expect(work).rejects.toThrow(InputError);
    await expect(work).rejects.toThrow(message);
  });
});
