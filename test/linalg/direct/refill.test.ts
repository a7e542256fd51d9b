import { describe, expect, test, vi } from "vitest";
import { analyse, factorise, type PartialFactor } from "../../../src/linalg/direct/index.js";
import type { ElementMatrix } from "../../../src/linalg/operator/element-matrix.js";
import { Monitor } from "../../../src/machine/monitor.js";
import { Team } from "../../../src/machine/team.js";
import { boxCells, keepShared, type Problem, problemOn, randomVector, seeded, springs, toMatrix } from "./problems.js";

const cells = boxCells([7, 6], 4);
const partOf = ({ centre }): number => +(centre[0] > 3);

function shifted(shift: number, scale = 1): Problem {
  const random = seeded(1);
  const valuesOf = ({ unknowns }) => springs(unknowns.length, random, shift).map((row) => row.map((a) => scale * a));
  return problemOn(cells, valuesOf);
}

/** Definite, indefinite, singular, not finite, indefinite, negative definite, and definite. */
const sequence = [shifted(1), shifted(-1), shifted(0), shifted(NaN), shifted(-2), shifted(1, -1), shifted(0.1)];

function overwrite(matrix: ElementMatrix, source: ElementMatrix): void {
  source.groups.forEach(({ values }, group) => matrix.groups[group].values.set(values));
}

function outcome(factor: PartialFactor, size: number) {
  const x = randomVector(size);
  factor.forward(x);
  factor.backward(x);
  const { singular, negativePivots, storedValues } = factor;
  const bytes = (array: Float64Array): string => Buffer.from(array.slice().buffer).toString("base64");
  return {
    x: bytes(x),
    singular,
    negativePivots,
    storedValues,
    schur: factor.schur.map(({ values }) => bytes(values)),
  };
}

describe.each(["wasm", "ts"] as const)("a refill with %s", (backend) => {
  const team = new Team(backend);

  test.each(["whole", "partial"])("makes the %s factor that a fresh start does, in the same memory", async (kind) => {
    const { keep } = keepShared(sequence[0], partOf);
    const parts = { count: 2, partOf: [Int32Array.from(cells, partOf)] };
    const options = kind === "partial" ? { keep, parts } : {};
    const sources = sequence.map((problem) =>
      toMatrix(kind === "partial" ? keepShared(problem, partOf).problem : problem, team),
    );
    const matrix = toMatrix(kind === "partial" ? keepShared(sequence[0], partOf).problem : sequence[0], team);
    const analysis = analyse(matrix, options);
    const factor = await factorise(analysis, team, new Monitor());
    const schur = [...factor.schur];
    for (const source of sources) {
      overwrite(matrix, source);
      await factor.refill(new Monitor());
      const refilled = outcome(factor, matrix.size);
      if (source.groups[0].values.some(Number.isNaN)) continue;
      const fresh = await factorise(analysis, team, new Monitor());
      expect(refilled).toEqual(outcome(fresh, matrix.size));
      fresh.release();
    }
    schur.forEach((group, index) => expect(factor.schur[index]).toBe(group));

    const allocations = (["newBank", "bankFor", "floats", "ints"] as const).map((name) =>
      vi.spyOn(Team.prototype, name),
    );
    for (const source of sources.slice(0, 3)) {
      overwrite(matrix, source);
      await factor.refill(new Monitor());
    }
    for (const allocation of allocations) expect(allocation).not.toHaveBeenCalled();
    vi.restoreAllMocks();
  });

  test("works after one that was stopped", async () => {
    const matrix = toMatrix(sequence[0], team);
    const factor = await factorise(analyse(matrix), team, new Monitor());
    const expected = outcome(factor, matrix.size);
    await expect(factor.refill(new Monitor(undefined, AbortSignal.abort()))).rejects.toThrow("aborted");
    expect(() => outcome(factor, matrix.size)).toThrow("refill failed");
    await factor.refill(new Monitor());
    expect(outcome(factor, matrix.size)).toEqual(expected);
  });
});
