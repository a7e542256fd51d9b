import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { buildSync } from "esbuild";
import { afterAll, describe, expect, test } from "vitest";
import { CONTROL } from "../../../src/machine/thread.js";
import {
  boxCells,
  type Cell,
  largestDifference,
  multiply,
  type Problem,
  problemOn,
  randomVector,
  seeded,
  springs,
  withMultipliers,
} from "./problems.js";

const RANKS = 3;
const [bundle] = buildSync({
  entryPoints: ["test/linalg/direct/rank.ts"],
  bundle: true,
  platform: "node",
  logLevel: "error",
  write: false,
}).outputFiles;
const control = new Int32Array(new SharedArrayBuffer(4 * CONTROL.length));
const slots = Array.from({ length: RANKS }, () => new Float64Array(new SharedArrayBuffer(2 ** 20)));
const workers = slots.map((_, rank) => new Worker(bundle.text, { eval: true, workerData: { rank, slots, control } }));
afterAll(() => Promise.all(workers.map((worker) => worker.terminate())));

/** Solves across the ranks, and checks that they agree wherever they share an unknown. It may refill a factor of `before`. */
async function solveOnRanks(
  whole: Problem,
  b: Float64Array,
  rankOf: (cell: Cell) => number,
  backend: string,
  before?: Problem,
) {
  const elements = workers.map((_, rank) => whole.elements.filter((element) => rankOf(element) === rank));
  const globals = elements.map((own) => [...new Set(own.flatMap(({ unknowns }) => unknowns))].sort((a, b) => a - b));
  const free = globals.map((own) => own.filter((global) => global < whole.size));
  const answers = workers.map(async (worker, rank) => {
    const local = (global: number): number => globals[rank].indexOf(global);
    const common = free.map((other) => free[rank].filter((global) => other.includes(global)));
    const neighbours = [...workers.keys()].filter((other) => other !== rank && common[other].length > 0);
    const problem = {
      size: free[rank].length,
      extendedSize: globals[rank].length,
      symmetric: whole.symmetric,
      elements: elements[rank].map((element) => ({ ...element, unknowns: element.unknowns.map(local) })),
    };
    const values = before?.elements.filter((element) => rankOf(element) === rank).map(({ values }) => values);
    const earlier = values && {
      ...problem,
      elements: problem.elements.map((own, e) => ({ ...own, values: values[e] })),
    };
    const shared = neighbours.map((other) => Int32Array.from(common[other], local));
    const distribution = { neighbours, shared, globalIndex: Int32Array.from(free[rank]), globalSize: whole.size };
    worker.postMessage({
      problem,
      earlier,
      distribution,
      backend,
      b: Float64Array.from(free[rank], (global) => b[global]),
    });
    return (await once(worker, "message"))[0];
  });
  const results = await Promise.all(answers);
  const x = new Float64Array(whole.size);
  results.forEach((result, rank) => free[rank].forEach((global, i) => (x[global] = result.x[i])));
  results.forEach((result, rank) => expect([...result.x]).toEqual(free[rank].map((global) => x[global])));
  return { x, results };
}

const random = seeded(1);
const cells = boxCells([6, 6], 2);
const springsOn = (shift: number, symmetric: boolean, fixed = 0): Problem =>
  problemOn(cells, ({ unknowns }) => springs(unknowns.length, random, shift, symmetric), symmetric, fixed);
const thirds = ({ centre: [x, y] }: Cell): number => (x < 2 ? 0 : y < 3 ? 1 : 2);
const scattered = ({ centre: [x, y] }: Cell): number => (x + y) % RANKS;

describe.each(["wasm", "ts"])("on three ranks with %s", (backend) => {
  test.each([
    ["a definite matrix", springsOn(0, true, 3), thirds, 0, false],
    ["an unsymmetric matrix", springsOn(0.1, false, 3), thirds, 0, false],
    ["a matrix that leaves one rank empty", springsOn(0.1, true), ({ centre: [x] }: Cell) => 2 * +(x > 3), 0, false],
    [
      "multipliers that have no pivot on their own rank",
      withMultipliers(springsOn(0.1, true), 1, random),
      scattered,
      0,
      true,
    ],
    ["a floating body", springsOn(0, true), thirds, 1, false],
  ])("solves %s", async (_, problem, rankOf, nullity, indefinite) => {
    const b = multiply(problem, randomVector(problem.size));
    const { x, results } = await solveOnRanks(problem, b, rankOf, backend);
    expect(largestDifference(multiply(problem, x), b)).toBeLessThan(1e-11);
    for (const { singular, negativePivots } of results) {
      expect(singular).toHaveLength(nullity);
      if (problem.symmetric) expect(negativePivots > 0).toBe(indefinite);
    }
  });
});

const saddle = withMultipliers(springsOn(0.1, true), 1, random);
const withValues = (problem: Problem, valuesOf: (size: number) => number[][]): Problem => ({
  ...problem,
  elements: problem.elements.map((element) => ({ ...element, values: valuesOf(element.unknowns.length) })),
});
const definite = withValues(saddle, (size) => springs(size, random, 0.1));
const zero = withValues(saddle, (size) => springs(size, () => 0));

test.each([
  ["needs new delays", definite, saddle, scattered, true],
  ["no longer needs its delays", saddle, definite, scattered, false],
  ["was zero", zero, definite, thirds, false],
])("a refill on three ranks solves a matrix that %s", async (_, before, problem, rankOf, indefinite) => {
  const b = multiply(problem, randomVector(problem.size));
  const { x, results } = await solveOnRanks(problem, b, rankOf, "wasm", before);
  expect(largestDifference(multiply(problem, x), b)).toBeLessThan(1e-11);
  for (const { singular, negativePivots } of results) expect([singular, negativePivots > 0]).toEqual([[], indefinite]);
});
