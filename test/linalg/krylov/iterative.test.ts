import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { prepareIterative, Scales } from "../../../src/linalg/iterative.js";
import { Monitor } from "../../../src/machine/monitor.js";
import { Team } from "../../../src/machine/team.js";
import { teamServing } from "../../support/team.js";
import { build, distance, load, norm, options, type Problem, solve } from "./problems.js";

const SMALL_BANK = 100_000;

describe.each([
  ["wasm", 1],
  ["wasm", 2],
  ["ts", 3],
] as const)("%s on %i threads", { timeout: 60_000 }, (backend, threads) => {
  let team;
  beforeAll(
    async () => (team = await teamServing("test/linalg/krylov/tasks.ts", backend, threads, SMALL_BANK)) && undefined,
    60_000,
  );
  afterAll(() => team.close());

  test.each<Problem>([
    { cells: [3, 1], order: 1 },
    { cells: [21, 17], order: 3, groupSize: 45 },
    { cells: [9, 9], order: 4, groupSize: 1, singleLane: true },
    { cells: [15, 15], order: 3, singleLane: true },
    { cells: [19, 19], order: 2, wind: [3, 1], groupSize: 101 },
    { cells: [19, 19], order: 2, wind: [3, 1], singleLane: true },
  ])("multiplies %j, fixed values included", (problem) => {
    const { whole, operator } = build(problem, team);
    const x = load(whole.unknowns.length);
    const y = new Float64Array(x.length);
    for (let turn = 0; turn < 2; turn++) {
      operator.multiply(x, y);
      expect(distance(y, whole.multiply(x))).toBeLessThan(1e-14);
    }
    expect(operator.operations).toBe(whole.elements.length * whole.dense.length ** 2);
    const unit = x.map((_, i) => +(i === 4));
    expect(operator.diagonal()[4]).toBeCloseTo(whole.multiply(unit)[4], 12);
    operator.release();
  });

  test.each<[Problem, string, number]>([
    [{ cells: [90, 70], order: 1, groupSize: 2001 }, "pcg", 25],
    [{ cells: [30, 31], order: 4, groupSize: 200 }, "pcg", 45],
    [{ cells: [9, 8, 8], order: 2, singleLane: true, groupSize: 7 }, "pcg", 80],
    [{ cells: [30, 31], order: 4, blocksOnly: true }, "pcg", 60],
    [{ cells: [4, 4, 3], order: 4 }, "pcg", 35],
    [{ cells: [4, 3, 3], order: 3, wind: [3, 2, 1] }, "gmres", 35],
    [{ cells: [15, 15], order: 4, wind: [3, 2], blocksOnly: true }, "gmres", 60],
    [{ cells: [20, 6, 6], order: 1, elastic: true }, "pcg", 40],
    [{ cells: [30, 12], order: 2, elastic: true }, "pcg", 60],
    [{ cells: [25, 25], order: 3, wind: [20, 10] }, "gmres", 60],
  ])("solves %j by %s as one plain thread does", async (problem, method, most) => {
    const { whole, outcome, iterations, residual, history, b, x } = await solve(problem, method, team);
    expect(outcome).toBe("converged");
    expect(iterations).toBeLessThanOrEqual(most);
    expect(history).toHaveLength(iterations + 1);
    expect(residual).toBeLessThanOrEqual(1e-10);
    expect(distance(whole.multiply(x), b)).toBeCloseTo(residual, 11);
    const plain = await solve(problem, method, new Team("ts"));
    expect(distance(history.slice(0, 10), plain.history.slice(0, 10))).toBeLessThan(1e-9);
  });
});

describe.each(["pcg", "gmres"] as const)("%s", { timeout: 60_000 }, (method) => {
  const run = (problem: Problem, settings = options()) => solve(problem, method, new Team("wasm"), undefined, settings);

  test("serves many right-hand sides, of any size or none", async () => {
    const team = new Team("wasm");
    const { whole, operator, structure } = build({ cells: [12, 12], order: 3 }, team);
    const solver = await prepareIterative(new Scales(operator), structure, method, team, new Monitor());
    const x = new Float64Array(whole.size);
    for (const [seed, size] of [1, 1e-200, 1e200].entries()) {
      operator.multiply(load(whole.unknowns.length), new Float64Array(whole.unknowns.length));
      const b = load(whole.size, seed);
      expect(
        (
          await solver.solve(
            b.map((value) => value * size),
            x,
            options(),
          )
        ).outcome,
      ).toBe("converged");
      expect(distance(whole.multiply(x.map((value) => value / size)), b)).toBeLessThan(1e-10);
    }
    expect(await solver.solve(new Float64Array(whole.size), x, options())).toMatchObject({
      outcome: "converged",
      iterations: 0,
    });
    expect(norm(x)).toBe(0);
    expect((await solver.solve(load(whole.size).fill(NaN, 3, 4), x, options())).outcome).toBe("stalled");
  });

  test.each([1, 3])("does not depend on the units at order %i", async (order) => {
    const counts = [];
    for (const scale of [1, 2 ** -300, 2 ** 300])
      counts.push((await run({ cells: [20, 20], order, scale })).iterations);
    expect(counts).toEqual([counts[0], counts[0], counts[0]]);
  });

  test.each<[Partial<Problem>, number]>([
    [{ contrast: 1e6 }, 1e-10],
    [{}, 0],
  ])("stops at the round-off floor of %j", async (extra, tolerance) => {
    const { whole, outcome, iterations, b, x } = await run({ cells: [24, 24], order: 3, ...extra }, options(tolerance));
    expect(outcome).toBe("converged");
    expect(iterations).toBeLessThan(100);
    expect(distance(whole.multiply(x), b) * norm(b)).toBeLessThan(
      2 * Number.EPSILON * norm(whole.multiply(x, Math.abs)),
    );
  });

  test.each([1, 2])("is no direct solver on a tiny mesh of order %i", async (order) => {
    const { whole, outcome, iterations, residual, b, x } = await run({ cells: [3, 3], order }, options(1e-10, 2));
    expect([outcome, iterations]).toEqual(["exhausted", 2]);
    expect(distance(whole.multiply(x), b)).toBeCloseTo(residual, 12);
  });

  test.each([1, 3])("meets an indefinite matrix of order %i", async (order) => {
    const { outcome } = await run({ cells: [16, 16], order, reaction: -150 });
    expect(outcome).toBe(method === "pcg" ? "indefinite" : "converged");
  });
});

test.each([1, 3])("gmres overcomes strong convection at order %i", { timeout: 60_000 }, async (order) => {
  const { whole, outcome, iterations, b, x } = await solve(
    { cells: [24, 24], order, wind: [1e5, 3e4] },
    "gmres",
    new Team("wasm"),
  );
  expect(outcome).toBe("converged");
  expect(iterations).toBeLessThan(150);
  expect(distance(whole.multiply(x), b)).toBeLessThan(1e-10);
});

test("multigrid takes no more iterations on sixteen times the cells", { timeout: 60_000 }, async () => {
  const [coarse, fine] = await Promise.all(
    [40, 160].map((n) => solve({ cells: [n, n], order: 1 }, "pcg", new Team("wasm"))),
  );
  expect(fine.iterations).toBeLessThanOrEqual(1.3 * coarse.iterations);
});
