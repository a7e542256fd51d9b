// Two neighbours must agree on their common facet, whichever way each lists its corners.
import { describe, expect, it } from "vitest";
import { solve } from "../../../src/index.js";
import { cornerOrders, forProduct, randomAffineMap, seeded, shuffled } from "../../golden/meshes.js";
import { range } from "../../reference/dense.js";
import { lagrangeNodes } from "../../reference/lagrange.js";
import type { Mesh } from "../../reference/problem.js";
import { type CellName, SHAPES } from "../../reference/shapes.js";

const PROJECTION = `field u, v : P(p) continuous
given f = 0
equation (u - f, v) = 0
report error = (u - f, u - f)
`;

// lam is the mean of the two sides of u.
const WITH_TRACE = `${PROJECTION}field lam, mu : P(p) on facets
equation <lam - u, mu> = 0
report jump = <u - lam, u - lam>
`;

/** Separate pairs of cells that mirror each other in x = 0, then turned at random. The second takes every order. */
function pairs(type: CellName, firstOrder: number[], seed: number): Mesh {
  const { dim, corners } = SHAPES[type];
  const random = seeded(seed);
  const mesh: Mesh = { points: [], cells: [] };
  cornerOrders(type).forEach((secondOrder, pair) => {
    const [affine, axes] = [randomAffineMap(dim, random), shuffled(range(dim), random)];
    const [signs, place] = [axes.map(() => Math.sign(random())), [pair % 4, (pair >> 2) % 4, pair >> 4]];
    const add = (x: number[]) =>
      mesh.points.push(axes.map((axis, k) => (signs[k] * affine(x)[axis] + 5 * place[k]) / 10)) - 1;
    const first = corners.map(add);
    const second = corners.map(([x, ...rest], i) => (x === 0 ? first[i] : add([-x, ...rest])));
    mesh.cells.push(
      { type, vertices: firstOrder.map((i) => first[i]) },
      { type, vertices: secondOrder.map((i) => second[i]) },
    );
  });
  return mesh;
}

// A triangular face has modes that turn with it only from order 4 on.
describe.each([
  { type: "tri", order: 4 },
  { type: "quad", order: 4 },
  { type: "tet", order: 4 },
  { type: "hex", order: 3 },
] as const)("two $type cells of order $order", ({ type, order }) => {
  const { dim, facetShape } = SHAPES[type];
  const slanted = dim === 2 ? "x - 0.7 * y" : "x - 0.7 * y + 0.4 * z";
  const summaryOf = async (form: string, f: string, mesh: Mesh) =>
    (await solve({ form, mesh: forProduct(mesh), order, set: { f }, solver: "direct", threads: 1 })).summary;

  // A space of the right size holds every polynomial only if each shared mode is joined to its true partner.
  it("share their facet's modes in every order of their corners", async () => {
    const [inCell, onFacet] = [type, facetShape].map((shape) => lagrangeNodes(shape, order).length);
    for (const [seed, firstOrder] of cornerOrders(type).entries()) {
      const mesh = pairs(type, firstOrder, seed);
      const { unknowns, reports, fields } = await summaryOf(PROJECTION, `(${slanted})^${order}`, mesh);
      expect(unknowns.total).toBe(((2 * inCell - onFacet) * mesh.cells.length) / 2);
      expect(Math.sqrt(reports.error.total)).toBeLessThan(1e-11 * fields.u.norm);
    }
  });

  it("see one trace, and no jump, in every order of the second's corners", async () => {
    for (const [seed, firstOrder] of shuffled(cornerOrders(type), seeded(1)).slice(0, 2).entries()) {
      const { reports, fields } = await summaryOf(WITH_TRACE, `sin(60 * (${slanted}))`, pairs(type, firstOrder, seed));
      expect(Math.sqrt(reports.jump.total)).toBeLessThan(1e-10 * fields.u.norm);
    }
  });
});
