// Cells with many unknowns inside keep the factors of that block alone, and apply the rest of their matrix by a kernel.
import { expect, it } from "vitest";
import { prepareProblem } from "../../../src/api/prepare.js";
import { solve } from "../../../src/index.js";

const options = { form: "hdg", mesh: "quad:3x3", order: 4, set: { f: 1, gD: "x" } };
const normOf = ({ summary }) => summary.fields.u.norm;

it.each([
  ["hdg", "quad:3x3", 4, "wasm"],
  ["hdg", "tri:2x2", 5, "wasm"],
  ["cghdg", "quad:4x4", 7, "wasm"],
] as const)("%s on %s at order %i reproduces a polynomial for each load, on %s", async (form, mesh, order, backend) => {
  const kappa = 3;
  const problem = await prepareProblem({
    form,
    mesh,
    order,
    backend,
    patches: 2,
    set: { kappa, gD: "x^2", f: -2 * kappa },
  });
  const valueOf = async (set) => (await problem.solve({ set })).field("u").at([0.3, 0.6]);
  expect(await valueOf({})).toBeCloseTo(0.3 ** 2, 10);
  expect(problem.lastSystem.condensed.batches.some(({ batch }) => batch.lean)).toBe(true);
  expect(await valueOf({ gD: "y^3", f: `${-6 * kappa} * y` })).toBeCloseTo(0.6 ** 3, 10);
  expect(await valueOf({})).toBeCloseTo(0.3 ** 2, 10);
  expect(await valueOf({ kappa: 1, f: -2 })).toBeCloseTo(0.3 ** 2, 10);
  await problem.release();
});

it("a load that is a function is read at each solve", async () => {
  let f = 1;
  const problem = await prepareProblem({ ...options, set: { f: () => f } });
  const first = normOf(await problem.solve());
  f = 2;
  expect(normOf(await problem.solve()) / first).toBeCloseTo(2, 11);
  await problem.release();
});

it("a load that is not finite is reported as such", async () => {
  await expect(solve({ ...options, set: { f: "sqrt(x - 0.5)" } })).rejects.toThrow(/not finite/);
});
