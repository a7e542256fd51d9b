import { expect, it } from "vitest";
import { explain } from "../../src/index.js";
import { fcc } from "../support/command.js";

it("finds the boxed terms in a mixed form", async () => {
  const { reduced, definitions, symmetric, negated, fields } = await explain({ form: "hdg", cell: "tri", order: 2 });
  expect(definitions).toEqual({ M: "(q / kappa, w)", D: "(grad(u), w)", E: "<u * n, w>", F: "<lam * n, w>" });
  expect(reduced[0]).toEqual({
    rows: "v",
    columns: "u",
    formula:
      "D' * inv(M) * D - D' * inv(M) * E - E' * inv(M) * D + E' * inv(M) * E + (sigma * u, v) + <tau * kappa * u, v>",
  });
  expect({ symmetric, negated }).toEqual({ symmetric: true, negated: ["w"] });
  expect(fields.map(({ levels }) => levels)).toEqual([{ cell: 6 }, { kernel: 12 }, { global: 9 }, { recovered: 10 }]);
});

it("tells the cell's level from the patch's", async () => {
  const { fields, condensation } = await explain({ form: "cghdg", cell: "hex", order: 3 });
  expect(fields[0].levels).toEqual({ cell: 8, patch: 56 });
  expect(condensation.map(({ level }) => level)).toEqual(["cell", "patch"]);
});

it("says that convection is not symmetric, and raises the rule for polynomial data", async () => {
  expect((await explain({ form: "convection" })).symmetric).toBe(false);
  const { quadrature } = await explain({ form: "cg", cell: "quad", order: 2, set: { kappa: "1+x^4" } });
  expect(quadrature[0]).toEqual({ integral: "(kappa * grad(u), grad(v))", degree: 9, points: 25 });
});

it("prints LaTeX whose brackets balance", () => {
  const { stdout, status } = fcc(["explain", "weak", "--latex"]);
  expect(status).toBe(0);
  expect(stdout).toContain("{E}^{T}\\,{M}^{-1}\\,E");
  const count = (text) => stdout.split(text).length;
  expect([count("{"), count("\\left"), count("\\begin")]).toEqual([count("}"), count("\\right"), count("\\end")]);
});
