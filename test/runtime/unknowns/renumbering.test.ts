import { describe, expect, it } from "vitest";
import { solve } from "../../../src/index.js";
import { listMismatch, sampled } from "../../golden/compare.js";
import { forProduct, grid, jiggled, renumbered, seeded } from "../../golden/meshes.js";

const SET = { kappa: "2 + sin(3 * x) * y", f: "exp(x + y)", gD: "cos(4 * y + x)", gN: "x" };

describe.each(["mixed", "tet", "hex"] as const)("renumbering a %s mesh at random", (kind) => {
  const mesh = jiggled(grid(kind, kind === "mixed" ? [5, 4] : [3, 2, 2]), 0.04, seeded(6));

  it.each(["cg", "cghdg"])("leaves the answer of %s unchanged", async (form) => {
    const options = { form, order: kind === "hex" ? 3 : 4, set: SET, on: { neumann: "rest" }, tolerance: 1e-13 };
    const patches = form === "cghdg" && { patches: 3 };
    const answer = async (numbered) =>
      sampled(await solve({ ...options, ...patches, mesh: forProduct(numbered) }), "u", mesh);
    const expected = await answer(mesh);
    for (const seed of [1, 2])
      expect(listMismatch(await answer(renumbered(mesh, seeded(seed))), expected)).toBeLessThan(1e-11);
  });
});
