// The preconditioners hold the iterations of PCG and GMRES down, whatever the method, mesh or data.
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { boxMesh, readMesh, solve } from "../../src/index.js";

const FORMS = ["cg", "weak", "hdg", "cghdg"];
const DIMS = { tri: 2, quad: 2, tet: 3, hex: 3 };
const CUBE_JUMP = { f: 1, kappa: "if(max(abs(x - 0.5), abs(y - 0.5), abs(z - 0.5)) < 0.25, 1e6, 1)" };

const box = (cell, side: number, range?: number[]) => boxMesh(cell, Array(DIMS[cell]).fill(side), range);

async function iterations(form: string, mesh, order: number, options = {}): Promise<number> {
  const settings = { form, mesh, order, solver: "pcg" as const, threads: 1, set: { f: 1 }, ...options };
  return (await solve(settings)).summary.solver.iterations;
}

describe.each(FORMS.flatMap((form) => ["tri", "quad"].map((cell) => [form, cell])))("%s on %s", (form, cell) => {
  it("takes hardly more iterations on sixteen times the cells", async () => {
    const counts = [];
    for (const side of [16, 64]) {
      counts.push(
        await iterations(form, box(cell, side), 2, form === "cghdg" ? { patches: [side / 2, side / 2] } : {}),
      );
    }
    expect(counts[1]).toBeLessThanOrEqual(Math.min(60, 1.3 * counts[0]));
  });

  it.each(["max(abs(x - 0.5), abs(y - 0.5)) < 0.25", "(x - 0.5)^2 + (y - 0.5)^2 < 0.09"])(
    "copes with a millionfold jump where %s",
    async (inside) => {
      const kappa = `if(${inside}, 1e6, 1)`;
      expect(await iterations(form, box(cell, 32), 2, { set: { f: 1, kappa } })).toBeLessThanOrEqual(100);
    },
  );

  it("needs no more on thin cells than on any", async () => {
    expect(await iterations(form, box(cell, 64, [0, 100, 0, 1]), 2)).toBeLessThanOrEqual(60);
  });
});

it.each(FORMS.flatMap((form) => ["tet", "hex"].map((cell) => [form, cell])))("%s on %s", async (form, cell) => {
  expect(await iterations(form, box(cell, 6), 2)).toBeLessThanOrEqual(80);
  expect(await iterations(form, box(cell, 6, [0, 1, 0, 1, 0, 0.01]), 2)).toBeLessThanOrEqual(80);
  expect(await iterations(form, boxMesh(cell, [3, 6, 6], [0, 50, 0, 1, 0, 1]), 2)).toBeLessThanOrEqual(30);
});

it("hdg on hexahedra has the highest modes of each sheet in a coarse space", async () => {
  expect(await iterations("hdg", box("hex", 7), 2)).toBeLessThanOrEqual(28);
});

// test/mpi/solve.test.ts holds three ranks to the counts of one.
it.each([
  ["hdg", "hex:6x6x6"],
  ["cghdg", "tet:5x5x5"],
])("%s on %s copes with a millionfold jump inside cells", async (form, mesh) => {
  expect(await iterations(form, mesh, 2, { set: CUBE_JUMP })).toBeLessThanOrEqual(100);
});

it("multigrid follows thin cells up to a free boundary", async () => {
  const mesh = box("quad", 160, [0, 100, 0, 1]);
  expect(await iterations("cg", mesh, 1, { on: { dirichlet: "xmin" } })).toBeLessThanOrEqual(60);
});

it("holds a bracket with its rigid motions", async () => {
  const mesh = readMesh(readFileSync("examples/bracket.msh"));
  const options = { set: { f: [0, 0, -1] }, on: { clamped: "wall" } };
  expect(await iterations("elasticity", mesh, 3, options)).toBeLessThanOrEqual(100);
});

it.each([1, 1e-2, 1e-6])("GMRES solves convection with a diffusion of %d", async (kappa) => {
  const options = { solver: "gmres", set: { f: 1, kappa, wind: [1, 0.5] } };
  expect(await iterations("convection", box("tri", 24), 2, options)).toBeLessThanOrEqual(100);
});

it.each(["exp(-5 * x)", "exp(15 * x - 15)", "1.01 + tanh(50 * (x - 0.9))", "abs(x - 30)", "max(x - 30, 1)", "-1 - x"])(
  "the matrix is positive definite with a kappa of %s",
  async (kappa) => {
    for (const form of ["cg", "hdg", "cghdg"])
      expect(await iterations(form, box("tri", 8), 1, { set: { f: 1, kappa } })).toBeLessThanOrEqual(40);
  },
);
