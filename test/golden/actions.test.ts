// A matrix-free product and diagonal against those of the stored matrix, which other tests hold to the reference.
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { prepareProblem } from "../../src/api/prepare.js";
import { readMesh } from "../../src/index.js";
import { samples } from "../forms/random-expressions.js";
import { randomSystem } from "../forms/random-forms.js";
import { listMismatch } from "./compare.js";
import { forProduct, grid, jiggled, renumbered, seeded } from "./meshes.js";

// Set these to search further.
const SEED = Number(process.env.FORM_SEED ?? 13);
const COUNT = Number(process.env.FORM_COUNT ?? 1);

const COUNTS = { mixed: [3, 3], tet: [2, 1, 1], hex: [2, 2, 1] };
const meshOf = (kind) => forProduct(renumbered(jiggled(grid(kind, COUNTS[kind]), 0.06, seeded(3)), seeded(4)));
const curved = (name: string) => readMesh(readFileSync(`test/fixtures/meshes/${name}.msh`));

/** Under GMRES a matrix-free system keeps its entries too, for the preconditioner. */
async function expectSameAction(options) {
  const problem = await prepareProblem({ operator: "matrix-free", solver: "gmres", threads: 1, ...options });
  const { operator, stored } = problem.lastSystem.condensed;
  const random = seeded(5);
  const x = new Float64Array(operator.extendedSize).map(() => random());
  const [actual, expected] = [operator, stored!].map((each) => {
    const y = new Float64Array(x.length);
    each.multiply(x, y);
    return [[...y], [...each.diagonal().subarray(0, operator.size)]];
  });
  await problem.release();
  expect(operator).not.toBe(stored);
  expect(listMismatch(actual[0], expected[0]), `the product of ${options.form}`).toBeLessThan(1e-13);
  expect(listMismatch(actual[1], expected[1]), `the diagonal of ${options.form}`).toBeLessThan(1e-13);
}

describe.each(["mixed", "tet", "hex"])("on %s cells", (kind) => {
  const mesh = meshOf(kind);
  const order = kind === "mixed" ? 5 : 3;

  it("heat, with varying data and a facet term", () => {
    const set = { conductivity: "2 + sin(x * y)", film: "1 + y^2" };
    return expectSameAction({ form: "heat", mesh, order, set, on: { fixed: "left", cooled: "rest" } });
  });

  it("elasticity", () => expectSameAction({ form: "elasticity", mesh, order: 2, set: { young: "1 + x" } }));

  it("an eliminated flux", () => expectSameAction({ form: "weak", mesh, order: 2, set: { sigma: "x" } }));

  const texts = samples(SEED, 20 * COUNT, (choose) => randomSystem(choose, kind === "mixed" ? 2 : 3));
  const applicable = texts.filter((text) => !/ on (facets|skeleton)|in patch/.test(text)).slice(0, COUNT);
  it.each(applicable)("random system %#", (form) => {
    return expectSameAction({ form, mesh, order: kind === "mixed" ? 2 : 1, on: { wall: "left", open: "right" } });
  });
});

it.each(["disc-tri-g2-1", "disc-quad-g3-1", "ball-tet-g2-1"])("curved cells: %s", (name) => {
  return expectSameAction({ form: "cg", mesh: curved(name), order: 3, set: { kappa: "2 + x", sigma: 1 } });
});

it("two fields of different degrees, on three threads", () => {
  return expectSameAction({
    form: "stokes",
    mesh: "quad:9x9",
    order: 2,
    threads: 3,
    on: { wall: "xmin", open: "xmax" },
  });
});

it("the ts back end, with a function as a datum", () => {
  const form =
    "field u, v : P(p) continuous\ngiven k = 1\nequation (k * grad(u), grad(v)) + <k * u, v>_boundary = (1, v)";
  return expectSameAction({ form, mesh: meshOf("mixed"), order: 3, backend: "ts", set: { k: (x, y) => 2 + x * y } });
});
