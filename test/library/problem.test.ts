import { describe, expect, it } from "vitest";
import * as library from "../../src/index.js";
import * as runtime from "../../src/runtime.js";

const { boxMesh, InputError, meshFromArrays, prepare, solve, SolveError } = library;

it("exports exactly these names", () => {
  const both = ["InputError", "SolveError", "boxMesh", "meshFromArrays", "prepare", "readMesh", "solve"];
  expect(Object.keys(runtime).sort()).toEqual(both);
  expect(Object.keys(library).sort()).toEqual(
    [...both, "compile", "converge", "cost", "describeMesh", "explain", "render"].sort(),
  );
});

describe("data", () => {
  it("are the same as an expression, a function, or a field on this mesh or another", async () => {
    const mesh = boxMesh("quad", [3, 3]);
    const fieldOn = async (where) => (await solve({ form: "cg", mesh: where, exact: "1+x*y" })).field();
    const values = ["1+x*y", (x, y) => 1 + x * y, await fieldOn(mesh), await fieldOn("tri:2x2")];
    const norms = [];
    for (const value of values) {
      norms.push(
        (await solve({ form: "cg", mesh, order: 3, quadrature: 8, set: { kappa: value, f: value, gD: value } })).summary
          .fields.u.norm,
      );
    }
    for (const norm of norms) expect(norm).toBeCloseTo(norms[0], 11);
  });

  it("take the value set last, also where groups meet", async () => {
    const corner = async (set) => (await solve({ form: "cg", mesh: "quad:2x2", set })).field().at([0, 0]);
    expect(await corner({ "gD@xmin": 1, "gD@ymin": 2 })).toBeCloseTo(2, 13);
    expect(await corner({ "gD@ymin": 2, "gD@xmin": 1 })).toBeCloseTo(1, 13);
    const { summary } = await solve({ form: "cg", mesh: "quad:2x2", set: { "gD@xmin": 1, gD: 3 } });
    expect(summary.fields.u.integral).toBeCloseTo(3, 13);
    expect(summary.warnings).toEqual([expect.stringContaining("'gD@xmin' has no effect")]);
  });

  it("may scale an integral only if they are constant in each cell", async () => {
    const form = "field u, v : P(p) continuous\nparam k = 1\nequation k * (u, v) = (h, v)";
    expect((await solve({ form, mesh: "tri:2x2", set: { k: "2*h" } })).summary.fields.u.integral).toBeCloseTo(0.5, 13);
    await expect(solve({ form, mesh: "tri:2x2", set: { k: "1+x" } })).rejects.toThrow(
      /form\.wf:3:10: .*constant in each cell/,
    );
  });
});

it("takes PCG to a hybridised mixed form, whose trace has no diagonal of its own", async () => {
  const form = `field u, v : P(p - 1) discontinuous
field q, w : vector P(p) discontinuous
field lam, mu : P(p) on facets
boundary wall
equation ([[2, 0.3], [0.3, 1]] * q, w) + (u, div(w)) - <lam * n, w> = 0
equation (div(q), v) = -(1, v)
equation <dot(q, n), mu> = 0
fix lam = 0 on wall`;
  const integral = async (solver) => (await solve({ form, mesh: "tri:6x6", solver })).summary.fields.u.integral;
  expect(await integral("pcg")).toBeCloseTo((await integral("direct")) as number, 10);
});

it("solves on the caller's own arrays", async () => {
  const mesh = meshFromArrays({
    dim: 2,
    points: Float64Array.of(0, 0, 2, 0, 2, 1, 0, 1),
    cells: { tri: Int32Array.of(0, 1, 2, 0, 2, 3) },
  });
  expect((await solve({ form: "hdg", mesh, exact: "x*y" })).field("u").at([1.5, 0.5])).toBeCloseTo(0.75, 12);
});

describe("a prepared problem", () => {
  it.each(["cg", "weak", "hdg", "cghdg"])("of %s gives what fresh solves give", async (form) => {
    const options = { form, mesh: boxMesh("tri", [6, 6]), order: 3, patches: 4, on: { neumann: "ymax" } };
    const problem = await prepare({ ...options, set: { kappa: 2, f: 1 } });
    const changes = [{}, { f: "x*y", "gD@xmin": 3 }, { gN: (x) => x }, { kappa: 3 }, {}];
    const solutions = await Promise.all(changes.map((set) => problem.solve({ set })));
    await problem.release();
    await expect(problem.solve()).rejects.toThrow(/released/);
    for (const [k, set] of changes.entries()) {
      const fresh = await solve({ ...options, set: { kappa: 2, f: 1, ...set } });
      expect(solutions[k].field().at([0.3, 0.7])).toBeCloseTo(fresh.field().at([0.3, 0.7]) as number, 9);
    }
  });

  it("hands out its condensed system, and expands the caller's solution", async () => {
    const problem = await prepare({ form: "cghdg", mesh: "quad:4x4", patches: [2, 2], exact: "x^2+y" });
    const { matrix, rhs } = await problem.system();
    const x = new Float64Array(matrix.size);
    for (let sweep = 0; sweep < 2000; sweep++) {
      for (let i = 0; i < matrix.size; i++) {
        let [residual, diagonal] = [rhs[i], 0];
        for (let k = matrix.rowStart[i]; k < matrix.rowStart[i + 1]; k++) {
          residual -= matrix.values[k] * x[matrix.columns[k]];
          if (matrix.columns[k] === i) diagonal = matrix.values[k];
        }
        x[i] += residual / diagonal;
      }
    }
    const { summary } = await problem.expand(x);
    expect(summary.solver.residual).toBeLessThan(1e-12);
    expect(summary.fields.u.error).toBeLessThan(1e-12);
    await problem.release();
  });
});

it.each(["cg", "hdg", "cghdg", "convection"])("solves %s alike on one thread and on three", async (form) => {
  const norm = async (threads) =>
    (await solve({ form, mesh: "hex:5x4x4", order: 3, set: { f: "1+x", gD: "y" }, tolerance: 1e-13, threads })).summary;
  const [one, three] = [await norm(1), await norm(3)];
  expect(three.threads).toBe(3);
  expect(three.fields.u.norm).toBeCloseTo(one.fields.u.norm, 11);
});

it("reports progress, and stops when it is aborted", async () => {
  const controller = new AbortController();
  const phases = new Set();
  const onProgress = ({ phase }) => phases.add(phase).has("assemble") && controller.abort(new Error("enough"));
  await expect(solve({ form: "cg", mesh: "tri:8x8", signal: controller.signal, onProgress })).rejects.toThrow("enough");
  expect([...phases]).toEqual(["compile", "topology", "assemble"]);
});

it("throws typed errors that carry their span", async () => {
  const error = await solve({ form: "field u, v : P(p) continuous\nequation (gard(u), v) = 0", mesh: "tri:1x1" }).catch(
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(InputError);
  expect(error.span).toMatchObject({ line: 2, column: 11 });
  const singular = await solve({ form: "elasticity", mesh: "tri:2x2", on: { clamped: [] } }).catch((thrown) => thrown);
  expect(singular).toBeInstanceOf(SolveError);
  expect(singular.reason).toBe("singular");
  await expect(solve({ form: "cg", mesh: "tri:1x1", oder: 2 } as any)).rejects.toThrow(/did you mean 'order'/);
});
