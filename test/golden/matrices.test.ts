// The kernels of cghdg.wf against the paper's matrices.
import { describe, expect, it } from "vitest";
import { range } from "../reference/dense.js";
import { type Cell } from "../reference/geometry.js";
import { remembered } from "../reference/lagrange.js";
import { boxedTerms, type Coefficients, elementMatrices } from "../reference/matrices.js";
import { CELLS, SHAPES } from "../reference/shapes.js";
import { kernelsOf } from "../support/kernels.js";
import { BACKENDS, formText, mismatch, run } from "./compare.js";
import { randomCell, seeded } from "./meshes.js";

const TOLERANCE = 1e-11;
const CASES = CELLS.flatMap((type) => [1, 2, 3].map((order) => ({ type, order })));
const DATA = { kappa: 2.5, tau: 0.7 };
const CONSTANT = { kappa: () => DATA.kappa, tau: () => DATA.tau };

const everyMask = ({ type }: Cell) => range(2 ** SHAPES[type].facets.length);

/** Lists each kernel that differs from the reference, with the set of skeleton facets for which it does. */
function disagreements(modules, cell: Cell, degree: number, coefficients: Coefficients, data, masks = everyMask(cell)) {
  const basis = (field: string) => remembered((point) => modules[0].evaluateBasis(field, point));
  const element = elementMatrices(cell, { u: basis("u"), q: basis("q"), trace: basis("lam") }, coefficients, degree);
  return masks.flatMap((skeleton) => {
    const onSkeleton = element.facets.map((_, l) => ((skeleton >> l) & 1) === 1);
    return Object.entries(boxedTerms(element, onSkeleton)).flatMap(([name, expected]) =>
      modules
        .map((kernels, module) => {
          const actual = run(kernels[name], cell, { facets: { skeleton }, data });
          return { name, module, skeleton, error: mismatch(actual, expected) };
        })
        .filter(({ error }) => !(error <= TOLERANCE)),
    );
  });
}

const onBothBackends = (form, type, order, options = {}) =>
  Promise.all(BACKENDS.map((backend) => kernelsOf(form, type, order, backend, options)));

describe("both back ends match the reference", () => {
  it.each(CASES)("on a $type at order $order, for every set of skeleton facets", async ({ type, order }) => {
    // No rule is exact on a face that is not flat. Rules of one degree have the same Gauss points there.
    const degree = 2 * order + 3;
    const modules = await onBothBackends("cghdg", type, order, type === "hex" ? { quadrature: degree } : {});
    expect(disagreements(modules, randomCell(type, "warped", seeded(order)), degree, CONSTANT, DATA)).toEqual([]);
  });

  it.each(["tri", "hex"] as const)("on a %s where kappa and tau vary", async (type) => {
    const quadrature = 17;
    const set = { kappa: "3 + sin(x / 2) * y / 2", tau: "exp(x - y)" };
    const coefficients = { kappa: ([x, y]) => 3 + (Math.sin(x / 2) * y) / 2, tau: ([x, y]) => Math.exp(x - y) };
    const modules = await onBothBackends("cghdg", type, 2, { quadrature, set });
    const cell = randomCell(type, "warped", seeded(7));
    expect(disagreements(modules, cell, quadrature, coefficients, {}, [0, 5, everyMask(cell).at(-1)!])).toEqual([]);
  });
});

describe("the committed modules match the reference", () => {
  it.each(CASES)("on a $type at order $order, for every set of skeleton facets", async ({ type, order }) => {
    const kernels = await import(`../../generated/cghdg/${type}-p${order}.ts`);
    const cell = randomCell(type, "tapered", seeded(10 + order));
    expect(disagreements([kernels], cell, 2 * order + 3, CONSTANT, DATA)).toEqual([]);
  });
});

it("tells a term 3 with the wrong sign from the right one", async () => {
  const flipped = formText("cghdg").replace(/(matrix box3\s*= )/, "$1-");
  const kernels = await kernelsOf(flipped, "tri", 2, "wasm");
  const found = disagreements([kernels], randomCell("tri", "affine", seeded(1)), 6, CONSTANT, DATA);
  expect(found.map(({ name, skeleton }) => `${name} ${skeleton}`)).toEqual(range(7).map((i) => `box3 ${i + 1}`));
});
