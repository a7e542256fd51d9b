import loadWabt from "wabt";
import { describe, expect, it } from "vitest";
import { programsOf } from "../../src/api/compile.js";
import { readForm, SHIPPED_NAMES } from "../../src/api/forms.js";
import { provesSymmetry } from "../../src/compiler/algebra/symmetry-proof.js";
import { equationBlocks } from "../../src/compiler/algebra/system.js";
import { ModuleWriter } from "../../src/emit/script/module.js";
import { printSimd } from "../../src/emit/wasm/print.js";

async function programOf(form, cell, order, set?) {
  for await (const program of programsOf(readForm(form), { cells: [cell], orders: [order], set })) return program;
}

/** The exponent of p + 1 in each kernel's operation count. */
async function growth(form, cell, low, high, set?) {
  const [a, b] = [await programOf(form, cell, low, set), await programOf(form, cell, high, set)];
  const slope = (name) =>
    Math.log(b.layout.kernels[name].operations / a.layout.kernels[name].operations) / Math.log((high + 1) / (low + 1));
  return Object.fromEntries(Object.keys(a.layout.kernels).map((name) => [name, slope(name)]));
}

describe("operation counts", () => {
  // Plain quadrature would give 3d for a matrix and 2d for a vector.
  it.each([
    ["quad", 2, 12, 24],
    ["hex", 3, 5, 10],
  ])("grow on a %s as sum factorisation promises", async (cell, dim, low, high) => {
    const slopes = await growth("cg", cell, low, high, { kappa: "1+x*y" });
    expect(slopes.matrix).toBeLessThan(2 * dim + 1);
    expect(slopes.matrix).toBeGreaterThan(2 * dim - 1);
    for (const kernel of ["load", "volume", "norms"]) expect(slopes[kernel], kernel).toBeLessThan(dim + 1);
  });

  it("grow with the matrix's size alone on a simplex with constant data", async () => {
    expect((await growth("cg", "tri", 10, 20)).matrix).toBeLessThan(4);
    expect((await growth("cg", "tet", 4, 8)).matrix).toBeLessThan(6);
  });

  it("find a flux on a quadrilateral without forming a matrix", async () => {
    const slopes = await growth("hdg", "quad", 6, 12);
    expect(slopes.field1).toBeLessThan(3);
    expect(slopes.reports).toBeLessThan(2.5);
  });

  it("fold D' inv(M) D on a triangle into no more than the stiffness matrix costs", async () => {
    const box1 = (await programOf("cghdg", "tri", 6)).exported.find(({ name }) => name === "box1");
    const [stiffness] = (await programOf("cg", "tri", 6)).exported;
    expect(box1.operations).toBeLessThanOrEqual(stiffness.operations);
  });
});

describe("code", () => {
  it.each([
    ["tri", 24],
    ["quad", 24],
    ["hex", 10],
  ])("stays small on a %s at order %i", async (cell, order) => {
    const program = await programOf("cg", cell, order);
    expect(printSimd(program).code.length).toBeLessThan(40_000);
    expect(new ModuleWriter().addCell("cell.ts", program).getFullText().length).toBeLessThan(80_000);
  });

  it("is the same bytes each time, and is SIMD to an independent disassembler", async () => {
    const [first, second] = [
      printSimd(await programOf("hdg", "quad", 2)),
      printSimd(await programOf("hdg", "quad", 2)),
    ];
    expect(second).toEqual(first);
    const text = (await loadWabt()).readWasm(first.code, { simd: true, threads: true }).toText({});
    expect(text).toContain("f64x2.mul");
    expect(text).not.toMatch(/\bf64\.(add|mul)/);
  });

  it("comes from a long chain of lets that each use the last one twice", async () => {
    const lets = Array.from({ length: 3000 }, (_, i) => `let a${i + 1} = 0.5 * a${i} + 0.5 * sin(a${i})`);
    const form = ["field u, v : P(p) continuous", "let a0 = 1 + x", ...lets, "equation (a3000 * u, v) = (1, v)"].join(
      "\n",
    );
    expect(WebAssembly.validate(printSimd(await programOf(form, "tri", 1)).code)).toBe(true);
  });
});

describe("symmetry", () => {
  const head =
    "field u, v : P(p) discontinuous\nfield q, w : vector P(p) discontinuous\nfield lam, mu : P(p) on facets\ngiven c = 1 + x\n";
  const mixed = (flux, extra = "") =>
    `${head}equation (q, w) + ${flux} - <lam * n, w> = 0\nequation (q, grad(v)) - <dot(q, n) - (u - lam), v> ${extra} = (1, v)\nequation <dot(q, n) - (u - lam), mu> = 0`;
  const symmetry = async (form) => (await programOf(form, "quad", 2)).layout.symmetry;

  it.each(SHIPPED_NAMES.filter((name) => name !== "convection"))("of %s is proved", async (form) => {
    for (const cell of ["tri", "quad", "tet", "hex"]) {
      const coefficient = { heat: "conductivity", anisotropic: "along", stokes: "viscosity" }[form];
      const varying = { [coefficient ?? (form.includes("elasticity") ? "young" : "kappa")]: "1 + x * y" };
      for (const set of [{}, varying]) expect((await programOf(form, cell, 1, set)).layout.symmetry).toBe("proved");
    }
  });

  it("is not proved where factors that vary change places", async () => {
    const around = (left, right) => `(${left} * q, v) * inv((q, w)) * (${right} * u, w)`;
    const form = `field u, v : P(p) continuous\nfield q, w : P(p) discontinuous\nequation ${around("x", "y")} = (1, v)`;
    const { context, algebra } = await programOf(form, "tri", 1);
    expect(provesSymmetry(context, equationBlocks(algebra), [1, 1])).toBe(false);
  });

  it("is only proposed where it rests on integration by parts", async () => {
    expect(await symmetry(mixed("(u, div(w))"))).toBe("proposed");
    expect(await symmetry(mixed("(u, div(w))", "+ (c * u, v)"))).toBe("proposed");
  });

  it.each([
    ["a varying factor", mixed("(c * u, div(w))")],
    ["a term that acts only far away", mixed("(u, div(w))", "+ (if(x > 50, 1, 0) * grad(u)[0], v)")],
    ["a tiny term", mixed("(u, div(w))", "+ (1e-18 * grad(u)[0], v)")],
    ["a term on the boundary alone", mixed("(u, div(w))", "+ <dot(grad(u), n), v>_boundary")],
  ])("is broken by %s", async (_, form) => {
    expect(await symmetry(form)).toBe("absent");
  });
});
