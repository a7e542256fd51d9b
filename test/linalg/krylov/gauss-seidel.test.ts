// Traces on simplices are preconditioned by sweeps in floats, which also give most of each product.
import { afterEach, expect, it, vi } from "vitest";
import { prepare, solve } from "../../../src/index.js";
import { GaussSeidel } from "../../../src/linalg/precondition/gauss-seidel.js";

const set = { f: 1, gD: "x * y", kappa: "1 + x", sigma: 1 };
const HDG = { form: "hdg", mesh: "tri:20x20", order: 3, threads: 1, solver: "pcg", set } as const;
const summaryOf = async (options) => (await solve({ ...HDG, ...options })).summary;

afterEach(() => vi.restoreAllMocks());

async function expectTheDirectAnswer(options, digits = 9) {
  const { solver, fields } = await summaryOf(options);
  expect(solver.residual).toBeLessThanOrEqual(1e-10);
  expect(fields.u.norm / (await summaryOf({ ...options, solver: "direct" })).fields.u.norm).toBeCloseTo(1, digits);
  return solver.iterations;
}

it.each([
  ...[1, 2, 3, 4, 5, 6, 7, 8, 9].map((order) => ["tri:14x14", order, 22]),
  ...[1, 2, 3, 4].map((order) => ["tet:4x4x4", order, 40]),
])("solves on %s at order %i in at most %i iterations", async (mesh, order, most) => {
  const sweeps = vi.spyOn(GaussSeidel.prototype, "apply");
  const iterations = await expectTheDirectAnswer({ mesh, order, on: { neumann: "xmax" } });
  expect(iterations).toBeLessThanOrEqual(most);
  expect(sweeps.mock.calls.length).toBeGreaterThanOrEqual(iterations);
});

// Equal cells round alike, so their errors add up. On these the drift is about as large as the residual that it replaces.
it.each([
  ["tri:64x64", 2],
  ["tri:128x128", 4],
  ["tri:256x256", 1],
])("keeps its pace on %s at order %i after the residual is replaced", async (mesh, order) => {
  const { solver } = await summaryOf({ mesh, order, set: { f: 1 } });
  expect(solver.iterations).toBeLessThanOrEqual(19);
  expect(solver.residual).toBeLessThanOrEqual(1e-10);
});

it.each([1e-60, 1e50])("takes the same iterations with a kappa of %d", async (kappa) => {
  const { iterations } = (await summaryOf({ set: { f: 1 } })).solver;
  expect(await expectTheDirectAnswer({ set: { f: 1, kappa } })).toBe(iterations);
});

it("gives the same numbers on any number of threads", async () => {
  const [one, three] = [await summaryOf({ mesh: "tri:50x50" }), await summaryOf({ mesh: "tri:50x50", threads: 3 })];
  expect(three.solver.iterations).toBe(one.solver.iterations);
  expect(three.fields.u.norm / one.fields.u.norm).toBeCloseTo(1, 12);
});

it.each([
  ["a high contrast", { set: { f: 1, kappa: "if(x < 0.5, 1e8, 1)" } }],
  ["blocks that are not unrolled", { order: 10, mesh: "tri:4x4" }],
  ["the ts back end", { backend: "ts" }],
])("leaves %s to doubles", async (_, options) => {
  const sweeps = vi.spyOn(GaussSeidel.prototype, "apply");
  await expectTheDirectAnswer(options, 6);
  expect(sweeps).not.toHaveBeenCalled();
});

it("gives way once it shows that the matrix is nearly singular", async () => {
  const sweeps = vi.spyOn(GaussSeidel.prototype, "apply");
  const floating = { on: { neumann: ["xmin", "xmax", "ymin", "ymax"] }, set: { f: 1e-8, sigma: 1e-8 } };
  const { solver, fields, warnings } = await summaryOf(floating);
  expect(sweeps).toHaveBeenCalledTimes(1);
  expect(solver.method).toBe("pcg");
  expect(warnings.join()).toMatch(/nearly singular.*0\.1 %/);
  // The solution is 1, and the warning gives the order of the error.
  expect(fields.u.norm).toBeCloseTo(1, 2);
});

it.each([
  ["tri:32x32", 1e7, { dirichlet: "xmin" }],
  ["tri:48x48", 1e7, {}],
  ["tri:48x48", 1e8, {}],
])("gives way on %s when a penalty of %d makes it slow", async (mesh, tau, on) => {
  const sweeps = vi.spyOn(GaussSeidel.prototype, "apply");
  const options = { mesh, order: 2, on, set: { f: 1, tau } };
  const { solver, fields } = await summaryOf(options);
  expect(solver.iterations).toBeLessThanOrEqual(45);
  expect(sweeps.mock.calls.length).toBeGreaterThan(1);
  expect(sweeps.mock.calls.length).toBeLessThan(60);
  expect(fields.u.norm / (await summaryOf({ ...options, solver: "direct" })).fields.u.norm).toBeCloseTo(1, 5);
});

it("follows a matrix that changes, in and out of what floats bear", async () => {
  const problem = await prepare(HDG);
  for (const left of [2, 50, 1e8, 3]) {
    const changed = { set: { ...set, kappa: `if(x < 0.5, ${left}, 1)` } };
    const { fields } = (await problem.solve(changed)).summary;
    const direct = await summaryOf({ ...changed, solver: "direct" });
    expect(fields.u.norm / direct.fields.u.norm).toBeCloseTo(1, 7);
  }
  await problem.release();
});
