// Patches whose Schur complements were left unformed must act as the dense complements do.
import { expect, it } from "vitest";
import { prepare } from "../../../src/index.js";
import type { StoredOperator } from "../../../src/linalg/operator/stored-operator.js";
import { toCsr } from "../../../src/linalg/operator/to-csr.js";
import { blockJacobi } from "../../../src/linalg/schwarz/blocks.js";
import { Workspace } from "../../../src/linalg/workspace.js";
import { copyInto } from "../../../src/linalg/operator/csr.js";
import { Monitor } from "../../../src/machine/monitor.js";

const rough = (length: number): Float64Array => new Float64Array(length).map((_, i) => Math.sin(i * i));

function expectClose(actual: ArrayLike<number>, expected: ArrayLike<number>): void {
  expect(actual.length).toBe(expected.length);
  const size = Array.from(expected).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const error = Array.from(actual).reduce((most, value, i) => Math.max(most, Math.abs(value - expected[i])), 0);
  expect(error).toBeLessThan(1e-11 * size);
}

it.each([
  { mesh: "tet:3x3x3", backend: "wasm", threads: 2 },
  { mesh: "hex:4x4x2", backend: "wasm", threads: 1, patches: [2, 2, 1] },
  { mesh: "tet:3x3x3", backend: "ts", threads: 1 },
] as const)("gives the same products, blocks, coarse matrix and solutions with %j", async (options) => {
  const set = { f: 1, gD: "x * y", kappa: "1 + x", sigma: 1 };
  const problem = await prepare({ form: "cghdg", order: 3, solver: "pcg", set, ...options } as never);
  const { condensed } = problem.lastSystem;
  const { team } = condensed;
  const operator = condensed.operator as StoredOperator;
  const space = new Workspace(team);
  const observe = async (): Promise<Record<string, ArrayLike<number>>> => {
    const diagonal = operator.diagonal();
    const { blockStart, prolongation } = condensed.structure()(diagonal);
    const product = new Float64Array(operator.extendedSize);
    operator.multiply(rough(operator.extendedSize), product);
    const r = space.vector(operator.size);
    const z = space.vector(operator.size);
    r.set(rough(operator.size));
    (await blockJacobi(space, operator, blockStart, r, z)(new Monitor())).apply();
    const coarse = operator
      .coarsen(copyInto(space, prolongation!), space)
      .matrix.groups.flatMap(({ values }) => [...values]);
    const refilled = await problem.solve({ set: { sigma: 50 } });
    const solved = await problem.solve();
    const norms = [refilled, solved].map(({ summary }) => summary.fields.u.norm);
    return { diagonal, product, z, coarse, norms };
  };
  const magnitudes = (): Float64Array => {
    const sizes = rough(operator.extendedSize);
    operator.multiplyMagnitudes(sizes, sizes);
    return sizes;
  };

  const factored = await observe();
  const bound = magnitudes();
  expect(operator.unformed).toBe(true);
  expect(toCsr(operator.entries).size).toBe(operator.size);
  expect(operator.unformed).toBe(false);
  const dense = await observe();
  for (const name in dense) expectClose(factored[name], dense[name]);
  expect(magnitudes().every((size, i) => size <= (1 + 1e-12) * bound[i] || i >= operator.size)).toBe(true);
  space.release();
  await problem.release();
});

it("forms the complements when a refill makes a patch indefinite", async () => {
  const options = { form: "cghdg", mesh: "tet:3x3x3", order: 3, threads: 1 };
  const indefinite = { f: 1, sigma: -400 };
  const problem = await prepare({ ...options, solver: "gmres", set: { f: 1, sigma: 1 } });
  const fresh = await prepare({ ...options, solver: "direct", set: indefinite });
  expect(problem.lastSystem.condensed.operator.unformed).toBe(true);
  const { summary } = await problem.solve({ set: indefinite });
  expect(summary.fields.u.norm / (await fresh.solve()).summary.fields.u.norm).toBeCloseTo(1, 7);
  await Promise.all([problem.release(), fresh.release()]);
});
