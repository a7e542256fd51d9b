// Every shipped form converges at its order, on a simplex and a box, and in 2D and 3D.
import { describe, expect, it } from "vitest";
import { solve } from "../../src/index.js";
import { SHAPES } from "../reference/shapes.js";
import { box, expectOrders, ratesOf } from "./rates.js";

describe.each(["tri", "hex"] as const)("on %s cells", (type) => {
  const { dim, simplex } = SHAPES[type];
  const [p, n] = dim === 2 ? [2, 8] : [1, 4];
  const scalar = dim === 2 ? "sin(2 * x + y) * exp(y)" : "sin(2 * x + y) * exp(y - z)";
  const vector = dim === 2 ? "[sin(x + 2 * y), exp(x - y)]" : "[sin(x + 2 * y), exp(z - y), cos(x + z)]";
  const rates = (form: string, options) =>
    ratesOf({ form, order: p, mesh: box(type, n), ...options }, { mesh: box(type, 2 * n) });
  const diffusion = { exact: scalar, set: { kappa: "1 + x * y", sigma: 1 }, on: { neumann: "xmax" } };
  const patches = Array(dim).fill(2);

  it.each(["cg", "weak", "cghdg"])("%s falls at order p + 1", async (form) => {
    expectOrders(await rates(form, { ...diffusion, ...(form === "cghdg" && { patches }) }), { u: p + 1 });
  });

  it("hdg falls at order p + 1, and on simplices its recovered field at p + 2", async () => {
    expectOrders(await rates("hdg", diffusion), simplex ? { u: p + 1, q: p + 1, ustar: p + 2 } : { u: p + 1 });
  });

  it("convection falls at order p + 1", async () => {
    const set = { wind: dim === 2 ? "[1 + y, -x]" : "[1 + y, -x, 0.5]", kappa: 0.2, sigma: 1 };
    expectOrders(await rates("convection", { exact: scalar, set }), { u: p + 1 });
  });

  it("heat falls at order p + 1, with all three kinds of surface", async () => {
    const T = "exp(x) * sin(y + 1)";
    const set = {
      conductivity: 2,
      film: 5,
      temperature: T,
      heating: `2 * ${T}`,
      ambient: `${T} + 0.4 * dot(grad(${T}), n)`,
    };
    const on = { fixed: "xmin", heated: "xmax", cooled: dim === 2 ? ["ymin", "ymax"] : ["ymin", "ymax", "zmax"] };
    expectOrders(await rates("heat", { exact: T, set, on }), { T: p + 1 });
  });

  it("anisotropic diffusion falls at order p + 1, with fibres that bend", async () => {
    const set = { along: 5, across: 0.5, angle: "0.3 + x * y" };
    expectOrders(await rates("anisotropic", { exact: scalar, set, on: { neumann: "xmax" } }), { u: p + 1 });
  });

  it.each(["elasticity", "hdg-elasticity", "cghdg-elasticity"])("%s falls at order p + 1", async (form) => {
    const options = {
      exact: vector,
      set: { young: "2 + x" },
      on: { loaded: "xmax" },
      ...(form.startsWith("cghdg") && { patches }),
    };
    expectOrders(await rates(form, options), { u: p + 1 });
  });

  it.each([
    { boundary: "walls all round", on: {} },
    { boundary: "an open side", on: { open: "xmax" } },
  ])("stokes with $boundary falls at order p + 2, and its pressure at p + 1", async ({ on }) => {
    const exact = dim === 2 ? "[sin(x) * exp(y), -cos(x) * exp(y)]" : "[sin(x) * exp(y), -cos(x) * exp(y), cos(x + y)]";
    const options = {
      form: "stokes",
      order: p,
      exact,
      on,
      set: { viscosity: 0.5, exactPressure: "cos(pi * x) * exp(y)" },
    };
    const coarse = dim === 2 ? n : 3;
    expectOrders(await ratesOf({ ...options, mesh: box(type, coarse) }, { mesh: box(type, 2 * coarse) }), {
      u: p + 2,
      pressure: p + 1,
    });
  });
});

it("anisotropic diffusion conducts along the fibre's angle", async () => {
  // With K = across I + (along - across) d d', the source of u = x y is -2 K_xy.
  const set = { along: 5, across: 1, angle: 0.4, f: -4 * Math.sin(0.8) };
  const { fields } = (await solve({ form: "anisotropic", mesh: "tri:3x3", exact: "x * y", set })).summary;
  expect(fields.u.error).toBeLessThan(1e-10);
});
