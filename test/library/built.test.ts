// The build shortens internal names. The built library must still do exactly what its source does.
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import * as built from "../../dist/index.js";
import * as source from "../../src/index.js";

const withoutTimes = (value) =>
  JSON.parse(JSON.stringify(value, (key, each) => (key === "seconds" ? undefined : each)));

async function solving(fcc, options) {
  const solution = await fcc.solve({ set: { f: 1 }, threads: 2, ...options });
  return [withoutTimes(solution.summary), await fcc.render(solution, "vtu")];
}

const plate = (fcc) => fcc.readMesh(readFileSync("examples/plate.msh"), "plate.msh");

it.each(
  Object.entries({
    "solves in patches": (fcc) => solving(fcc, { form: "cghdg", mesh: plate(fcc), solver: "pcg" }),
    "solves at order 1": (fcc) => solving(fcc, { form: "cg", mesh: "hex:9x9x9", order: 1, solver: "pcg" }),
    "solves a floating problem": (fcc) => solving(fcc, { form: "stokes", mesh: "tri:9x9", set: { f: "[y, 0]" } }),
    "solves on ts": (fcc) => solving(fcc, { form: "convection", mesh: "tri:3x3", backend: "ts", solver: "gmres" }),
    draws: async (fcc) => fcc.render(await fcc.solve({ form: "cg", mesh: plate(fcc), set: { f: 1 } }), "svg"),
    compiles: (fcc) => fcc.compile({ form: "hdg", cells: ["quad"], orders: [1], geometry: [2], simd: true }),
    explains: (fcc) => fcc.explain({ form: "cghdg" }),
    "describes a mesh": (fcc) => fcc.describeMesh(plate(fcc)),
    "models the cost": (fcc) => fcc.cost(),
    converges: async (fcc) =>
      withoutTimes(await fcc.converge({ forms: ["cg"], mesh: "tri:2x2", exact: "x^3", refine: 1 })),
  }),
)("the built library %s as its source does", async (_, call) => {
  expect(await call(built)).toEqual(await call(source));
});
