// Whole solves against the reference's four methods.
import { describe, expect, it } from "vitest";
import { solve } from "../../src/index.js";
import { solve as solveGenerated } from "../../src/runtime.js";
import { inflow, integralOf, normOf, valuesAt } from "../reference/measures.js";
import { type CellSolution, METHODS } from "../reference/methods.js";
import type { Problem } from "../reference/problem.js";
import { formText, inside, listMismatch } from "./compare.js";
import { centresOf, forProduct, grid, jiggled, renumbered, seeded, sheared, sideOf } from "./meshes.js";

const TOLERANCE = 1e-10;

// A rule of one degree has the same points in both solvers, except on simplices, which need a high degree instead.
const CASES = {
  mixed: { counts: [3, 3], order: 3, quadrature: 15 },
  tet: { counts: [2, 1, 1], order: 3, quadrature: 13 },
  hex: { counts: [2, 2, 2], order: 2, quadrature: 11 },
};

/** One problem as the reference and as the product take it. kappa jumps between two regions, and so does tau. */
function twins(method: string, mesh: Problem["mesh"], order: number, quadrature: number) {
  const regionOf = centresOf(mesh).map(([x, y]) => (x > 0.5 ? 0 : y > 0.5 ? 1 : 2));
  const problem: Problem = {
    ...{ mesh, order, quadrature },
    kappa: ([x, y], cell) => (regionOf[cell] === 1 ? 0.3 : 4 + (x * y) / 2),
    tau: (_, cell) => (regionOf[cell] === 0 ? 9 : 1.5),
    sigma: ([x]) => 1 + x,
    f: ([x, y]) => Math.cos(x + y),
    // Only a polynomial is fixed alike by every way of imposing it strongly.
    gD: ([x, y]) => (method === "cg" ? 1 + x - y * y : Math.exp(x - y)),
    gN: ([, y], normal) => y + normal[0] - normal[1],
    isDirichlet: (centre) => sideOf(centre) !== "rest",
  };
  const set = {
    ...{ kappa: "4 + x * y / 2", "kappa@region1": 0.3, sigma: "1 + x", f: "cos(x + y)", gN: "y + n[0] - n[1]" },
    ...(method === "cg" ? { gD: "1 + x - y^2" } : { gD: "exp(x - y)", tau: 1.5, "tau@region0": 9 }),
  };
  const options = {
    ...{ mesh: forProduct(mesh, regionOf), order, on: { dirichlet: ["left", "right"] }, tolerance: 1e-13 },
    ...(method === "cghdg" && { patches: "regions" as const }),
  };
  return { problem, regionOf, set, options };
}

/** The largest relative difference in any value, norm or flux that both solvers give. */
function difference(solution, expected: CellSolution[]): number {
  const { fields, reports } = solution.summary;
  const samples = expected.map((cell) => valuesAt(cell, inside(cell.cell.corners[0].length)));
  const sampled = (name: "u" | "q") => [
    samples.map(({ x }) => solution.field(name).at(x)),
    samples.map((each) => each[name]),
  ];
  const pairs = [
    sampled("u"),
    [fields.u.integral, integralOf(expected, "u", ([u]) => u)],
    [fields.u.norm, normOf(expected, "u")],
  ];
  if (expected[0].q) pairs.push(sampled("q"), [fields.q.norm, normOf(expected, "q")]);
  if (expected[0].lam) {
    const sides = ["left", "right", "rest"];
    const through = (name: string) =>
      inflow(expected, ({ neighbour, centre }) => neighbour < 0 && sideOf(centre) === name);
    pairs.push([sides.map((name) => reports.inflow.groups[name]), sides.map(through)]);
  }
  return Math.max(...pairs.map(([actual, wanted]) => listMismatch(actual, wanted)));
}

describe.each(Object.keys(METHODS))("%s matches the reference", (method) => {
  it.each(Object.keys(CASES))("on distorted %s cells, on both back ends", async (kind) => {
    const { counts, order, quadrature } = CASES[kind];
    const mesh = renumbered(jiggled(grid(kind, counts), 0.06, seeded(1)), seeded(2));
    const { problem, regionOf, set, options } = twins(method, mesh, order, quadrature);
    const expected = METHODS[method](problem, regionOf);
    for (const [backend, solver] of [
      ["wasm", "direct"],
      ["wasm", "pcg"],
      ["ts", "auto"],
    ] as const) {
      const solution = await solve({ ...options, form: method, set, quadrature, backend, solver });
      expect(solution.summary.backend).toBe(backend);
      expect(difference(solution, expected), `${backend}, ${solver}`).toBeLessThan(TOLERANCE);
    }
  });
});

describe.each(["hdg", "cghdg"])("the committed %s matches the reference", (method) => {
  it.each(["mixed", method === "hdg" ? "tet" : "hex"])("on affine %s cells", async (kind) => {
    const { default: form } = await import(`../../generated/${method}/index.ts`);
    const { counts, order } = CASES[kind];
    const { problem, regionOf, options } = twins(method, sheared(grid(kind, counts)), order, 2 * order + 2);
    const data = { kappa: () => 2, sigma: () => 0.5, f: ([x, y]) => x * y, gD: ([x, y]) => x - y ** 3, gN: () => 3 };
    const set = {
      kappa: 2,
      sigma: 0.5,
      tau: 1.5,
      "tau@region0": 9,
      f: (x, y) => x * y,
      gD: (x, y) => x - y ** 3,
      gN: 3,
    };
    const solution = await solveGenerated({ ...options, form, set, backend: "ts" });
    expect(difference(solution, METHODS[method]({ ...problem, ...data }, regionOf))).toBeLessThan(TOLERANCE);
  });
});

it("a term 3 with the paper's printed sign fails the comparison", async () => {
  const { problem, regionOf, set, options } = twins("cghdg", grid("tri", [3, 3]), 2, 15);
  const form = formText("cghdg").replace("+ box3", "- box3");
  const solution = await solve({ ...options, form, set, quadrature: 15 });
  expect(difference(solution, METHODS.cghdg(problem, regionOf))).toBeGreaterThan(0.01);
});
