import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { analyse, factorise, type PartialFactor } from "../../../src/linalg/direct/index.js";
import { Monitor } from "../../../src/machine/monitor.js";
import type { Team } from "../../../src/machine/team.js";
import { teamServing } from "../../support/team.js";
import {
  boxCells,
  type Cell,
  groupsOf,
  keepShared,
  largestDifference,
  multiply,
  type Problem,
  problemOn,
  randomVector,
  scaled,
  seeded,
  springs,
  toMatrix,
  withMultipliers,
} from "./problems.js";

function springsOn(cells: Cell[], shift: number, symmetric = true, fixed = 0): Problem {
  const random = seeded(1);
  return problemOn(cells, ({ unknowns }) => springs(unknowns.length, random, shift, symmetric), symmetric, fixed);
}

/** Lattice trusses in the plane: two unknowns a point, and three rigid motions. */
function truss(counts: number[], fixed = 0): Problem {
  const corners = [0, 1, 2, 3].map((corner) => [corner & 1, corner >> 1]);
  const values = Array.from({ length: 8 }, () => new Array<number>(8).fill(0));
  for (let a = 0; a < 4; a++) {
    for (let b = 0; b < a; b++) {
      const stretch = values.map(
        (_, i) => (+(i >> 1 === a) - +(i >> 1 === b)) * (corners[a][i & 1] - corners[b][i & 1]),
      );
      values.forEach((row, i) => row.forEach((_, j) => (row[j] += stretch[i] * stretch[j] * 0.37)));
    }
  }
  const cells = boxCells(counts, 1).map(({ centre, unknowns }) => ({
    centre,
    unknowns: unknowns.flatMap((point) => [2 * point, 2 * point + 1]),
  }));
  return problemOn(cells, () => values, true, fixed);
}

const plane = boxCells([17, 15], 5);
const block = boxCells([5, 4, 4], 3);
const definite = springsOn(plane, 0.1, true, 9);
const saddle = withMultipliers(springsOn(plane, 0.1), 2, seeded(2));
const ones = (length: number, value = 1): number[] => new Array<number>(length).fill(value);
const noDiagonal = ((random) =>
  problemOn(plane, ({ unknowns }) => unknowns.map((i) => unknowns.map((j) => (i === j ? 0 : random() - 0.5))), false))(
  seeded(3),
);

describe.each([
  ["wasm", 1, undefined],
  ["wasm", 3, 400_000],
  ["ts", 2, undefined],
] as const)("%s on %i threads, bank size %s", (backend, threads, bankBytes) => {
  let team: Team;
  beforeAll(async () => {
    team = await teamServing("src/linalg/direct/index.ts", backend, threads, bankBytes);
  });
  afterAll(() => team.close());

  const factorOf = (problem: Problem): Promise<PartialFactor> =>
    factorise(analyse(toMatrix(problem, team)), team, new Monitor());

  /** The error, in units of `sizes`, in solving for a known answer. */
  function errorOf(problem: Problem, factor: PartialFactor, sizes = ones(problem.size)): number {
    const expected = randomVector(problem.size);
    const x = multiply(
      problem,
      expected.map((value, i) => value * sizes[i]),
    );
    factor.solve(x, x);
    return largestDifference(
      x.map((value, i) => value / sizes[i]),
      expected,
    );
  }

  test.each([
    ["a plane with fixed values", definite],
    ["a block", springsOn(block, 0.1)],
    ["one element", springsOn(boxCells([1, 1], 2), 1)],
    ["an element that is nearly all fixed", springsOn(boxCells([1, 1], 30), 0, true, 117)],
    ["many small elements", springsOn(boxCells([50, 41], 1), 0.1)],
  ])("solves %s by Cholesky's method, again and again", async (_, problem) => {
    const factor = await factorOf(problem);
    expect(errorOf(problem, factor)).toBeLessThan(1e-12);
    expect(errorOf(problem, factor)).toBeLessThan(1e-12);
    expect(factor).toMatchObject({ singular: [], negativePivots: 0, solveOperations: 2 * factor.storedValues });
  });

  test("refills a factor that has to start pivoting", async () => {
    const problem = springsOn(plane, -1, true, 9);
    const matrix = toMatrix(definite, team);
    const factor = await factorise(analyse(matrix), team, new Monitor());
    matrix.groups[0].values.set(toMatrix(problem, team).groups[0].values);
    await factor.refill(new Monitor());
    expect(errorOf(problem, factor)).toBeLessThan(1e-9);
  });

  test("solves a negative definite matrix without pivoting", async () => {
    const problem = scaled(definite, ones(definite.extendedSize, -1), ones(definite.extendedSize));
    const factor = await factorOf(problem);
    expect(errorOf(problem, factor)).toBeLessThan(1e-12);
    expect(factor).toMatchObject({ negativePivots: problem.size, solveOperations: 2 * factor.storedValues });
  });

  test.each([
    ["an unsymmetric block", springsOn(block, 0.1, false, 5)],
    ["a saddle point", saddle],
    ["a shifted operator", springsOn(plane, -1)],
    ["a matrix with no diagonal", noDiagonal],
  ])("solves %s by pivoting", async (_, problem) => {
    const factor = await factorOf(problem);
    expect(factor.singular).toEqual([]);
    expect(errorOf(problem, factor)).toBeLessThan(1e-9);
    if (problem.symmetric) expect(factor.negativePivots).toBeGreaterThan(0);
  });

  test("makes more room when most pivots are delayed", async () => {
    // Each cell's own unknowns have a pivot only together with those of one shared block, which the root eliminates.
    const count = 300;
    const cells = Array.from({ length: count }, (_, i) => ({ centre: [i, 0], unknowns: [i, count + i] }));
    const everywhere = { centre: [count, 0], unknowns: cells.map((_, i) => i) };
    const swap = [0, 1].map((i) => [i, 1 - i]);
    const problem = problemOn([...cells, everywhere], (cell) =>
      cell === everywhere ? springs(count, seeded(4)) : swap,
    );
    expect(errorOf(problem, await factorOf(problem))).toBeLessThan(1e-11);
  });

  test("is blind to the scale of rows and columns", async () => {
    const random = seeded(5);
    const wild = (): number[] => Array.from({ length: saddle.size }, () => 10 ** (12 * random() - 6));
    const [rows, columns] = [wild(), wild()];
    const units = (factor: number): number[] => rows.map((_, i) => (i < definite.extendedSize ? factor : 1 / factor));
    for (const [problem, left, right] of [
      [definite, rows, rows],
      [saddle, units(1e6), units(1e6)],
      [saddle, units(1e-6), units(1e-6)],
      [springsOn(plane, 0.1, false), rows, columns],
    ] as const) {
      const rescaled = scaled(problem, left, right);
      const factor = await factorOf(rescaled);
      const sizes = right.map((scale) => 1 / scale);
      expect(factor.singular).toEqual([]);
      expect(errorOf(rescaled, factor, sizes)).toBeLessThan(1e-9);
    }
  });

  const withStiffCorner = (problem: Problem): Problem => ({
    ...problem,
    elements: problem.elements.map((element) => ({
      ...element,
      values: element.values.map((row) => row.map((value) => (Math.max(...element.centre) < 6 ? 1e6 : 1) * value)),
    })),
  });
  const floating = springsOn(plane, 0);
  const apart = plane.map(({ centre, unknowns }) => ({
    centre: [centre[0] + 100, centre[1]],
    unknowns: unknowns.map((unknown) => unknown + floating.size),
  }));

  test.each([
    ["a floating body", floating, 1],
    ["one with a stiff corner", withStiffCorner(floating), 1],
    ["an unsymmetric one with a stiff corner", withStiffCorner(springsOn(plane, 0, false)), 1],
    ["two floating bodies", springsOn([...plane, ...apart], 0), 2],
    ["a free truss", truss([40, 30]), 3],
    ["a floating saddle point", withMultipliers(floating, 1, seeded(6)), 1],
    ["unknowns in no element", { ...floating, size: floating.size + 2, extendedSize: floating.size + 2 }, 3],
  ])("finds the zero pivots of %s, and meets a load that can be met", async (_, problem, nullity) => {
    const factor = await factorOf(problem);
    expect(factor.singular).toHaveLength(nullity);
    const b = multiply(problem, randomVector(problem.size));
    const x = new Float64Array(problem.size).fill(NaN);
    factor.solve(b, x);
    expect(factor.singular.map((unknown) => Math.abs(x[unknown]))).toEqual(ones(nullity, 0));
    expect(largestDifference(multiply(problem, x), b)).toBeLessThan(1e-11 * Math.max(...b));
  });

  test.each([
    ["a stiff corner that hangs by soft springs", withStiffCorner(springsOn(plane, 0, true, 1))],
    ["the same without symmetry", withStiffCorner(springsOn(plane, 0, false, 1))],
    ["a body that is barely held", springsOn(plane, 1e-10)],
    ["a slender cantilever", truss([1, 1000], 4)],
  ])("finds no zero pivot in %s", async (_, problem) => {
    expect((await factorOf(problem)).singular).toEqual([]);
  });

  const patches = ({ centre: [x, y] }: Cell): number => Math.floor(x / 4) + 5 * Math.floor(y / 7);
  const partially = async (whole: Problem, partOf: (cell: Cell) => number) => {
    const { problem, keep } = keepShared(whole, partOf);
    const matrix = toMatrix(problem, team);
    const parts = { count: 300, partOf: groupsOf(problem.elements).map((group) => Int32Array.from(group, partOf)) };
    return { problem, keep, matrix, factor: await factorise(analyse(matrix, { parts, keep }), team, new Monitor()) };
  };

  test.each([
    ["patches", definite, patches, 15],
    ["single cells", definite, ({ centre: [x, y] }: Cell) => x - 0.5 + 17 * (y - 0.5), 255],
    ["two halves", springsOn(block, 0.1, true, 4), ({ centre: [x] }: Cell) => +(x > 2), 2],
    ["one part", definite, () => 0, 1],
    ["negative patches", scaled(definite, ones(saddle.size, -1), ones(saddle.size)), patches, 15],
    ["unsymmetric patches", springsOn(plane, 0.1, false, 9), patches, 15],
    ["indefinite patches", springsOn(plane, -1, true, 9), patches, 15],
  ])("condenses %s, and solves through their Schur complements", async (_, whole, partOf, elements) => {
    const { problem, keep, matrix, factor } = await partially(whole, partOf);
    expect(factor.singular).toEqual([]);
    expect(factor.schur.reduce((sum, { count }) => sum + count, 0)).toBe(elements);
    const expected = randomVector(problem.extendedSize).fill(0, problem.size);
    const x = new Float64Array(problem.extendedSize);
    x.set(multiply(problem, expected));
    factor.forward(x);
    (await factorise(analyse({ ...matrix, size: keep, groups: factor.schur }), team, new Monitor())).solve(x, x);
    factor.backward(x.fill(0, problem.size));
    expect(largestDifference(x, expected)).toBeLessThan(1e-9);
  });

  test("carries fixed values through a partial factor", async () => {
    const { problem, keep, factor } = await partially(springsOn(plane, 0.1, false, 9), patches);
    const expected = randomVector(problem.extendedSize);
    const x = new Float64Array(problem.extendedSize);
    x.set(multiply(problem, expected));
    factor.forward(x);
    const residual = x.slice();
    for (const { count, size, unknowns, values } of factor.schur) {
      for (let i = 0; i < count * size; i++) {
        for (let j = 0; j < size; j++)
          residual[unknowns[i]] -= values[i * size + j] * expected[unknowns[i - (i % size) + j]];
      }
    }
    expect(Math.max(...residual.subarray(0, keep).map(Math.abs))).toBeLessThan(1e-11);
    x.set(expected.subarray(0, keep));
    x.set(expected.subarray(problem.size), problem.size);
    factor.backward(x);
    expect(largestDifference(x, expected)).toBeLessThan(1e-12);
  });

  test("reports a part that is singular by itself", async () => {
    const problem = withMultipliers(springsOn(boxCells([3, 3], 1), 1), 1, seeded(8));
    const { factor } = await partially(problem, ({ centre: [x, y] }) => x - 0.5 + 3 * (y - 0.5));
    expect(factor.singular).toHaveLength(5);
  });

  test("reports progress, and hears an abort", async () => {
    const analysis = analyse(toMatrix(definite, team));
    const controller = new AbortController();
    const monitor = new Monitor(({ phase }) => controller.abort(new Error(`stopped in ${phase}`)), controller.signal);
    await expect(factorise(analysis, team, monitor)).rejects.toThrow("stopped in factorise");
    expect(errorOf(definite, await factorise(analysis, team, new Monitor()))).toBeLessThan(1e-12);
  });

  test("solves an empty system", async () => {
    const factor = await factorOf({ size: 0, extendedSize: 0, symmetric: true, elements: [] });
    const x = Float64Array.of(3);
    factor.solve(x, x);
    expect([factor.storedValues, x[0]]).toEqual([0, 3]);
  });
});
