import { describe, expect, it } from "vitest";
import { CELL_TYPES, REFERENCE_CELLS, type CellType } from "../../src/elements/cells.js";
import { gmshLattice, nodesPerCell } from "../../src/elements/gmsh-nodes.js";
import { geometryBasis } from "../../src/elements/lagrange.js";
import { ELEMENT_TYPES } from "../../src/mesh/gmsh/element-types.js";
import { readGmsh } from "../../src/mesh/gmsh/read.js";
import { meshMeasure } from "../../src/mesh/inspect/inspect.js";
import { connect } from "../../src/mesh/topology/topology.js";
import { bytesOf, msh, seeded } from "./support.js";

/** What Gmsh itself says of each cell; `serendipity` holds its incomplete shape functions at `POINT`. */
const GMSH = JSON.parse(bytesOf("gmsh-cells.json").toString()) as {
  cell: CellType;
  order: number;
  code: number;
  incompleteCode: number;
  lattice: string;
  serendipity?: number[];
}[];
const POINT = [0.3, 0.6, 0.85];

const oneCell = (code: number, nodes: number[][]): string => msh(nodes, [[code, 1, ...nodes.map((_, i) => i + 1)]]);
const placesOf = (cell: CellType, order: number): number[][] =>
  gmshLattice(cell, order).map((node) => node.map((i) => i / order));

describe("node order", () => {
  it.each(GMSH)("is Gmsh's for $cell of order $order", ({ cell, order, code, incompleteCode, lattice }) => {
    const digits = gmshLattice(cell, order).flatMap((node) => node.map((i) => i.toString(16)));
    expect(digits.join("")).toBe(lattice);
    expect(ELEMENT_TYPES.get(code)).toMatchObject({ shape: cell, order, nodes: nodesPerCell(cell, order) });
    expect(ELEMENT_TYPES.get(incompleteCode)).toMatchObject({ shape: cell, order });
  });
});

describe("geometryBasis", () => {
  const cases = CELL_TYPES.flatMap((cell) => [1, 2, 5, 10].map((order) => ({ cell, order })));
  it.each(cases)("reproduces a polynomial and its gradient on $cell of order $order", ({ cell, order }) => {
    const { dim } = REFERENCE_CELLS[cell];
    const slope = [0.5, -0.3, 0.4];
    const linear = (x: number[]): number => x.reduce((sum, xi, k) => sum + slope[k] * xi, 0.7);
    const point = [0.2, 0.35, 0.15].slice(0, dim);
    const data = placesOf(cell, order).map((place) => linear(place) ** order);
    const { values, gradients } = geometryBasis(cell, order, point);
    expect(data.reduce((sum, f, node) => sum + f * values[node], 0)).toBeCloseTo(linear(point) ** order, 12);
    for (let axis = 0; axis < dim; axis++) {
      const found = data.reduce((sum, f, node) => sum + f * gradients[node * dim + axis], 0);
      expect(found).toBeCloseTo(order * linear(point) ** (order - 1) * slope[axis], 11);
    }
  });
});

describe("incomplete cells", () => {
  it.each(GMSH.filter((entry) => entry.serendipity))("have Gmsh's map on $cell of order $order", (entry) => {
    const { cell, order, incompleteCode, serendipity } = entry;
    const random = seeded(order);
    const places = placesOf(cell, order).slice(0, serendipity!.length);
    const nodes = places.map((place) => place.map((x) => x + 0.01 * random()));
    const { points, dim, blocks } = readGmsh(oneCell(incompleteCode, nodes), "cell.msh");
    const { values } = geometryBasis(cell, order, POINT);
    for (let axis = 0; axis < dim; axis++) {
      const ours = values.reduce((sum, weight, k) => sum + weight * points[blocks[0].nodes[k] * dim + axis], 0);
      expect(ours).toBeCloseTo(
        serendipity!.reduce((sum, weight, k) => sum + weight * nodes[k][axis], 0),
        12,
      );
    }
  });

  it.each(GMSH.filter(({ order }) => [2, 3, 6].includes(order)))(
    "keep a quadratic map on $cell of order $order",
    (entry) => {
      const bend = ([x, y, ...z]: number[]): number[] => [
        x + 0.1 * y * y,
        y + 0.1 * x * y,
        ...z.map((t) => t + 0.1 * x * t),
      ];
      const nodes = placesOf(entry.cell, entry.order).map(bend);
      const given = nodes.slice(0, ELEMENT_TYPES.get(entry.incompleteCode)!.nodes);
      const { points } = readGmsh(oneCell(entry.incompleteCode, given), "cell.msh");
      expect(Math.max(...nodes.flat().map((x, i) => Math.abs(x - points[i])))).toBeLessThan(1e-14);
    },
  );
});

describe("the highest orders", () => {
  it.each([
    ["tri", 10, 46, 1 / 2 + 0.1 / 6],
    ["quad", 10, 51, 1 + 0.1 / 2],
    ["tet", 10, 75, 1 / 6 + 0.1 / 24],
    ["hex", 9, 98, 1 + 0.1 / 2],
  ] as const)("give the exact measure of a curved %s", (cell, order, code, measure) => {
    const nodes = placesOf(cell, order).map(([x, y, ...z]) => [x + 0.05 * x * x + 0.1 * y ** order, y, ...z]);
    const topology = connect(readGmsh(oneCell(code, nodes), "cell.msh"));
    expect(topology.blocks[0].geometryOrder).toBe(order);
    expect(meshMeasure(topology)).toBeCloseTo(measure, 12);
  });
});

describe("curved cells", () => {
  it("keep a bulge that is small beside their length, but not beside their thickness", () => {
    const thickness = 1e-11;
    const nodes = placesOf("quad", 2).map(([x, y]) => [x, thickness * y * (1 + x * (1 - x))]);
    expect(meshMeasure(connect(readGmsh(oneCell(10, nodes), "a.msh"))) / thickness).toBeCloseTo(7 / 6, 12);
  });

  // prettier-ignore
  it.each([
    [9, [-0.15, 0.16, 1.06, 0, 0.13, 0.75, 0.63, 0.05, 0.26, 0.69, 0.17, 0.62]],
    [21, [-0.03, -0.07, 1, -0.04, 0.02, 1.11, 0.26, -0.04, 0.72, -0.11,
      0.58, 0.26, 0.29, 0.67, 0.03, 0.58, 0.06, 0.34, 0.33, 0.39]],
  ])("of type %i are refused for a tangle between the samples", (code, xy) => {
    const nodes = Array.from({ length: xy.length / 2 }, (_, node) => xy.slice(2 * node, 2 * node + 2));
    expect(() => readGmsh(oneCell(code, nodes), "a.msh")).toThrow("tangled");
  });
});
