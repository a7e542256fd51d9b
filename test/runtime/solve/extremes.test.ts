// Penalties, loads and coefficients of extreme sizes give the right answer, or a refusal that names the cause.
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { meshFromArrays, readMesh, solve } from "../../../src/index.js";
import { forProduct, grid, renumbered, seeded } from "../../golden/meshes.js";
import { kernelsOf } from "../../support/kernels.js";

const SOLVERS = ["pcg", "gmres", "direct"] as const;
const METHODS = ["cg", "weak", "hdg", "cghdg"];
const SIDES = ["xmin", "xmax", "ymin", "ymax"];
const fixture = (name) => readMesh(readFileSync(`test/fixtures/meshes/${name}.msh`));
const singular = (message: RegExp) => ({ reason: "singular", message: expect.stringMatching(message) });

describe("a penalty", () => {
  it.each([
    ["tri", [0, 0, 1, 0.1, 0.2, 1], 3, 4],
    ["tet", [0, 0, 0, 1, 0.1, 0, 0.2, 1, 0, 0.1, 0.3, 1], 4, 10],
  ])("on a %s reaches only the functions of its facet", async (cell, coords, facets, functions) => {
    const { box4 } = await kernelsOf("cghdg", cell, 3, "ts");
    for (let facet = 0; facet < facets; facet++) {
      const out = new Float64Array(box4.rows * box4.columns);
      box4(out, { coords, facets: { skeleton: 1 << facet } });
      const rows = new Set([...out.keys()].filter((k) => out[k] !== 0).map((k) => Math.floor(k / box4.columns)));
      expect(rows.size).toBe(functions);
    }
  });

  describe.each(SOLVERS)("by %s", (solver) => {
    it.each(["mixed", "tet", "hex"] as const)("acts as a fixed value on %s cells", async (kind) => {
      const counts = kind === "mixed" ? [8, 8] : [4, 2, 2];
      const mesh = forProduct(renumbered(grid(kind, counts), seeded(4)));
      for (const film of [1e15, 1e30]) {
        const set = { film, ambient: 300, source: 8 };
        const solution = await solve({ form: "heat", mesh, solver, set, on: { cooled: ["left", "right"], fixed: [] } });
        expect(solution.field().at(counts.map(() => 0.5))).toBeCloseTo(301, 6);
        expect(solution.summary.warnings).toEqual([]);
      }
    });
  });

  it("on a discontinuous field, whose functions all reach the facet, is refused before it spoils the answer", async () => {
    const form = `field u, v : P(p) discontinuous
field lam, mu : P(p) on facets
boundary wall, rest
param big = 1
equation (grad(u), grad(v)) - <dot(grad(u), n), v - mu> - <u - lam, dot(grad(v), n)> + <50 / h * (u - lam), v - mu>
       + <big * (u - 300), v>_wall = (8, v)`;
    const heldBy = (big) => solve({ form, mesh: "tri:4x4", on: { wall: ["xmin", "xmax"] }, set: { big } });
    const limit = (await heldBy(1e8)).field().at([0.5, 0.5]) as number;
    for (const big of [1e10, 1e12, 1e13]) {
      const solution = await heldBy(big);
      expect(Math.abs((solution.field().at([0.5, 0.5]) as number) / limit - 1)).toBeLessThan(1e-4);
    }
    for (const big of [1e14, 1e15, 1e30]) await expect(heldBy(big)).rejects.toThrow(/singular/);
  });

  it.each(["tet", "hex"] as const)("on the normal component leaves the others free on a %s", async (kind) => {
    const form = `field u, v : vector P(p) continuous
boundary roller
equation (grad(u), grad(v)) + (u, v) + <1e30 * dot(u, n), dot(v, n)>_roller = ([0, 1, 2], v)`;
    const { points, cells } = renumbered(grid(kind, [2, 3, 3]), seeded(5));
    const uneven = points.map(([x, y, z]) => [x, 0.3 * y + 0.1 * z * z, 0.7 * z + 0.1 * y * y]);
    const solution = await solve({
      form,
      mesh: forProduct({ points: uneven, cells }),
      on: { roller: ["left", "right"] },
    });
    expect(solution.field().at([1, 0.2, 0.4])[2]).toBeCloseTo(2, 10);
  });
});

describe.each(METHODS)("%s", (form) => {
  const on = { dirichlet: ["xmin", "xmax"] };

  it.each([1e-200, 1e200])("has the right norms and errors under a load of %d", async (size) => {
    for (const solver of SOLVERS) {
      const { fields } = (await solve({ form, mesh: "tri:4x4", on, solver, exact: `${4 * size} * x * (1 - x)` }))
        .summary;
      expect(fields.u.norm / size).toBeCloseTo(4 / Math.sqrt(30), 9);
      expect(fields.u.error! / size).toBeLessThan(1e-9);
      expect(fields.u.error).toBeGreaterThan(0);
    }
  });

  it.each([1e-150, 1e150])("takes a conductivity of %d", async (kappa) => {
    for (const solver of SOLVERS) {
      const solution = await solve({ form, mesh: "quad:4x4", on, solver, set: { kappa, f: 8 } });
      expect((solution.field().at([0.5, 0.5]) as number) * kappa).toBeCloseTo(1, 8);
    }
  });

  it("solves behind a poor conductor, and refuses behind one that round-off outweighs", async () => {
    const behind = (kappa, solver) =>
      solve({
        form,
        mesh: "tri:20x20",
        solver,
        on: { dirichlet: "xmin" },
        set: { gD: 5, kappa: `if(abs(x - 0.5) < 0.1, ${kappa}, 1)` },
      });
    for (const solver of ["auto", ...SOLVERS]) {
      const solution = await behind(1e-7, solver);
      expect(solution.field().at([0.9, 0.5])).toBeCloseTo(5, 4);
      expect(solution.summary.warnings).toEqual([]);
      await expect(behind(1e-15, solver)).rejects.toThrow(/singular/);
    }
    expect((await behind(form === "hdg" ? 1e-9 : 1e-10, "auto")).summary.warnings.join()).toMatch(
      /nearly singular.* near \(0\.[6-9]/,
    );
  });

  it("takes no weak hold for none", async () => {
    const options = { form, mesh: "quad:8x8", on: { neumann: SIDES } };
    const weakly = singular(/too weakly/);
    await expect(solve({ ...options, set: { sigma: 1e-20, f: "cos(pi * x) + 1e-20" } })).rejects.toMatchObject(weakly);
    const set = { kappa: "if(x < 0.5, 1e-40, 1)", gD: 5 };
    await expect(solve({ ...options, on: { dirichlet: "xmin" }, set })).rejects.toMatchObject(singular(/round-off/));
  });

  it.each(["tri:40x40", "quad:8x8"])("says where the conductivity is zero on %s", async (mesh) => {
    const outcome = solve({ form, mesh, set: { kappa: "if(x < 0.5, 1, 0)", f: 1 } });
    await expect(outcome).rejects.toMatchObject(singular(/singular.*\(0\.[5-9]/));
  });
});

it("a weak film is no free boundary", async () => {
  const options = { form: "heat", mesh: "tri:16x16", on: { cooled: SIDES } };
  const set = { ambient: 300, source: "cos(pi * x)" };
  for (const film of [1e-13, 1e-30, "1e-30 * (1 + x)"])
    await expect(solve({ ...options, set: { ...set, film } })).rejects.toMatchObject(singular(/round-off/));
  expect((await solve({ ...options, set: { ...set, film: 1e-6 } })).field().at([0.5, 0.5])).toBeCloseTo(300, 2);
  expect((await solve({ ...options, set })).summary.nullSpace?.field).toBe("T");
});

it.each(SOLVERS)("a hinge is refused by %s, though nothing turns it", async (solver) => {
  const { points, cells } = grid("quad", [6, 6]);
  const corner = points.findIndex(([x, y]) => x === 1 && y === 1);
  const moved = cells.flatMap(({ vertices }) => vertices.map((i) => (i === 0 ? corner : i + points.length)));
  const mesh = meshFromArrays({
    dim: 2,
    points: [...points.flat(), ...points.flat().map((x) => x + 1)],
    cells: { quad: [...cells.flatMap(({ vertices }) => vertices), ...moved] },
    groups: { held: { where: (x) => x === 0 } },
  });
  const set = { f: "[0, if(x < 1, -1, 0)]" };
  await expect(solve({ form: "elasticity", mesh, solver, on: { clamped: "held" }, set })).rejects.toThrow(/singular/);
});

describe("inv", () => {
  const withInverse = (operand: string) => ({
    file: "lifted.wf",
    text: `field u, v : P(p) continuous
field a, b : P(p) discontinuous
boundary wall
param k = 0
equation (grad(u), grad(v)) + (a, v) * inv((a, b)) * (u, b) = (1, v)
fix u = 0 on wall
recover a = inv(${operand}) * (u, b)`,
  });

  it.each([
    ["tri:2x2", 2],
    ["quad:2x2", 1],
    ["quad:2x1", 9],
    ["hex:1x1x1", 5],
  ])("of a singular integral is refused at its line on %s at order %i", async (mesh, order) => {
    for (const operand of ["(grad(a), grad(b))", "(k * a, b)", ...(order > 1 ? ["<a, b>"] : [])]) {
      if (operand === "<a, b>" && mesh.startsWith("tri")) continue;
      const outcome = solve({ form: withInverse(operand), mesh, order });
      await expect(outcome, operand).rejects.toMatchObject(singular(/^lifted\.wf:7:13: .*singular/));
    }
  });

  it("of a nearly singular one is not", async () => {
    const form = withInverse("(grad(a), grad(b)) + (1e-7 * a, b)");
    const { fields } = (await solve({ form, mesh: "quad:2x2", order: 4 })).summary;
    expect((fields.a.integral as number) / (fields.u.integral as number) / 1e7).toBeCloseTo(1, 4);
  });
});

describe("stokes", () => {
  const cavity = { form: "stokes", mesh: fixture("cavity"), order: 1 };

  it.each([1e-20, 1, 1e20])("drives a cavity and refuses an open tap at a viscosity of %d", async (viscosity) => {
    for (const solver of ["gmres", "direct"] as const) {
      for (const lid of [{ "velocity@lid": [1, 0] }, { velocity: "[if(y > 0.9999, 1, 0), 0]" }]) {
        const solution = await solve({ ...cavity, solver, set: { viscosity, ...lid } });
        expect(Math.abs(solution.field().at([0.5, 0.5])[0] / -0.2052 - 1)).toBeLessThan(0.1);
        expect(solution.summary.warnings).toEqual([expect.stringMatching(/leak/)]);
      }
      for (const tap of ["[0, -x * (1 - x)]", "[0, -1]"]) {
        const outcome = solve({ ...cavity, solver, set: { viscosity, "velocity@lid": tap } });
        await expect(outcome).rejects.toMatchObject(singular(/balance/));
      }
    }
  });

  it.each(["auto", "gmres"] as const)(
    "is refused by %s with a pair of spaces that has spurious modes",
    async (solver) => {
      const form = `field u, v : vector P(1) continuous
field s, r : P(1) continuous
boundary wall
equation (grad(u), grad(v)) - (s, div(v)) - (div(u), r) = ([y, 0], v)
fix u = 0 on wall`;
      for (const mesh of ["quad:6x6", "quad:8x8", "quad:16x16"])
        await expect(solve({ form, mesh, solver })).rejects.toThrow(/singular/);
    },
  );

  it("does not warn of smooth boundary values", async () => {
    const { summary } = await solve({ ...cavity, set: { velocity: "[sin(x) * cos(y), -cos(x) * sin(y)]" } });
    expect(summary.warnings).toEqual([]);
  });

  it.each(["gmres", "direct"] as const)("finds a field that is zero by %s", async (solver) => {
    const options = { form: "stokes", mesh: "tri:8x8", order: 1, solver, on: { open: "ymax" } };
    const atRest = (await solve({ ...options, exact: "[0, 0]", set: { exactPressure: "1 - y" } })).summary;
    const sheared = (await solve({ ...options, exact: "[y, 0]" })).summary;
    for (const { fields, warnings } of [atRest, sheared]) {
      expect(fields.u.error! + fields.pressure.error!).toBeLessThan(1e-8);
      expect(warnings).toEqual([]);
    }
  });
});
