// PCG multiplies unformed patches in floats, and must still end as accurate as in doubles.
import { afterEach, expect, it, vi } from "vitest";
import { prepare, solve } from "../../../src/index.js";
import { StoredOperator } from "../../../src/linalg/operator/stored-operator.js";
import { toCsr } from "../../../src/linalg/operator/to-csr.js";
import { Workspace } from "../../../src/linalg/workspace.js";
import { distance, load } from "./problems.js";

const set = { f: 1, gD: "x * y", kappa: "1 + x", sigma: 1 };
const TETS = { form: "cghdg", mesh: "tet:4x4x4", order: 3, threads: 1, solver: "pcg", set } as const;
const normOf = async (options) => (await solve({ ...TETS, ...options })).summary.fields.u.norm;

afterEach(() => vi.restoreAllMocks());

/** Spoils each product in floats with `change`, and counts them. */
function watchRoughProducts(change = (_y: Float64Array) => {}) {
  const seen = { products: 0 };
  const { bindRough } = StoredOperator.prototype;
  vi.spyOn(StoredOperator.prototype, "bindRough").mockImplementation(function (this: StoredOperator, x, y, space) {
    const rough = bindRough.call(this, x, y, space)!;
    const multiply = () => {
      seen.products++;
      rough.multiply();
      change(y);
    };
    return { ...rough, multiply };
  });
  return seen;
}

it.each([
  { threads: 2 },
  { order: 2, mesh: "tet:5x5x5" },
  { mesh: "hex:4x4x2", patches: [2, 2, 1] },
  { set: { f: 1, kappa: 1e-60 } },
  { set: { f: 1, kappa: 1e50 } },
])("gives the product to single precision with %j", async (options) => {
  const problem = await prepare({ ...TETS, ...options } as never);
  const { operator, team } = problem.lastSystem.condensed;
  const space = new Workspace(team, team.bankBeside(0, 0));
  const [x, y] = [space.vector(operator.size), space.vector(operator.size)];
  x.set(load(operator.size).map((value) => 1e-45 * value));
  const rough = operator.bindRough!(x, y, space)!;
  rough.fill();
  // The second product shows that the first left nothing behind.
  rough.multiply();
  rough.multiply();
  const [whole, exact] = [new Float64Array(operator.extendedSize), new Float64Array(operator.extendedSize)];
  whole.set(x.subarray(0, operator.size));
  operator.multiply(whole, exact);
  expect(distance(y, exact.subarray(0, operator.size))).toBeLessThan(1e-6);
  space.reset();
  await problem.release();
});

it.each([1e-3, 1e-10, 1e-13])("meets a tolerance of %f on the true residual", async (tolerance) => {
  const seen = watchRoughProducts();
  const { solver, fields } = (await solve({ ...TETS, tolerance })).summary;
  expect(seen.products).toBeGreaterThan(0.8 * solver.iterations);
  expect(solver.residual).toBeLessThanOrEqual(tolerance);
  expect(Math.abs(fields.u.norm / (await normOf({ solver: "direct" })) - 1)).toBeLessThan(10 * tolerance);
});

it.each([
  ["are far off", (y) => y.forEach((value, i) => (y[i] = i % 2 ? 1.2 * value : value))],
  ["look indefinite", (y) => y.forEach((value, i) => (y[i] = -value))],
  ["overflow", (y) => y.fill(Infinity, 0, 1)],
])("returns to doubles when the products in floats %s", async (_, change) => {
  const seen = watchRoughProducts(change);
  const { solver, fields } = (await solve(TETS)).summary;
  expect(seen.products).toBeGreaterThan(0);
  expect(seen.products).toBeLessThan(solver.iterations);
  expect(solver.method).toBe("pcg");
  expect(fields.u.norm / (await normOf({ solver: "direct" }))).toBeCloseTo(1, 9);
});

it("keeps to doubles where the matrix may be nearly singular", async () => {
  const seen = watchRoughProducts();
  const jump = { set: { f: 1, kappa: "if(x < 0.5, 1e6, 1)" } };
  expect((await normOf(jump)) / (await normOf({ ...jump, solver: "direct" }))).toBeCloseTo(1, 7);
  expect(seen.products).toBe(0);
});

it("computes the cells again when the complements are formed after they were discarded", async () => {
  const entriesAfter = async (discards: boolean) => {
    const problem = await prepare(TETS);
    const { condensed } = problem.lastSystem;
    if (discards) {
      condensed.discardCells();
      // Arrays this small are never given back, so do what the system would.
      for (const { batch } of condensed.batches) batch.values.fill(0);
    }
    expect(condensed.operator.unformed).toBe(true);
    const csr = toCsr(condensed.operator.entries!);
    await problem.release();
    return csr;
  };
  expect(await entriesAfter(true)).toEqual(await entriesAfter(false));
});
