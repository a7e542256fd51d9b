// cos(pi r^2 / 2) vanishes on the true rim alone, so with gD = 0 the error shows how well the cells follow it.
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { readMesh, solve } from "../../src/index.js";
import { BACKENDS } from "../golden/compare.js";
import { roundSector } from "./sectors.js";
import { expectOrders, ratesOf } from "./rates.js";

const fixture = (name: string) =>
  readMesh(readFileSync(new URL(`../fixtures/meshes/${name}.msh`, import.meta.url)), name);

function radialProblem(dim: number) {
  const angle = `pi * (x^2 + y^2${dim === 3 ? " + z^2" : ""}) / 2`;
  const f = `${dim} * pi * sin(${angle}) + 2 * pi * (${angle}) * cos(${angle})`;
  return { exact: `cos(${angle})`, set: { gD: 0, f }, tolerance: 1e-12 };
}

describe.each([
  { type: "tri", dim: 2, n: 8, orders: [2, 4] },
  { type: "tet", dim: 3, n: 3, orders: [2, 3] },
  { type: "hex", dim: 3, n: 2, orders: [3] },
] as const)("on a round sector of $type cells", ({ type, dim, n, orders }) => {
  const rates = (form: string, order: number, geometry: number) => {
    const options = {
      ...radialProblem(dim),
      form,
      order,
      on: { dirichlet: "right" },
      ...(form === "cghdg" && { patches: 3 }),
    };
    return ratesOf({ ...options, mesh: roundSector(type, n, geometry) }, { mesh: roundSector(type, 2 * n, geometry) });
  };

  it.each(orders)("cg falls at order p + 1 with geometry of order p = %i", async (order) => {
    expectOrders(await rates("cg", order, order), { u: order + 1 });
  });

  it.each(dim === 2 ? ["weak", "hdg", "cghdg"] : [type === "tet" ? "hdg" : "cghdg"])(
    "%s falls at order 3 with geometry of order 2",
    async (form) => {
      expectOrders(await rates(form, 2, 2), { u: 3 });
    },
  );

  it("straight cells stall at order 2", async () => {
    expect(Math.abs((await rates("cg", 3, 1)).u - 2)).toBeLessThan(0.25);
  });
});

it.each([
  { body: "disc-tri", order: 3 },
  { body: "disc-quad", order: 2 },
  { body: "disc-quad", order: 4 },
])("on Gmsh's own $body of order $order, cg falls at order p + 1", async ({ body, order }) => {
  const [coarse, fine] = [2, 3].map((level) => fixture(`${body}-g${order}-${level}`));
  expectOrders(await ratesOf({ ...radialProblem(2), form: "cg", order, mesh: coarse }, { mesh: fine }), {
    u: order + 1,
  });
});

const PROJECTION = `field u, v : P(p) continuous
given g = 0
equation (u - g, v) = 0
exact g = u`;

describe.each([
  { body: "disc-quad", dim: 2, level: 3 },
  { body: "ball-tet", dim: 3, level: 2 },
])("on Gmsh's own $body", ({ body, dim, level }) => {
  // The ball is too coarse to show the full order even in the best approximation, so that is the yardstick.
  it("the error is within twice the least possible, and straight cells fall far short of that", async () => {
    const { exact, set } = radialProblem(dim);
    const error = async (geometry: number, options) =>
      (await solve({ mesh: fixture(`${body}-g${geometry}-${level}`), order: 3, exact, ...options })).summary.fields.u
        .error!;
    const best = await error(3, { form: PROJECTION });
    expect(await error(3, { form: "cg", set })).toBeLessThan(2 * best);
    expect(await error(1, { form: "cg", set })).toBeGreaterThan(10 * best);
  });

  it("a linear field comes out exact, between the rim and its chords too", async () => {
    const probe = dim === 2 ? [0.92, 0.38] : [0.6, 0.5, 0.61];
    for (const backend of dim === 2 ? BACKENDS : (["wasm"] as const)) {
      const mesh = fixture(`${body}-g3-1`);
      const solution = await solve({ form: "cg", mesh, order: 3, exact: "x + 2 * y", backend, tolerance: 1e-13 });
      expect(solution.summary.fields.u.error).toBeLessThan(1e-11);
      expect(solution.field("u").at(probe)).toBeCloseTo(probe[0] + 2 * probe[1], 10);
    }
  });
});
