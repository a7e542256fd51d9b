// A constant that nothing fixes is removed. Any other null space, and any load that cannot be met, is refused.
import { describe, expect, it } from "vitest";
import { meshFromArrays, solve, SolveError } from "../../../src/index.js";
import { listMismatch, sampled } from "../../golden/compare.js";
import { forProduct, grid, jiggled, seeded, sheared } from "../../golden/meshes.js";

const SOLVERS = ["auto", "pcg", "gmres", "direct"] as const;
const ALL_SIDES = ["left", "right", "rest"];

async function expectSingular(options, cause: RegExp) {
  const outcome = await solve(options).then(
    ({ summary }) => summary,
    (error) => error,
  );
  expect(outcome).toBeInstanceOf(SolveError);
  expect(outcome.reason).toBe("singular");
  expect(outcome.message).toMatch(/singular/);
  expect(outcome.message).toMatch(cause);
}

/** Two unit squares that do not touch. Only the first has a group. */
const APART = meshFromArrays({
  dim: 2,
  points: [0, 0, 1, 0, 1, 1, 0, 1, 2, 0, 3, 0, 3, 1, 2, 1],
  cells: { tri: [0, 1, 2, 0, 2, 3, 4, 5, 6, 4, 6, 7] },
  groups: { held: { where: (x) => x === 0 } },
});

describe.each(["cg", "weak", "hdg", "cghdg"])("%s with no Dirichlet boundary", (form) => {
  const patches = form === "cghdg" && { patches: 2 };
  const floating = (kind, counts) => ({
    form,
    ...patches,
    mesh: forProduct(grid(kind, counts)),
    on: { neumann: ALL_SIDES },
    tolerance: 1e-12,
  });

  describe.each(SOLVERS)("by %s", (solver) => {
    it.each([
      { kind: "mixed", counts: [4, 3] },
      { kind: "tet", counts: [2, 2, 1] },
      { kind: "hex", counts: [2, 2, 2] },
    ])("finds the solution of zero mean on $kind cells", async ({ kind, counts }) => {
      const { summary } = await solve({ ...floating(kind, counts), solver, exact: "x^2 + x * y - 7 / 12" });
      expect(summary.nullSpace?.field).toBe("u");
      expect(summary.fields.u.error).toBeLessThan(1e-10);
    });

    it("projects a load that nearly balances, and refuses one that does not", async () => {
      const mesh = jiggled(grid("quad", [4, 4]), 0.04, seeded(8));
      const options = { ...floating("quad", [4, 4]), mesh: forProduct(mesh), solver };
      const area = (await solve(options)).summary.mesh.measure;
      const withSource = (f: number) => ({ ...options, set: { f, gN: "-x * n[0]" } });
      const [balanced, nearly] = [await solve(withSource(1)), await solve(withSource(1.005))];
      expect(Math.abs(nearly.summary.fields.u.integral as number) / area).toBeLessThan(1e-12);
      expect(nearly.summary.nullSpace?.imbalance).toBeGreaterThan(1e-3);
      expect(listMismatch(sampled(nearly, "u", mesh), sampled(balanced, "u", mesh))).toBeLessThan(1e-9);
      await expectSingular(withSource(1.1), /balance/);
    });

    it("refuses a second piece that nothing holds", async () => {
      await expectSingular(
        { form, ...patches, mesh: APART, on: { dirichlet: "held" }, set: { f: "x - 2.5" }, solver },
        /piece/,
      );
    });
  });

  it("floats on a single cell", async () => {
    const { summary } = await solve({
      ...floating("quad", [1, 1]),
      ...(patches && { patches: 1 }),
      exact: "x^2 + x * y - 7 / 12",
    });
    expect(summary.fields.u.error).toBeLessThan(1e-10);
  });

  it("takes a small reaction for what it is", async () => {
    const { summary } = await solve({ ...floating("quad", [4, 4]), set: { sigma: 1e-6, f: 1e-6 } });
    expect(summary.nullSpace).toBeUndefined();
    expect(summary.fields.u.integral).toBeCloseTo(1, 6);
  });
});

describe.each(["elasticity", "hdg-elasticity", "cghdg-elasticity"])("%s", (form) => {
  const patches = form.startsWith("cghdg") && { patches: 2 };

  it.each(SOLVERS)("refuses a body that nothing holds, by %s", async (solver) => {
    for (const mesh of [grid("tri", [3, 2]), grid("hex", [2, 1, 1])]) {
      await expectSingular(
        { form, ...patches, mesh: forProduct(mesh), order: 1, on: { loaded: ALL_SIDES }, solver },
        /nothing holds/,
      );
    }
  });
});

describe("other singular problems", () => {
  it.each(["auto", "gmres", "direct"] as const)(
    "stokes in a closed box gets a pressure of zero mean, by %s",
    async (solver) => {
      const options = { form: "stokes", mesh: "tri:4x4", order: 1, solver, tolerance: 1e-12 };
      const { summary } = await solve({ ...options, exact: "[y^2, x^2]", set: { exactPressure: "x - y" } });
      expect(summary.nullSpace?.field).toBe("pressure");
      expect(summary.fields.u.error).toBeLessThan(1e-9);
      expect(summary.fields.pressure.error).toBeLessThan(1e-8);
      await expectSingular({ ...options, set: { "velocity@xmin": "[y * (1 - y), 0]" } }, /balance/);
    },
  );

  it("a discontinuous pressure floats, under a right-hand side that is all round-off", async () => {
    const form = `field u, v : vector P(2) continuous
field c, d : P(0) discontinuous
boundary wall
equation (grad(u), grad(v)) - (c, div(v)) = (div(u), d)
fix u = [y, 0, 0] on wall`;
    const { summary } = await solve({ form, mesh: forProduct(sheared(grid("hex", [2, 2, 1]))), exact: "[y, 0, 0]" });
    expect(summary.nullSpace).toEqual({ field: "c", imbalance: 0 });
    expect(summary.fields.u.error).toBeLessThan(1e-12);
  });

  it.each(["auto", "direct"] as const)("a body that can turn about one vertex is refused by %s", async (solver) => {
    const mesh = meshFromArrays({
      dim: 2,
      points: [0, 0, 1, 0, 1, 1, 0, 1, 2, 1, 2, 2, 1, 2],
      cells: { quad: [0, 1, 2, 3, 2, 4, 5, 6] },
      groups: { held: { where: (x) => x === 0 } },
    });
    await expectSingular(
      { form: "elasticity", mesh, on: { clamped: "held" }, set: { f: [0, -1] }, solver },
      /nothing holds/,
    );
  });

  it("a sample of rows misses no null space of a large system, and invents none", async () => {
    const mesh = "quad:48x48";
    await expectSingular(
      { form: "elasticity", mesh, order: 1, on: { loaded: ["xmin", "xmax", "ymin", "ymax"] } },
      /3 way/,
    );
    const rollers = `field u, v : vector P(p) continuous
equation (sym(grad(u)), sym(grad(v))) + (dot(u, [x, y]) * [x, y], v) = ([x, y], v)`;
    await expectSingular({ form: rollers, mesh, order: 1 }, /1 way/);
    const { summary } = await solve({ form: "elasticity", mesh, order: 1, set: { f: [0, 1] } });
    expect(summary.unknowns.global).toBeGreaterThan(4096);
    expect(summary.nullSpace).toBeUndefined();
  });

  it.each(SOLVERS)("two fields that both float are refused by %s", async (solver) => {
    const form = `field a, s : P(p) continuous
field b, t : P(p) continuous
equation (grad(a), grad(s)) + (grad(b), grad(t)) = (x - 0.5, s + t)`;
    await expectSingular({ form, mesh: "quad:3x3", solver }, /'a' and 'b'/);
  });

  it.each(["auto", "gmres", "direct"] as const)("an unsymmetric floating problem is solved by %s", async (solver) => {
    const form = `field u, v : P(p) continuous
given f = 0
given g = 0
equation (grad(u), grad(v)) + (grad(u)[0], v) = (f, v) + <g, v>_boundary
exact f = grad(u)[0] - div(grad(u))
exact g = dot(grad(u), n)`;
    const { summary } = await solve({ form, mesh: "tri:4x4", exact: "x^2 - y + 1 / 6", solver, tolerance: 1e-12 });
    expect(summary.fields.u.error).toBeLessThan(1e-10);
  });

  it.each(["cg", "hdg"])("%s with no conductivity in a region is refused", async (form) => {
    const mesh = grid("quad", [4, 4]);
    const options = {
      form,
      mesh: forProduct(
        mesh,
        mesh.cells.map((_, cell) => cell >> 3),
      ),
      set: { f: 1, "kappa@region1": 0 },
    };
    await expect(solve(options)).rejects.toThrow(/singular|not finite/);
  });
});
