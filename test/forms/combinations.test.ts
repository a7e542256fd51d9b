// Forms that use the language as no shipped form does.
import { describe, expect, it } from "vitest";
import { solve } from "../../src/index.js";
import { formText } from "../golden/compare.js";
import { expectSameSolution } from "./systems.js";

const FORMS = {
  "coupled continuous fields of different degrees": `
field a, s : P(p) continuous
field b, t : vector P(p + 1) continuous
field c, r : P(1) continuous
boundary wall, open
equation (grad(a), grad(s)) + (div(b) - c, s) = (k, s) + <y, s>_open
equation (sym(grad(b)), grad(t)) + (b - grad(a) / 2, t) = 0
equation (c - a, r) = -(k * grad(c), grad(r))
fix a = 1 + y on wall
fix b = y * I[0] on open
report work = (b, grad(a)) + <c, a>_open`,

  "a trace and no flux, with h, p and n in the penalty": `
field u, v : P(p) discontinuous
field lam, mu : P(p) on facets
boundary wall, open
let penalty = (20 + 5 * n[0]) * (p + 1)^2 / h
equation (k * grad(u), grad(v)) - <k * dot(grad(u), n), v - mu> - <u - lam, k * dot(grad(v), n)>
       + <penalty * (u - lam), v - mu> = (x, v) + <n[1] + 1, mu>_open
fix lam = y^2 + n[0] on wall`,

  "a trace of lower degree, and a flux that is recovered": `
field u, v : P(p + 1) discontinuous
field lam, mu : P(p) on facets
field q, w : vector P(p) discontinuous
boundary wall, open
let G = (grad(u), w) - <(u - lam) * n, w>
equation G' * inv((q / k, w)) * G + <u - lam, v - mu> / h + <lam, mu>_open = (1, v)
fix lam = y on wall
recover q = inv((q / k, w)) * G`,

  "a matrix built from scalars": `
field u, v : P(p) continuous
field q, w : vector P(p) discontinuous
boundary wall, open
let resistance = (2 + x) * I + k * grad(y * I[0]) - 0.3 * grad(x * I[1])
equation (resistance * q - grad(u), w) = 0
equation (q, grad(v)) = (1, v) + <x, v>_open
fix u = y on wall`,

  "cell blocks that are indefinite": `
field u, v : P(p + 1) discontinuous
field lam, mu : P(p + 1) on facets
boundary wall, open
equation (grad(u), grad(v)) - (400 * k * u, v) + <u - lam, v - mu> + <lam, mu>_open = (1 + y, v)
fix lam = y on wall`,

  "cell blocks that are singular: a discontinuous pressure": `
field u, v : vector P(p + 1) continuous
field c, d : P(0) discontinuous
boundary wall, open
equation (k * grad(u), grad(v)) - (c, div(v)) = (x * I[1], v) + <n, v>_open
equation (div(u), d) = 0
fix u = y * I[0] on wall`,

  "cell blocks that are singular: primal hybrid": `
field u, v : P(p + 1) discontinuous
field lam, mu : P(0) on facets
boundary wall, open
let side = dot(n, I[0] + 0.37 * I[1] + 0.19 * I[dim - 1])
equation (k * grad(u), grad(v)) + <side * lam, v> + <u, v>_open = (1 + y, v)
equation <side * u, mu> = <side * y, mu>_wall`,

  "a patch block that is singular": `
field u, v : vector P(p + 1) continuous in patch
field c, d : P(0) discontinuous
field lam, mu : vector P(p + 1) on skeleton
boundary wall, open
equation (k * grad(u), grad(v)) + <5 * (u - lam), v - mu>_skeleton - (c, div(v)) + <c * n, v - mu>_skeleton
       = (x * I[1], v) + <n, mu>_open
equation (div(u), d) = <dot(u - lam, n), d>_skeleton
fix lam = y * I[0] on wall`,

  "a mass block that the data make zero": `
field u, v : vector P(p + 1) continuous
field c, d : P(0) discontinuous
boundary wall, open
equation (grad(u), grad(v)) - (c, div(v)) = (x * I[1], v) + <n, v>_open
equation (div(u) + (k - 2) * c, d) = 0
fix u = y * I[0] on wall`,

  "a field on patches beside a continuous one": `
field u, v : P(p + 1) continuous in patch
field g, t : P(p) continuous
boundary wall, open
equation (k * grad(u), grad(v)) + <u - g, v - t>_skeleton + (grad(g), grad(t)) = (1, v) + <1, t>_open
fix g = y on wall
fix u = x + y on open`,

  "cells with no unknown left for the runtime": `
field u, v : P(p) discontinuous
field lam, mu : P(p) on skeleton
boundary wall, open
equation (k * u, v) + <lam, v> = (1 + x, v)
equation <lam - u / 20, mu> = <y, mu>_open`,
};

describe.each(Object.entries(FORMS))("%s", (name, body) => {
  const index = Object.keys(FORMS).indexOf(name);

  // Building kernels is slow, above all in TypeScript, so the forms take turns with the cells and back ends.
  it.each(["mixed", index % 2 ? "hex" : "tet"] as const)("matches the interpreter on %s cells", (kind) => {
    const script = kind !== "mixed" && index % 3 === 0 ? [{ backend: "ts" }] : [];
    const runs = [{ solver: "direct" }, { solver: "gmres" }, ...script];
    const order = kind === "mixed" ? 2 : 1;
    return expectSameSolution(`param k = 1.5${body}\n`, { kind, order, dataDegree: 1, onRight: { k: "2" }, runs });
  });
});

describe.each(["cg", "weak", "hdg", "cghdg"])("%s with a negative sigma", (name) => {
  // The larger value lies above the lowest eigenvalues of single cells and patches too.
  it.each([-60, -2500])("of %i is solved, and not by PCG", async (sigma) => {
    const options = { form: formText(name), mesh: "quad:8x8", order: 3, exact: "x^3 - x * y^2 + y", set: { sigma } };
    const { fields, solver } = (await solve({ ...options, ...(name === "cghdg" && { patches: [2, 2] }) })).summary;
    expect(fields.u.error).toBeLessThan(1e-8);
    expect(solver.method).not.toBe("pcg");
  });
});

it.each(["tri:3x3", "hex:3x3x3"])(
  "a system on %s whose whole diagonal is negative is not taken for singular",
  async (mesh) => {
    const { summary } = await solve({ form: "cg", mesh, order: 1, exact: "x - y", set: { sigma: -1e5 } });
    expect(summary.nullSpace).toBeUndefined();
    expect(summary.fields.u.error).toBeLessThan(1e-12);
  },
  60_000,
);
