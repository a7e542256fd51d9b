// Short cuts through a flux's mass matrix must give what plain dense algebra gives.
import { describe, expect, it } from "vitest";
import { programsOf } from "../../src/api/compile.js";
import { readForm } from "../../src/api/forms.js";
import { solve } from "../../src/index.js";
import { plainRoutines } from "../../src/linalg/routines.built.js";
import { formText } from "../golden/compare.js";
import { forProduct, grid, jiggled, seeded } from "../golden/meshes.js";

/** The same form, but with a term that hides from the compiler that M is a mass matrix. */
const disguised = (text: string) =>
  text
    .replace("param kappa", "param nought = 0\nparam kappa")
    .replace("(q / kappa, w)", "(q / kappa, w) + <nought * q, w>");

describe("eliminating a flux", () => {
  const varying = (text: string) => text.replaceAll(/(u|lam) \* n, w>/g, "$1 * (1 + x * y) * n, w>");
  it.each([
    ["hdg", "hex", [2, 1, 1], 2, formText("hdg")],
    ["cghdg", "hex", [2, 2, 1], 2, formText("cghdg")],
    ["weak", "quad", [2, 2], 4, formText("weak")],
    ["cghdg with facet terms that its nodes do not integrate", "quad", [2, 2], 4, varying(formText("cghdg"))],
    ["hdg", "tri", [2, 2], 3, formText("hdg")],
    ["cghdg", "tri", [2, 2], 3, formText("cghdg")],
  ] as const)("from %s on a distorted %s", async (_, kind, counts, order, text) => {
    const mesh = forProduct(jiggled(grid(kind, [...counts]), 0.1, seeded(5)));
    const options = { mesh, order, patches: 2, set: { kappa: "1 + x * y", f: "1 + x", gD: "y" }, tolerance: 1e-13 };
    const quick = (await solve({ ...options, form: text })).summary.fields;
    const plain = (await solve({ ...options, form: disguised(text) })).summary.fields;
    expect(quick.u.norm / plain.u.norm).toBeCloseTo(1, 11);
    expect(quick.q.norm / plain.q.norm).toBeCloseTo(1, 11);
  });

  it("takes far fewer operations on a hexahedron than dense products would", async () => {
    const options = { cells: ["hex" as const], orders: [4], set: { kappa: "1 + x * y" } };
    for await (const { layout } of programsOf(readForm("hdg"), options)) {
      expect(layout.kernels.matrix.operations).toBeLessThan(125 ** 3);
    }
  });
});

it.each([
  ["positive", (i: number) => 9 + i],
  ["negative", (i: number) => -9 - i],
  ["not definite, with no diagonal", () => 0],
])("a symmetric matrix that is %s is inverted", (_, diagonal) => {
  for (const size of [4, 5]) {
    const entry = (i: number, j: number) => (i === j ? diagonal(i) : Math.sin(1 + i * j + i + j));
    const m = new Float64Array(2 * size * (size + 1)).map((_, k) => entry(Math.floor(k / size), k % size));
    plainRoutines.invertSymmetricLanes(m, size);
    const inverse = m.subarray(size * (size + 2));
    inverse.forEach((_, at) => {
      const [i, j] = [Math.floor(at / size), at % size];
      let product = 0;
      for (let k = 0; k < size; k++) product += entry(i, k) * inverse[k * size + j];
      expect(product).toBeCloseTo(+(i === j), 12);
    });
  }
});
