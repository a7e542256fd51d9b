// Random systems of equations against the interpreter. They try what is eliminated where, and what is symmetric.
import { describe, it } from "vitest";
import { samples } from "./random-expressions.js";
import { HIGHEST_DATA_DEGREE, randomSystem } from "./random-forms.js";
import { expectSameSolution } from "./systems.js";

// Set these to search further.
const SEED = Number(process.env.FORM_SEED ?? 2018);
const COUNT = Number(process.env.FORM_COUNT ?? 3);

describe.each([
  { kind: "mixed", dim: 2 },
  { kind: "tet", dim: 3 },
  { kind: "hex", dim: 3 },
] as const)("random systems on $kind cells", ({ kind, dim }) => {
  const cases = samples(SEED + kind.charCodeAt(0), COUNT, (choose) => ({
    text: randomSystem(choose, dim),
    order: 1 + choose.below(dim === 2 ? 3 : 1),
  }));

  it.each(cases)("match the interpreter: form %#", ({ text, order }) => {
    const runs = [{ solver: "direct" }, ...(dim === 2 && text === cases[0].text ? [{ backend: "ts" }] : [])];
    return expectSameSolution(text, {
      kind,
      order,
      dataDegree: HIGHEST_DATA_DEGREE,
      onRight: { k: "0.9", f: "y" },
      runs,
    });
  });
});
