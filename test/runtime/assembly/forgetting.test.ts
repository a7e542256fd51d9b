// Large factors are not stored until one matrix has to serve a second load.
import { expect, it } from "vitest";
import { prepareProblem } from "../../../src/api/prepare.js";
import { solve } from "../../../src/index.js";

const options = { form: "hdg", mesh: "quad:3x3", order: 4, set: { f: 1, gD: "x" } };
const normOf = ({ summary }) => summary.fields.u.norm;

it.each(["wasm", "ts"] as const)("factors are stored only for a second load, on %s", async (backend) => {
  const problem = await prepareProblem({ ...options, backend });
  const stored = () =>
    problem.lastSystem.condensed.batches.some(({ batch }) => batch.factors.some((entry) => entry !== 0));
  const first = normOf(await problem.solve());
  const stiffer = normOf(await problem.solve({ set: { kappa: 3 } }));
  expect(stored()).toBe(false);
  const loaded = normOf(await problem.solve({ set: { kappa: 3, f: 5 } }));
  expect(stored()).toBe(true);
  expect(loaded / normOf(await solve({ ...options, set: { ...options.set, kappa: 3, f: 5 } }))).toBeCloseTo(1, 11);
  expect(normOf(await problem.solve({ set: { kappa: 3 } })) / stiffer).toBeCloseTo(1, 11);
  expect(normOf(await problem.solve()) / first).toBeCloseTo(1, 11);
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
