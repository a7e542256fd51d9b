import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { expect, it, vi } from "vitest";
import cghdg from "../../generated/cghdg/index.js";
import { box3 } from "../../generated/cghdg/tri-p2.js";
import hdg from "../../generated/hdg/index.js";
import { boxMesh, solve } from "../../src/runtime.js";

const forbidden = vi.hoisted(() => () => {
  throw new Error("the runtime loaded a part of the compiler");
});
vi.mock("../../src/language/syntax/parse.js", forbidden);
vi.mock("../../src/compiler/compile.js", forbidden);

it.each([
  ["tri", [4, 4]],
  ["quad", [4, 4]],
  ["tet", [2, 2, 2]],
  ["hex", [2, 2, 2]],
] as const)("solves on %s cells with the committed modules", async (cell, counts) => {
  const exact = (x, y) => x ** 3 - x * y * y;
  const point = [0.3, 0.6, 0.2].slice(0, counts.length);
  for (const form of [cghdg, hdg]) {
    const set = {
      kappa: 2,
      f: (x) => -8 * x,
      gD: exact,
      gN: (x, y, _z, n) => 2 * (n[0] * (3 * x * x - y * y) - n[1] * 2 * x * y),
    };
    const solution = await solve({
      form,
      mesh: boxMesh(cell, counts),
      order: 3,
      patches: 2,
      on: { neumann: "xmax" },
      set,
    });
    expect(solution.summary.backend).toBe("ts");
    expect(solution.field("u").at(point)).toBeCloseTo(exact(0.3, 0.6), 10);
    expect(solution.field("q").at(point)[1]).toBeCloseTo(-4 * 0.3 * 0.6, 9);
  }
});

it("says what generated modules cannot do, and never falls back", async () => {
  const options = { form: cghdg, mesh: boxMesh("tri", [2, 2]) };
  await expect(solve({ ...options, backend: "wasm" })).rejects.toThrow(/--simd/);
  await expect(solve({ ...options, order: 5 })).rejects.toThrow(/--cell tri --order 5/);
  await expect(solve({ ...options, set: { kappa: (x) => x } })).rejects.toThrow(/'kappa' as a function/);
});

it("refuses a wrong call of a kernel, and forgets the last call's data", () => {
  const cell = { coords: [0, 0, 1, 0, 0, 1], facets: { skeleton: 0b101 } };
  const [plain, doubled, again] = [undefined, { kappa: 2 }, undefined].map((data) => {
    const out = new Float64Array(box3.rows * box3.columns).fill(NaN);
    box3(out, { ...cell, data });
    return out;
  });
  expect(doubled).toEqual(plain.map((value) => 2 * value));
  expect(again).toEqual(plain);
  expect(() => box3(plain, { coords: [0, 0] })).toThrow(/6 numbers/);
  expect(() => box3(plain, { ...cell, data: { kapa: 2 } as any })).toThrow(/no datum 'kapa'/);
});

it("reaches no parser, compiler or package from the runtime entry", () => {
  const { metafile } = buildSync({
    entryPoints: ["src/runtime.ts", "generated/cghdg/index.ts"],
    bundle: true,
    write: false,
    metafile: true,
    outdir: "unused",
    format: "esm",
  });
  expect(
    Object.keys(metafile.inputs).filter((path) => /node_modules|src\/(language|compiler|emit|api)/.test(path)),
  ).toEqual([]);
});

it("keeps generated/ under 3 MB", () => {
  const sizes = readdirSync("generated", { recursive: true, encoding: "utf8" }).map(
    (name) => statSync(join("generated", name)).size,
  );
  expect(sizes.reduce((a, b) => a + b)).toBeLessThan(3e6);
});
