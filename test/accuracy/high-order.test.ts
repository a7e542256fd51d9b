// At the highest orders the solutions below are resolved to round-off, so any larger error is lost to conditioning.
import { describe, expect, it } from "vitest";
import { solve } from "../../src/index.js";

const patchesFor = (form: string) => (form === "cghdg" ? { patches: 2 } : {});

describe("the highest order loses no accuracy", () => {
  it.each([
    { mesh: "tri:1x1", form: "cg" },
    { mesh: "quad:2x1", form: "cg" },
    { mesh: "tri:1x1", form: "hdg" },
    { mesh: "quad:2x1", form: "cghdg" },
  ])("$form at order 24 on $mesh", async ({ mesh, form }) => {
    const options = {
      form,
      mesh,
      order: 24,
      exact: "sin(4 * x + 1) * cos(3 * y)",
      set: { sigma: 1 },
      tolerance: 1e-14,
      threads: 1,
    };
    const { fields } = (await solve({ ...options, ...patchesFor(form), on: { neumann: "xmax" } })).summary;
    expect(fields.u.error).toBeLessThan(1e-12);
  });

  it.each([
    { mesh: "tet:1x1x1", form: "cg" },
    { mesh: "hex:2x1x1", form: "cg" },
  ])("$form at order 10 on $mesh", async ({ mesh, form }) => {
    const exact = "(0.2 + 0.5 * x - 0.9 * y + 0.4 * z)^10 + x * y * z";
    const { fields } = (
      await solve({ form, mesh, order: 10, exact, on: { neumann: "xmax" }, tolerance: 1e-14, threads: 1 })
    ).summary;
    expect(fields.u.error).toBeLessThan(1e-12);
  });
});

it("weak conditions keep converging past order 12, as fast as strong ones", async () => {
  const paper = {
    mesh: "quad:2x2",
    box: [0, 0.4, 0, 0.4],
    exact: "sin(10 * pi * x) * cos(10 * pi * y) + x + y",
    set: { sigma: 1 },
  };
  const error = async (form: string, order: number) =>
    (await solve({ ...paper, form, order, tolerance: 1e-14, threads: 1 })).summary.fields.u.error!;
  const weak = await error("weak", 16);
  expect(weak).toBeLessThan(1e-3 * (await error("weak", 12)));
  expect(weak).toBeLessThan(1.5 * (await error("cg", 16)));
});
