// The kernels of random forms against the interpreter.
import { describe, expect, it } from "vitest";
import { programsOf } from "../../src/api/compile.js";
import { postOrder } from "../../src/base/graph.js";
import { algebraOperands, BlockAlgebra } from "../../src/compiler/algebra/blocks.js";
import { gaussPoints, gaussWeights } from "../../src/elements/tables.js";
import { parseForm } from "../../src/language/syntax/parse.js";
import { mismatch, run } from "../golden/compare.js";
import { randomCell, seeded } from "../golden/meshes.js";
import { largestEntry, range } from "../reference/dense.js";
import { cellPoints, facetPoints } from "../reference/geometry.js";
import { quadrature } from "../reference/quadrature.js";
import { type CellName, CELLS, type ShapeName, SHAPES } from "../reference/shapes.js";
import { kernelsOf } from "../support/kernels.js";
import { CellInterpreter } from "./interpreter/cell.js";
import { samples } from "./random-expressions.js";
import { HIGHEST_DATA_DEGREE, randomKernels } from "./random-forms.js";

// Set these to search further.
const SEED = Number(process.env.FORM_SEED ?? 2018);
const COUNT = Number(process.env.FORM_COUNT ?? 4);

function compilersRule(shape: ShapeName, count: number) {
  const { dim, simplex } = SHAPES[shape];
  const [points, weights] = [gaussPoints(dim, simplex, count), gaussWeights(dim, simplex, count)];
  return range(points.rows).map((q) => ({
    at: [...points.values.subarray(q * dim, (q + 1) * dim)],
    weight: weights.values[q],
  }));
}

async function compare(text: string, type: CellName, order: number, polynomial: boolean, index: number) {
  const programs = programsOf(parseForm(text, "random.wf"), { cells: [type], orders: [order] });
  const { context } = (await programs[Symbol.asyncIterator]().next()).value;
  const { integrals } = new BlockAlgebra(context, { exactVolume: true });
  // A polynomial must come out exact. Anything else is evaluated at the points that the compiler chose.
  const ruleFor = (integral, shape: ShapeName) =>
    polynomial
      ? quadrature(shape, 2 * order + HIGHEST_DATA_DEGREE)
      : compilersRule(shape, integrals.pointsOf(integral));

  const random = seeded(index);
  const cell = randomCell(type, polynomial ? "affine" : "warped", random);
  const mask = () => Math.floor(Math.abs(random()) * 2 ** SHAPES[type].facets.length);
  const facets = { skeleton: mask() | mask(), boundary: mask() | 1, wall: mask() | 2, open: mask() };
  // The TypeScript back end is slow to build, so it takes one form in eight.
  const backends = !polynomial && index % 4 === 0 ? ["wasm", "ts"] : ["wasm"];
  const modules = await Promise.all(backends.map((backend) => kernelsOf(text, type, order, backend)));
  const interpreter = new CellInterpreter(context.form, {
    ...{ cell, order, facets, extent: 1 },
    basisOf: (field) => (point) => modules[0].evaluateBasis(field.name, point),
    pointsOf: (integral, facet) =>
      facet === undefined
        ? cellPoints(cell, ruleFor(integral, type))
        : facetPoints(cell, facet, ruleFor(integral, SHAPES[type].facetShape)),
  });
  for (const statement of context.form.exports) {
    // Terms may cancel, and then round-off is in proportion to them and not to the result.
    const parts = postOrder([statement.value], algebraOperands);
    const size = Math.max(1, ...parts.map((node) => largestEntry(interpreter.matrixOf(node))));
    modules.forEach((kernels, i) => {
      const error = mismatch(run(kernels[statement.name], cell, { facets }), interpreter.exported(statement), size);
      expect(error, `${statement.name} on ${backends[i]}, order ${order}, of\n${text}`).toBeLessThan(1e-11);
    });
  }
}

describe.each(CELLS)("random forms on a %s", (type) => {
  const { dim } = SHAPES[type];
  const cases = (polynomial: boolean) =>
    samples(SEED + 2 * CELLS.indexOf(type) + +polynomial, COUNT, (choose) => ({
      text: randomKernels(choose, dim, polynomial),
      order: 1 + choose.below(dim === 2 ? 3 : 2),
    })).map((each, index) => ({ ...each, index }));

  it.each(cases(true))("integrate polynomials exactly on an affine cell: form $index", ({ text, order, index }) =>
    compare(text, type, order, true, index),
  );
  it.each(cases(false))("match the interpreter on a distorted cell: form $index", ({ text, order, index }) =>
    compare(text, type, order, false, index),
  );
});
