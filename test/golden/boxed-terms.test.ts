// What theory says of the boxed terms on one cell.
import { describe, expect, it } from "vitest";
import { add, largestEntry, pivots, scale, subtract, transpose } from "../reference/dense.js";
import { boxedSum } from "../reference/matrices.js";
import { SHAPES } from "../reference/shapes.js";
import { kernelsOf } from "../support/kernels.js";
import { formText, mismatch, run } from "./compare.js";
import { randomCell, seeded } from "./meshes.js";

const FORM = `${formText("cghdg")}matrix stiffness = (kappa * grad(u), grad(v))\n`;
const NAMES = ["box1", "box2a", "box2b", "box3", "box4", "stiffness"];

async function termsOn(cell) {
  const kernels = await kernelsOf(FORM, cell.type, 2, "wasm", { quadrature: 9 });
  return (skeleton: number) =>
    Object.fromEntries(
      NAMES.map((name) => [name, run(kernels[name], cell, { facets: { skeleton }, data: { kappa: 3 } })]),
    );
}

describe.each(["quad", "tet"] as const)("on a %s", (type) => {
  it("term 1 is the stiffness matrix only if the cell is affine", async () => {
    const gap = async (distortion) => {
      const { box1, stiffness } = (await termsOn(randomCell(type, distortion, seeded(4))))(0);
      return mismatch(box1, stiffness);
    };
    expect(await gap("affine")).toBeLessThan(1e-13);
    if (!SHAPES[type].simplex) expect(await gap("warped")).toBeGreaterThan(1e-5);
  });

  it("2a is the transpose of 2b, 3 and 4 are symmetric, and all four vanish off the skeleton", async () => {
    const terms = await termsOn(randomCell(type, "warped", seeded(5)));
    const { box2a, box2b, box3, box4 } = terms(0b101);
    expect(mismatch(box2a, box2b)).toBeGreaterThan(0.01);
    expect(mismatch(box2a, transpose(box2b))).toBeLessThan(1e-13);
    for (const term of [box3, box4]) expect(mismatch(term, transpose(term))).toBeLessThan(1e-13);
    for (const name of ["box2a", "box2b", "box3", "box4"]) expect(largestEntry(terms(0)[name])).toBe(0);
  });
});

// prettier-ignore
const RIGHT_TRIANGLE = { type: "tri", corners: [[0, 0], [1, 0], [0, 1]] };

it("term 3 couples two facets unless their normals are perpendicular", async () => {
  const terms = await termsOn(RIGHT_TRIANGLE);
  const coupling = (a: number, b: number) => mismatch(terms(a | b).box3, add(terms(a).box3, terms(b).box3));
  expect(coupling(0b001, 0b100)).toBeLessThan(1e-13);
  expect(coupling(0b001, 0b010)).toBeGreaterThan(0.01);
});

it("the sum is definite, and with the paper's printed sign has five negative eigenvalues of six", async () => {
  const terms = (await termsOn(RIGHT_TRIANGLE))(0b111);
  const negative = (matrix) => pivots(matrix).filter((pivot) => !(pivot > 0)).length;
  expect(negative(boxedSum(terms))).toBe(0);
  expect(negative(subtract(boxedSum(terms), scale(2, terms.box3)))).toBe(5);
});
