// Half of a matrix is dropped only where symmetry is proved, or was checked on the problem's own cells.
import { describe, expect, it } from "vitest";
import { prepare, solve } from "../../../src/index.js";
import { forProduct, grid, jiggled, seeded } from "../../golden/meshes.js";

const STABILISED = `field u, v : vector P(p) continuous
field s, r : P(p) continuous
boundary wall, open
given f : vector = 0
given velocity : vector = 0
given traction : vector = 0
let stress = 2 * sym(grad(u)) - s * I
equation (stress, sym(grad(v))) = (f, v) + <traction, v>_open
equation (div(u), r) + (h^2 / 12 * (-div(stress) - f), grad(r)) = 0
fix u = velocity on wall
exact s = x
exact f = -div(stress)
exact velocity = u
exact traction = stress * n`;

const withTerm = (term: string) => `field u, v : P(p) continuous
boundary wall
given f = 0
given g = 0
let term = ${term}
equation (grad(u), grad(v)) + (term, v) = (f, v)
fix u = g on wall
exact f = term - div(grad(u))
exact g = u`;

const BY_PARTS = `field u, v : P(p) discontinuous
field q, w : vector P(p) discontinuous
field lam, mu : P(p) on facets
boundary wall
given g = 0
let flux = dot(q, n) - (u - lam)
equation (q, w) + (u, div(w)) = <lam * n, w>
equation (q, grad(v)) - <flux, v> = 0
equation <flux, mu> = 0
fix lam = g on wall
exact g = u`;

describe("an asymmetry that a model cell hides", () => {
  it.each(["quad", "mixed"] as const)("is kept where it needs distorted %s cells", async (kind) => {
    const mesh = forProduct(jiggled(grid(kind, [4, 4]), 0.05, seeded(2)));
    const { summary } = await solve({ form: STABILISED, mesh, order: 1, on: { open: "right" }, exact: "[y, 0]" });
    expect(summary.fields.s.error).toBeLessThan(1e-10);
  });

  it.each(["wasm", "ts"] as const)("is kept where it needs a high order, on %s", async (backend) => {
    const form = withTerm("0.01 * grad(grad(grad(u)))[0][0][0]");
    const { summary } = await solve({ form, mesh: "tri:4x4", order: 3, exact: "x^3 + x * y^2", backend });
    expect(summary.fields.u.error).toBeLessThan(1e-12);
  });

  it("is kept where it needs large coordinates, and pcg is refused", async () => {
    const options = { form: withTerm("(y / 500)^9 / 50 * grad(u)[0]"), mesh: "tri:6x6", box: [0, 1000, 0, 1000] };
    const { summary } = await solve({ ...options, exact: "x * (x + y)" });
    expect(summary.fields.u.error! / summary.fields.u.norm).toBeLessThan(1e-12);
    await expect(solve({ ...options, solver: "pcg" })).rejects.toThrow(/needs a symmetric system/);
  });
});

it.each(["mixed", "tet", "hex"] as const)("symmetry by parts passes its check on %s cells", async (kind) => {
  const mesh = forProduct(jiggled(grid(kind, kind === "mixed" ? [3, 3] : [2, 2, 1]), 0.05, seeded(3)));
  const problem = await prepare({ form: BY_PARTS, mesh, solver: "pcg", exact: "1 + x - y" });
  expect((await problem.system()).matrix.symmetric).toBe(true);
  expect((await problem.solve()).summary.fields.u.error).toBeLessThan(1e-9);
  await problem.release();
});
