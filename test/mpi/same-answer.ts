import { expect } from "vitest";
import type { Summary } from "../../src/runtime/results/summary.js";

/** Every number in a tree of objects and lists, under its path. */
function numbersIn(value: unknown, path: string = ""): [string, number][] {
  if (typeof value === "number") return [[path, value]];
  return Object.entries(value as object).flatMap(([key, inner]) => numbersIn(inner, `${path}.${key}`));
}

/** For problems whose solution is of size 1 or less, solved to round-off. */
export function expectSameAnswer(got: Summary, wanted: Summary): void {
  expect([got.mesh, got.roles, got.unknowns]).toEqual([wanted.mesh, wanted.roles, wanted.unknowns]);
  const [ours, theirs] = [got, wanted].map(({ fields, reports }) => new Map(numbersIn({ fields, reports })));
  expect([...ours.keys()]).toEqual([...theirs.keys()]);
  for (const [path, value] of theirs) expect(ours.get(path), path).toBeCloseTo(value, 9);
}
