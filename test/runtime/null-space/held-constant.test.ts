// The quick proof that a system is regular must hold for the usual problem, and for no doubtful one.
import { describe, expect, it } from "vitest";
import { prepare } from "../../../src/index.js";
import { holdsTheConstant } from "../../../src/runtime/null-space/held-constant.js";
import { forProduct, grid } from "../../golden/meshes.js";

async function isProved(options) {
  const problem = await prepare({ operator: "stored", solver: "direct", order: 2, ...options });
  const system = problem.lastSystem;
  const proved = system.withOwnMatrix(() => holdsTheConstant(system.condensed));
  await problem.release();
  return proved;
}

describe.each(["cg", "weak", "hdg", "cghdg"])("the constant of %s", (form) => {
  const held = { form, mesh: forProduct(grid("mixed", [6, 5])), ...(form === "cghdg" && { patches: 3 }) };
  const floating = { ...held, on: { neumann: ["left", "right", "rest"] } };

  it("is held by fixed values, or by a reaction", async () => {
    expect(await isProved(held)).toBe(true);
    expect(await isProved({ ...floating, set: { sigma: 1 } })).toBe(true);
  });

  it.each([0, 1e-8, -0.1])("is not held by a reaction of %s alone", async (sigma) => {
    expect(await isProved({ ...floating, set: { sigma } })).toBe(false);
  });
});

it("proves nothing of a field with several rigid motions", async () => {
  expect(await isProved({ form: "elasticity", mesh: "tri:4x4" })).toBe(false);
});
