// Data on the very edge of their domain, roles on inner facets, and warnings of data that do not act as meant.
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { meshFromArrays, readMesh, solve } from "../../../src/index.js";

const METHODS = ["cg", "weak", "hdg", "cghdg"];
const halves = readMesh(readFileSync("test/fixtures/meshes/halves.msh"));
const warningsOf = async (options) => (await solve(options)).summary.warnings;

describe.each(METHODS)("%s on a straight boundary", (form) => {
  it.each(["tri:7x7", "quad:7x7", "tet:3x3x3", "hex:3x3x3"])("of %s reads data exactly on it", async (mesh) => {
    const box =
      mesh.split("x").length > 2 && !mesh.startsWith("q") ? [0.1, 0.7, 0.1, 0.7, 0.1, 0.7] : [0.1, 0.7, 0.1, 0.7];
    // Both are 0 on the sides, and not just beside them.
    const gD = "sqrt((x - 0.1) * (0.7 - x)) + if(abs(x - 0.7) > 0, if(abs(x - 0.1) > 0, 1, 0), 0)";
    const { summary } = await solve({ form, mesh, box, order: 1, on: { dirichlet: ["xmin", "xmax"] }, set: { gD } });
    expect(summary.fields.u.norm).toBe(0);
  });

  it("that is slanted takes a root that ends there", async () => {
    const points = [0, 0, 0.3, 0, 0.2, 0.1, 0.1, 0.2, 0, 0.3];
    const slope = { where: (x, y) => x + y > 0.29 };
    const mesh = meshFromArrays({ dim: 2, points, cells: { tri: [0, 1, 2, 0, 2, 3, 0, 3, 4] }, groups: { slope } });
    for (const gD of ["1 + sqrt(0.3 - x - y)", "1 + (0.3 - x - y)^1.5", (x, y) => 1 + Math.sqrt(0.3 - x - y)]) {
      const solution = await solve({ form, mesh, order: 3, on: { dirichlet: "slope" }, set: { gD } });
      expect(solution.field().at([0.1, 0.1])).toBeCloseTo(1, 6);
    }
    const beyond = solve({ form, mesh, on: { dirichlet: "slope" }, set: { gD: "sqrt(0.2999999 - x - y)" } });
    await expect(beyond).rejects.toThrow(/'gD' is not finite/);
  });
});

describe.each([1, 3, "cells"])("cghdg in %s patches", (patches) => {
  const options = { form: "cghdg", mesh: halves, patches };

  it("holds a fixed value on inner facets", async () => {
    const solution = await solve({ ...options, on: { dirichlet: ["ends", "middle"] }, set: { "gD@middle": 1 } });
    expect(solution.field().at([0.75, 0.5])).toBeCloseTo(0.75, 10);
    expect(solution.summary.warnings).toEqual([]);
  });

  it("takes a load on inner facets, from each side", async () => {
    const on = { dirichlet: "ends", neumann: "middle" };
    const solution = await solve({ ...options, on, set: { "gN@middle": 1 } });
    expect(solution.field().at([0.75, 0.5])).toBeCloseTo(0.75, 10);
    expect(solution.summary.warnings).toEqual([expect.stringMatching(/'neumann' has inner facets.*twice/)]);
  });
});

describe("a warning", () => {
  const spike = (...centre) => `exp(-(${centre.map((at, k) => `(${"xyz"[k]} - ${at})^2`).join(" + ")}) / 1e-4)`;

  it.each([
    ["f", { form: "cg", mesh: "tri:8x8", set: { f: spike(0.52, 0.47) } }],
    ["f", { form: "hdg", mesh: "hex:4x4x4", set: { f: spike(0.52, 0.47, 0.4) } }],
    ["f", { form: "cg", mesh: "quad:8x8", set: { f: (x, y) => Math.exp(-1e4 * ((x - 0.52) ** 2 + (y - 0.47) ** 2)) } }],
    ["f", { form: "cg", mesh: "tri:150x150", order: 1, box: [0, 20, 0, 20], set: { f: spike(10.52, 3.47) } }],
    ["gN", { form: "cg", mesh: "quad:4x4", on: { neumann: "ymin" }, set: { gN: spike(0.43) } }],
    ["kappa", { form: "cg", mesh: "tri:4x4", order: 1, set: { f: 1, kappa: "1.1 + sin(50 * x)" } }],
  ])("says that the rule does not resolve %s: case %#", async (name, options) => {
    expect(await warningsOf(options)).toEqual([expect.stringMatching(`resolve '${name}' near .*--quadrature`)]);
  });

  it("goes away when the rule is raised", async () => {
    expect(await warningsOf({ form: "cg", mesh: "tri:8x8", set: { f: spike(0.52, 0.47) }, quadrature: 50 })).toEqual(
      [],
    );
  });

  it("names a datum that nothing reads, and its role", async () => {
    const warnings = await warningsOf({ form: "heat", mesh: "tri:4x4", set: { film: 750, temperature: 1 } });
    expect(warnings).toEqual([expect.stringMatching(/'film' is set.*--on cooled=/)]);
  });

  it("says that every unknown is fixed", async () => {
    expect(await warningsOf({ form: "cg", mesh: "tri:1x1", order: 1 })).toEqual([expect.stringMatching(/fixed/)]);
  });

  it.each([
    { form: "cg", mesh: "tri:8x8", set: { f: "sin(3 * x) * exp(y)", kappa: "exp(x)" } },
    { form: "hdg", mesh: "tet:2x2x2", exact: "sin(pi * x) * cos(y + z)" },
    { form: "cg", mesh: "quad:16x16", set: { f: "if((x - 0.5)^2 + (y - 0.5)^2 < 0.1, 1, 0)" } },
    { form: "cg", mesh: "tri:150x150", order: 1, set: { f: "sin(20 * x) / sqrt(x + y)" } },
    { form: "hdg", mesh: "quad:1x1", order: 1, set: { f: 1 } },
    { form: "weak", mesh: halves, on: { dirichlet: ["ends", "middle"] }, set: { "gD@middle": 1 } },
    { form: "heat", mesh: halves, on: { fixed: "ends", heated: "middle" }, set: { source: 1 } },
  ])("does not come for an ordinary problem: case %#", async (options) => {
    expect(await warningsOf(options)).toEqual([]);
  });
});
