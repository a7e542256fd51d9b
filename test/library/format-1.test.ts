// Modules that the first release generated still solve. Never regenerate these fixtures.
import { expect, it } from "vitest";
import { solve as solveText } from "../../src/index.js";
import { boxMesh, prepare, solve } from "../../src/runtime.js";
import cg from "../fixtures/format-1/cg/index.js";
import cghdg from "../fixtures/format-1/cghdg/index.js";
import convection from "../fixtures/format-1/convection/index.js";
import hdg from "../fixtures/format-1/hdg/index.js";

it.each([
  { form: cg, cell: "tri", order: 2, backend: "wasm" },
  { form: cg, cell: "tri", order: 2, backend: "ts" },
  { form: hdg, cell: "quad", order: 1, backend: "wasm" },
  { form: hdg, cell: "quad", order: 1, backend: "ts" },
  { form: cghdg, cell: "tri", order: 1, backend: "ts" },
  { form: convection, cell: "tri", order: 1, backend: "ts" },
] as const)("$form.name on $backend gives today's answer", async ({ form, cell, ...options }) => {
  const set = { kappa: 2, f: 3, gD: (x, y) => x - y, ...(form === convection && { wind: [3, 1] }) };
  const problem = { ...options, mesh: boxMesh(cell, [5, 4]), patches: 3, set };
  const { fields, warnings } = (await solve({ ...problem, form })).summary;
  const today = (await solveText({ ...problem, form: form.name, backend: "wasm" })).summary;
  for (const name in today.fields) expect(fields[name].norm / today.fields[name].norm, name).toBeCloseTo(1, 11);
  // Their kernels hold half of a matrix that was only guessed to be symmetric, so nothing can check it.
  expect(warnings).toEqual(form === convection ? [] : [expect.stringMatching(/guessed.*fcc compile/)]);
});

it("they keep norms in range, and solve again", async () => {
  const problem = await prepare({ form: cg, mesh: boxMesh("tri", [4, 4]), on: { dirichlet: ["xmin", "xmax"] } });
  const { fields } = (await problem.solve({ set: { f: 8e-200 } })).summary;
  expect(fields.u.norm / 1e-200).toBeCloseTo(4 / Math.sqrt(30), 12);
  await problem.release();
});
