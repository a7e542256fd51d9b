// A prepared problem takes data that its matrix depends on, and gives what a fresh solve gives.
import { describe, expect, it } from "vitest";
import { boxMesh, prepare, solve } from "../../src/index.js";
import { forProduct, grid } from "../golden/meshes.js";

const halves = (kind, counts) => {
  const mesh = grid(kind, counts);
  const isRight = ({ vertices }) => vertices.every((i) => mesh.points[i][0] >= 0.5);
  return forProduct(
    mesh,
    mesh.cells.map((cell) => +isRight(cell)),
  );
};

async function expectLikeFresh(options, changes) {
  const problem = await prepare(options);
  for (const set of changes) {
    const again = (await problem.solve({ set })).summary;
    const fresh = (await solve({ ...options, set: { ...options.set, ...set } })).summary;
    const context = JSON.stringify(set);
    expect(again.fields.u.norm / fresh.fields.u.norm, context).toBeCloseTo(1, 8);
    expect([again.unknowns, again.nullSpace?.field, again.warnings], context).toEqual([
      fresh.unknowns,
      fresh.nullSpace?.field,
      fresh.warnings,
    ]);
  }
  await problem.release();
}

describe.each(["cg", "weak", "hdg", "cghdg"])("a refill of %s", (form) => {
  const mesh = halves("mixed", [8, 6]);

  it.each(["pcg", "gmres", "direct"])("by %s holds for that call alone", (solver) => {
    const changes = [{ "kappa@region1": 1e4 }, {}, { kappa: "1 + x * y", gD: 1 }, { sigma: 5 }, { f: 3 }];
    return expectLikeFresh({ form, mesh, solver, patches: 4, set: { kappa: 2, f: 1 } }, changes);
  });

  it("decides null spaces and definiteness again", () => {
    const options = {
      form,
      mesh,
      patches: 4,
      on: { neumann: ["left", "right", "rest"] },
      set: { sigma: 1, f: "x - 0.5" },
    };
    return expectLikeFresh(options, [{ sigma: 0 }, { sigma: 0, "kappa@region1": 9 }, { sigma: -30 }, {}, { sigma: 0 }]);
  });

  it("leaves the problem usable when it fails", async () => {
    const problem = await prepare({ form, mesh, patches: 4, threads: 2, set: { f: 1 } });
    const { norm } = (await problem.solve()).summary.fields.u;
    const abortedIn = (wanted) => {
      const controller = new AbortController();
      const onProgress = ({ phase }) => phase === wanted && controller.abort(new Error("enough"));
      return { set: { kappa: 7 }, signal: controller.signal, onProgress };
    };
    for (const [options, message] of [
      [{ set: { "kappa@region1": 0 } }, /singular/],
      [{ set: { kappa: "sqrt(x - 0.5)" } }, /not finite/],
      [{ set: { kappa: () => "two" } }, /must return a number/],
      [abortedIn("assemble"), /enough/],
      [abortedIn("factorise"), /enough/],
    ] as const) {
      await expect(problem.solve(options as any)).rejects.toThrow(message);
      expect((await problem.solve()).summary.fields.u.norm / norm).toBeCloseTo(1, 10);
    }
    await problem.release();
  });
});

it("a refill decides symmetry again", async () => {
  const form = `field u, v : P(p) continuous
boundary wall
param k = 0
equation (grad(u), grad(v)) + (k * grad(grad(grad(u)))[0][0][0], v) = (1, v)
fix u = 0 on wall`;
  const options = { form, mesh: "tri:3x3", order: 3 };
  const problem = await prepare(options);
  const symmetric = [];
  for (const k of [0, 0.01, 0]) symmetric.push((await problem.system({ set: { k } })).matrix.symmetric);
  expect(symmetric).toEqual([true, false, true]);
  await problem.release();
  await expectLikeFresh(options, [{ k: 0.01 }, {}]);
});

it("a refill condenses again what earlier numbers made singular", () => {
  // At this wave number the inside of the cell resonates, but not the whole.
  const options = { form: "cg", mesh: "quad:1x1", on: { neumann: "xmax" }, set: { f: "1 + x", sigma: -20 } };
  return expectLikeFresh(options, [{}, { sigma: 1 }, {}]);
});

it("only a changed matrix is computed again, and a function may always have changed", async () => {
  const problem = await prepare({ form: "cg", mesh: boxMesh("quad", [3, 3]), set: { f: 1 } });
  await problem.solve();
  const kappa = () => 2;
  const refilled = [];
  for (const set of [{ f: 2 }, { kappa: 3 }, { kappa: 3, f: 4 }, {}, { kappa: 1 }, { kappa }, { kappa }]) {
    const phases = new Set();
    await problem.solve({ set, onProgress: ({ phase }) => phases.add(phase) });
    refilled.push(phases.has("assemble"));
  }
  expect(refilled).toEqual([false, true, false, true, true, true, true]);
  await problem.release();
});

it("a matrix with a free constant is handed out singular, also after a solve", async () => {
  const on = { neumann: ["xmin", "xmax", "ymin", "ymax"] };
  const problem = await prepare({ form: "cg", mesh: "quad:3x3", order: 1, on, set: { f: "x - 0.5" } });
  const { norm } = (await problem.solve()).summary.fields.u;
  const { matrix } = await problem.system();
  expect(Math.abs(matrix.values.reduce((a, b) => a + b))).toBeLessThan(1e-13);
  expect((await problem.solve()).summary.fields.u.norm).toBe(norm);
  await problem.release();
});
