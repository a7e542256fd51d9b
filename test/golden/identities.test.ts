// What theory says of the four methods' solutions.
import { describe, expect, it } from "vitest";
import { prepare, solve } from "../../src/index.js";
import { pivots, range, transpose, zeros } from "../reference/dense.js";
import { hdg } from "../reference/methods.js";
import { SHAPES } from "../reference/shapes.js";
import { BACKENDS, formText, listMismatch, mismatch, sampled } from "./compare.js";
import { centresOf, forProduct, grid, jiggled, seeded, sheared } from "./meshes.js";

const MIXED_ON_PATCHES = `form mixed
field u, v    : P(p) continuous in patch
field q, w    : vector P(p) discontinuous
field lam, mu : P(p) on skeleton
boundary dirichlet, neumann
param kappa = 1
param sigma = 0
param tau = 1 / extent
given f = 0
given gD = 0
given gN = 0
let flux = dot(q, n) - tau * kappa * (u - lam)
equation (q, grad(v)) + (sigma * u, v) - <flux, v>_skeleton = (f, v)
equation (q / kappa, w) = (grad(u), w) - <(u - lam) * n, w>_skeleton
equation <flux, mu>_skeleton = <gN, mu>_neumann
fix lam = gD on dirichlet
`;

const DATA = { kappa: "2 + x * y", sigma: 0.5, f: "exp(x - y)", gD: "sin(x + 2 * y)", gN: "x - y" };

describe.each(["tri", "hex"] as const)("on %s cells", (type) => {
  const { dim } = SHAPES[type];
  const even = grid(type, dim === 2 ? [4, 3] : [2, 2, 2]);
  const [affine, distorted] = [sheared(even), jiggled(even, 0.05, seeded(3))];
  const regionOf = centresOf(even).map(([x, y]) => (x > 0.5 ? 0 : y > 0.5 ? 1 : 2));
  const common = { order: 2, tolerance: 1e-13 };
  const mixedBoundary = {
    ...common,
    mesh: forProduct(distorted, regionOf),
    set: DATA,
    on: { dirichlet: ["left", "right"] },
  };
  const difference = (a, b, mesh, names = ["u", "q"]) =>
    Math.max(...names.map((name) => listMismatch(sampled(a, name, mesh), sampled(b, name, mesh))));

  it("CG-HDG with one patch for each cell is HDG", async () => {
    const [combined, plain] = [
      await solve({ ...mixedBoundary, form: "cghdg", patches: "cells" }),
      await solve({ ...mixedBoundary, form: "hdg" }),
    ];
    expect(difference(combined, plain, distorted)).toBeLessThan(1e-10);
  });

  it("CG-HDG with one patch is the weak method", async () => {
    const set = { kappa: 3, "kappa@region1": 0.2, sigma: 0.5, f: DATA.f, gD: "x^4 - y^3 * x" };
    const options = { ...common, mesh: forProduct(affine, regionOf), set };
    const [combined, weak] = [
      await solve({ ...options, form: "cghdg", patches: 1 }),
      await solve({ ...options, form: "weak" }),
    ];
    expect(difference(combined, weak, affine)).toBeLessThan(1e-10);
  });

  it("the mixed form on patches gives the boxed form's solution, from a system of the same size", async () => {
    const boxed = await solve({ ...mixedBoundary, form: "cghdg", patches: "regions" });
    for (const backend of type === "tri" ? BACKENDS : (["wasm"] as const)) {
      const mixed = await solve({
        ...mixedBoundary,
        form: MIXED_ON_PATCHES,
        patches: "regions",
        backend,
        solver: "pcg",
      });
      expect(difference(mixed, boxed, distorted)).toBeLessThan(1e-10);
      expect(mixed.summary.unknowns.global).toBe(boxed.summary.unknowns.global);
    }
  });

  it("HDG tends to CG as 1 / tau", async () => {
    const set = { kappa: 2, f: "x^3 + y", gD: "x * y - y^2" };
    const options = { ...common, mesh: forProduct(affine) };
    const continuous = await solve({ ...options, form: "cg", set });
    const gap = async (tau: number) =>
      difference(await solve({ ...options, form: "hdg", set: { ...set, tau } }), continuous, affine, ["u"]);
    expect((await gap(1e5)) / (await gap(1e6))).toBeCloseTo(10, 0);
  });

  it.each(["hdg", "cghdg"])("the trace system of %s is symmetric and definite", async (form) => {
    const problem = await prepare({ ...mixedBoundary, form, ...(form === "cghdg" && { patches: "regions" as const }) });
    const { matrix, rhs } = await problem.system();
    await problem.release();
    const dense = zeros(rhs.length, rhs.length);
    dense.forEach((row, i) => {
      for (let k = matrix.rowStart[i]; k < matrix.rowStart[i + 1]; k++) row[matrix.columns[k]] += matrix.values[k];
    });
    expect(mismatch(dense, transpose(dense))).toBeLessThan(1e-13);
    expect(Math.min(...pivots(dense))).toBeGreaterThan(1e-4);
  });

  it.each([
    { name: "hdg", part: "cell", partOf: range(even.cells.length), facets: "" },
    { name: "cghdg", part: "patch", partOf: regionOf, facets: "_skeleton" },
  ])("the numerical flux of $name balances on every $part", async ({ name, partOf, facets }) => {
    const form = `${formText(name)}given chosen = 0
report leaving = -<dot(q, n) - tau * kappa * (u - lam), chosen>${facets}
report made = (f - sigma * u, chosen)`;
    const options = { ...mixedBoundary, form, mesh: forProduct(distorted, partOf), set: { ...DATA, f: "4 + x" } };
    const problem = await prepare({ ...options, ...(name === "cghdg" && { patches: "regions" as const }) });
    for (const part of new Set(partOf)) {
      const { reports } = (await problem.solve({ set: { [`chosen@region${part}`]: 1 } })).summary;
      expect(reports.leaving.total / reports.made.total).toBeCloseTo(1, 9);
    }
    await problem.release();
  });

  it.each(["cg", "weak", "hdg", "cghdg"])("%s reproduces a polynomial of its degree", async (form) => {
    const exact = dim === 2 ? "(1 + x - 2 * y)^3 + x * y" : "(1 + x - 2 * y + z / 2)^3 + x * y * z";
    const options = {
      ...common,
      form,
      mesh: forProduct(affine, regionOf),
      order: 3,
      exact,
      set: { kappa: 3, sigma: 1 },
    };
    const patches = form === "cghdg" && { patches: "regions" as const };
    const { fields } = (await solve({ ...options, ...patches, on: { dirichlet: "left" } })).summary;
    for (const name of form === "cg" ? ["u"] : ["u", "q"])
      expect(fields[name].error! / fields[name].norm).toBeLessThan(1e-11);
  });

  it.each(["weak", "hdg", "cghdg"])("%s gives the same answer in any unit of length", async (form) => {
    const inUnit = async (unit: number) => {
      const mesh = forProduct(distorted, regionOf);
      const set = { f: `${unit ** -2}`, gD: "(x / extent)^4" };
      const scaled = { ...mesh, points: mesh.points.map((value) => value * unit) };
      const solution = await solve({
        ...common,
        form,
        mesh: scaled,
        set,
        ...(form === "cghdg" && { patches: "regions" as const }),
      });
      return centresOf(distorted).map((x) => solution.field("u").at(x.map((value) => value * unit)));
    };
    const expected = await inUnit(1);
    for (const unit of [1e-6, 1e6]) expect(listMismatch(await inUnit(unit), expected)).toBeLessThan(1e-10);
  });
});

it("each side of a facet keeps its own tau", async () => {
  const mesh = grid("quad", [3, 3]);
  const colours = range(9).map((cell) => cell % 2);
  const constants = { kappa: () => 1, sigma: () => 0, f: () => 1, gD: () => 0, gN: () => 0, isDirichlet: () => true };
  const expected = (taus: number[]) =>
    hdg({ ...constants, mesh, order: 1, quadrature: 3, tau: (_, cell) => taus[colours[cell]] }).map(({ u }) =>
      u.reduce((sum, [value]) => sum + value / 4, 0),
    );
  for (const backend of BACKENDS) {
    const set = { f: 1, "tau@region0": 0.5, "tau@region1": 40 };
    const solution = await solve({
      form: "hdg",
      mesh: forProduct(mesh, colours),
      order: 1,
      set,
      backend,
      tolerance: 1e-13,
    });
    const means = centresOf(mesh).map((x) => solution.field("u").at(x));
    expect(listMismatch(means, expected([0.5, 40]))).toBeLessThan(1e-11);
    expect(listMismatch(means, expected([40, 0.5]))).toBeGreaterThan(0.01);
  }
});

it.each([2, 3])("the condensed systems in %iD have their exact sizes", async (d) => {
  const [P, n, p] = [2, 4, 3];
  const mesh = d === 2 ? `quad:${n}x${n}` : `hex:${n}x${n}x${n}`;
  const size = async (form: string, more = {}) =>
    (await solve({ form, mesh, order: p, ...more })).summary.unknowns.global;
  expect(await size("cg")).toBe((n * p - 1) ** d - n ** d * (p - 1) ** d);
  expect(await size("hdg")).toBe(d * n ** (d - 1) * (n - 1) * (p + 1) ** (d - 1));
  expect(await size("cghdg", { patches: Array(d).fill(P) })).toBe(d * n ** (d - 1) * (P - 1) * (p + 1) ** (d - 1));
});
