import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { range, sum } from "../../src/base/collections.js";
import { inRepository, runNode, scratchFolder } from "../output/support.js";
import { runExample } from "./support.js";

test("the heat sink balances its heat, and agrees with fin theory", () => {
  const folder = scratchFolder();
  const printed = runExample(folder, "heat-sink.js");
  expect(printed["heat to the air"]).toBeCloseTo(20000 * 0.05, 3);

  // March (k t T')' = 2 h T down one tapered fin, from a tip 1 K above the air.
  const [k, film, steps] = [200, 60, 10_000];
  const dy = 0.025 / steps;
  let [excess, flow] = [1, film * 0.002];
  for (const i of range(steps)) {
    flow += 2 * film * excess * dy;
    excess += (flow * dy) / (k * (0.002 + (0.001 * i) / steps));
  }
  const bareSlab = 0.05 - 6 * 0.003 + 2 * 0.005;
  const tip = 1000 / (6 * flow + film * bareSlab * excess);
  const base = tip * excess + (20000 * 0.005) / k;
  expect(Math.abs((printed["tip of a fin"] - 25) / tip - 1)).toBeLessThan(0.01);
  expect(Math.abs((printed["middle of the base"] - 25) / base - 1)).toBeLessThan(0.01);
  expect(readdirSync(folder)).toEqual(["heat-sink.svg"]);
});

test("the bracket sinks between two cantilevers: one held where the fillet ends, and one held at the wall", () => {
  const folder = scratchFolder();
  const sag = runExample(folder, "bracket.js")["the end sinks by"] * 1e-6;
  const stiffness = (210e9 * 0.04 * 0.012 ** 3) / 12;
  const cantilever = (root: number): number =>
    (1000 * (0.078 - root) ** 2 * (3 * (0.1 - root) - (0.078 - root))) / (6 * stiffness);
  expect(sag).toBeGreaterThan(cantilever(0.024));
  expect(sag).toBeLessThan(cantilever(0));
  expect(readdirSync(folder).sort()).toEqual(["bracket.html", "bracket.vtu"]);
});

test("generated kernels integrate a linear function exactly, and solve Poisson's equation", () => {
  const printed = runExample(scratchFolder(), "kernels.ts");
  expect(printed["u at (0.5, 0.5)"]).toBe(2.5);
  // The triangle's area is 1, u is 2, 3 and 2 at the middles of its edges, and runs from 1 to 3 along the first.
  expect(printed["u' mass u"]).toBeCloseTo((4 + 9 + 4) / 3, 8);
  expect(printed["u' box1 u"]).toBeCloseTo(3 * (1 + 4), 8);
  expect(printed["u' box4 u"]).toBeCloseTo((5 * 3 * (27 - 1)) / 3, 8);
  const terms = range(10).map((i) => (-1) ** i / ((2 * i + 1) ** 3 * Math.cosh(((2 * i + 1) * Math.PI) / 2)));
  expect(printed["centre of the square"]).toBeCloseTo(1 / 8 - (4 / Math.PI ** 3) * sum(terms), 6);
});

test("the heat equation converges at second order in time", () => {
  const exact = Math.exp(-0.2 * Math.PI ** 2);
  const errors = [80, 160].map(
    (steps) => runExample(scratchFolder(), "heat-in-time.js", `${steps}`)["centre at t = 1"] - exact,
  );
  expect(Math.abs(errors[1])).toBeLessThan(1e-5);
  expect(Math.log2(errors[0] / errors[1])).toBeCloseTo(2, 1);
});

test("a thousand steps leak no memory", () => {
  const { stdout, stderr } = runNode(scratchFolder(), "--expose-gc", inRepository("test/examples/many-steps.js"));
  expect(stderr).toBe("");
  const { growth, survivors, centre } = JSON.parse(stdout) as Record<string, number>;
  expect(centre).toBeCloseTo(Math.exp(-0.2 * Math.PI ** 2 * 1.2), 3);
  expect(survivors).toBeLessThanOrEqual(2);
  // One step's coefficients alone take 12.8 kB; the rest is for code that V8 compiles on the way.
  expect(growth).toBeLessThan(1000 * 1000);
});
