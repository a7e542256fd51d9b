import { describe, expect, it } from "vitest";
import { CELL_TYPES, REFERENCE_CELLS, type CellType } from "../../../src/elements/cells.js";
import { gmshLattice } from "../../../src/elements/gmsh-nodes.js";
import { solve } from "../../../src/index.js";
import { boxMesh } from "../../../src/mesh/build/box.js";
import { Locator } from "../../../src/mesh/search/locate.js";
import type { Mesh } from "../../../src/mesh/mesh.js";
import { connect } from "../../../src/mesh/topology/topology.js";
import { fixture, mapped, positionOf, seeded } from "../support.js";

type Shape = (point: number[]) => number[];

function directions(dim: number, count: number): number[][] {
  const random = seeded(5);
  return Array.from({ length: count }, () => {
    const point = Array.from({ length: dim }, () => random() - 0.5);
    return point.map((x) => x / Math.hypot(...point));
  });
}

/** The unit box, mapped by a shape that its cells of this order interpolate. */
function shapedBox(type: CellType, counts: number[], order: number, shape: Shape): Mesh {
  const box = boxMesh(type, counts);
  const topology = connect(box);
  const places = gmshLattice(type, order).map((node) => node.map((i) => i / order));
  const numbers = new Map<string, number>();
  const points: number[][] = [];
  const nodes = Int32Array.from({ length: topology.cellCount * places.length }, (_, at) => {
    const point = positionOf(topology, Math.floor(at / places.length), places[at % places.length]);
    const key = String(point.map((x) => Math.round(1e6 * x)));
    if (!numbers.has(key)) {
      numbers.set(key, points.length);
      points.push(shape(point));
    }
    return numbers.get(key)!;
  });
  const marked = { corners: new Int32Array(), label: new Int32Array() };
  const blocks = [{ ...box.blocks[0], geometryOrder: order, nodes }];
  return { ...box, points: Float64Array.from(points.flat()), blocks, marked };
}

const along = (count: number): number[] => Array.from({ length: count + 1 }, (_, i) => i / count);

describe.each([
  ["disc-tri-g1-1", 0.05],
  ["disc-tri-g1-3", 0.004],
  ["disc-tri-g2-1", 0.004],
  ["disc-tri-g3-2", 2e-5],
  ["disc-tri-g4-1", 2e-5],
  ["disc-quad-g1-1", 0.1],
  ["disc-quad-g2-2", 0.002],
  ["disc-quad-g4-2", 1e-5],
  ["ball-tet-g1-2", 0.1],
  ["ball-tet-g2-2", 0.01],
  ["ball-tet-g4-2", 0.001],
])("%s", (name, clearly) => {
  it.each([
    [1, 0],
    [1e-30, 0],
    [1e30, 0],
    [1, 1e6],
  ])(`holds its true rim, but nothing ${clearly} beyond, times %d plus %d`, (scale, shift) => {
    const topology = connect(mapped(fixture(name), (x) => x * scale + shift));
    const locator = new Locator(topology);
    for (const direction of directions(topology.dim, 60)) {
      const at = (radius: number): number[] => direction.map((x) => radius * x * scale + shift);
      const { cell, reference } = locator.find(at(1))!;
      const moved = positionOf(topology, cell, reference).map((x, axis) => x - at(1)[axis]);
      expect(Math.hypot(...moved)).toBeLessThan(clearly * scale);
      expect(locator.find(at(1 + clearly))).toBeUndefined();
    }
  });
});

describe.each(CELL_TYPES)("a boundary of %s", (type) => {
  const { dim } = REFERENCE_CELLS[type];
  const counts = (x: number, y: number): number[] => [x, y, 1].slice(0, dim);
  const place = (x: number, y: number): number[] => [x, y, 0.37].slice(0, dim);

  it.each([1, 2, 3])("at order %i holds a quarter ring's outer arc, and no more of its other sides", (order) => {
    const ring: Shape = ([s, t, ...z]) => [(1 + t) * Math.cos(1.5 * s), (1 + t) * Math.sin(1.5 * s), ...z];
    const locator = new Locator(connect(shapedBox(type, counts(6, 3), order, ring)));
    const holds = (s: number, t: number): boolean => !!locator.find(ring(place(s, t)));
    expect(along(47).filter((s) => !holds(s, 1))).toEqual([]);
    expect(along(47).filter((s) => holds(s, 1.03) || holds(s, -0.02))).toEqual([]);
    expect([0.1, 0.5, 0.9].filter((t) => holds(-1e-6, t) || holds(1 + 1e-6, t))).toEqual([]);
  });

  it.each([1, 2, 3])("at order %i holds a wave, through its inflections", (order) => {
    const wave: Shape = ([x, y, ...z]) => [x, y * (1 + 0.1 * Math.sin(2 * Math.PI * x)), ...z];
    const locator = new Locator(connect(shapedBox(type, counts(12, 2), order, wave)));
    expect(along(101).filter((x) => !locator.find(wave(place(x, 1))))).toEqual([]);
    expect(along(101).filter((x) => locator.find(wave(place(x, 1.01))))).toEqual([]);
  });

  it.each([
    ["a blunt roof", 4, (x: number) => 1.1 - 0.2 * Math.abs(x - 0.5)],
    ["a ramp of one cell", 5, (x: number) => 1 + 0.5 * Math.min(0.2, Math.max(0, x - 0.4))],
    ["a ramp of two cells", 8, (x: number) => 1 + 0.5 * Math.min(0.25, Math.max(0, x - 0.5))],
    ["a box of one cell", 1, () => 1],
  ])("holds nothing above %s", (_, count, height) => {
    const shape: Shape = ([x, y, ...z]) => [x, y * height(x), ...z];
    const locator = new Locator(connect(shapedBox(type, counts(count, 1), 1, shape)));
    expect(along(40).filter((x) => locator.find(shape(place(x, 1 + 1e-7))))).toEqual([]);
    expect(locator.find(new Array<number>(dim).fill(-1e-7))).toBeUndefined();
  });
});

it("gives a field's value on the rim, to a probe and to `at`", async () => {
  const rim = [Math.cos(0.35), Math.sin(0.35)];
  const solution = await solve({ form: "cg", mesh: fixture("disc-tri-g1-2"), set: { f: 4, gD: 3 }, probes: [rim] });
  expect(solution.summary.fields.u.probes![0]).toBeCloseTo(3, 10);
  expect(solution.field("u").at(rim)).toBeCloseTo(3, 10);
  expect(() => solution.field("u").at([0.9, 0.9])).toThrow("outside");
});
