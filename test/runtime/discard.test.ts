import { expect, it } from "vitest";
import { prepare } from "../../src/index.js";
import { discardValues } from "../../src/machine/platform.js";
import { Team } from "../../src/machine/team.js";

it("discards nothing outside the array", () => {
  const part = 2 ** 21 + 1;
  const values = new Team("wasm").newBank().floats(3 * part);
  values.fill(1);
  discardValues(values.subarray(part, 2 * part));
  expect(values.subarray(0, part).includes(0)).toBe(false);
  expect(values.subarray(2 * part).includes(0)).toBe(false);
});

it("computes the matrix again for a call that follows the last solve", async () => {
  const problem = await prepare({ form: "cghdg", mesh: "tri:8x8", order: 2, threads: 1, set: { f: 1 } });
  const { batches, stored } = problem.lastSystem.condensed;
  const last = await problem.solveLast();
  // Arrays this small are never given back, so do what the system would.
  for (const { values } of [...batches.map(({ batch }) => batch), ...stored!.entries.groups]) values.fill(0);
  expect((await problem.solve()).summary.fields.u.norm).toBe(last.summary.fields.u.norm);
  await problem.release();
});

it("computes the loads again where cells eliminate nothing", async () => {
  const options = { form: "cg", mesh: "tri:8x8", order: 1, threads: 1, set: { f: "1 + x" } };
  const problem = await prepare(options);
  const first = await problem.solve();
  for (const { batch } of problem.lastSystem.condensed.batches) batch.vectors.fill(0);
  expect((await problem.solve()).summary.fields.u.norm).toBe(first.summary.fields.u.norm);
  await problem.release();
});
