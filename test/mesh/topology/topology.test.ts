import { describe, expect, it } from "vitest";
import { CELL_TYPES, REFERENCE_CELLS } from "../../../src/elements/cells.js";
import { meshFromArrays } from "../../../src/mesh/build/arrays.js";
import { boxMesh } from "../../../src/mesh/build/box.js";
import { readGmsh } from "../../../src/mesh/gmsh/read.js";
import { indexSpace } from "../../../src/linalg/workspace.js";
import { boundsOf, hilbertOrder } from "../../../src/mesh/topology/hilbert.js";
import { meshMeasure } from "../../../src/mesh/inspect/inspect.js";
import type { Mesh, Topology } from "../../../src/mesh/mesh.js";
import { connect } from "../../../src/mesh/topology/topology.js";
import { fixture, mapped, msh, shuffled, smallBox } from "../support.js";

const FILES = ["plate-mixed", "block-tet", "block-hex", "disc-quad-g3-1", "disc-tri-g4-1", "ball-tet-g4-1"];
const SPOKES = 400;
const wheel = meshFromArrays({
  dim: 2,
  points: [
    0,
    0,
    ...Array.from({ length: 2 * SPOKES }, (_, i) => (i % 2 ? Math.sin : Math.cos)((2 * Math.PI * (i >> 1)) / SPOKES)),
  ],
  cells: { tri: Array.from({ length: SPOKES }, (_, i) => [0, 1 + i, 1 + ((i + 1) % SPOKES)]).flat() },
});
const MESHES: Mesh[] = [
  wheel,
  ...CELL_TYPES.map(smallBox),
  ...FILES.map(fixture),
  mapped(boxMesh("quad", [24, 24]), (x) => x ** 9),
];

/** The cells and numbers of each edge or facet, found by its sorted vertices. */
function entitiesOf({ blocks }: Topology, kind: "edges" | "facets"): { cells: number[]; numbers: Set<number> }[] {
  const found = new Map<string, { cells: number[]; numbers: Set<number> }>();
  for (const block of blocks) {
    const { corners, [kind]: locals } = REFERENCE_CELLS[block.type];
    block[kind].forEach((number, i) => {
      const cell = Math.floor(i / locals.length);
      const key = String(locals[i % locals.length].map((c) => block.vertices[cell * corners.length + c]).sort());
      if (!found.has(key)) found.set(key, { cells: [], numbers: new Set() });
      found.get(key)!.cells.push(block.first + cell);
      found.get(key)!.numbers.add(number);
    });
  }
  return [...found.values()];
}

describe.each(MESHES)("connect on $name", (mesh) => {
  const topology = connect(mesh);

  it("gives each edge and facet one number, and each facet its cells", () => {
    for (const [kind, count] of [
      ["edges", topology.edgeCount],
      ["facets", topology.facetCount],
    ] as const) {
      const numbers = entitiesOf(topology, kind).map((entity) => [...entity.numbers]);
      expect(numbers).toEqual(Array.from({ length: count }, (_, i) => [i]));
    }
    const pairs = entitiesOf(topology, "facets").flatMap(({ cells }) => [cells[0], cells[1] ?? -1]);
    expect([...topology.facetCells]).toEqual(pairs);
  });

  it("puts each cell's lowest vertex first, and a simplex's in ascending order", () => {
    for (const { type, count, vertices, nodes } of topology.blocks) {
      const [corners, width] = [vertices.length / count, nodes.length / count];
      const rows = Array.from({ length: count }, (_, cell) => vertices.slice(cell * corners, (cell + 1) * corners));
      const fixed = REFERENCE_CELLS[type].affine ? corners : 1;
      expect(rows.map((row) => row.slice(0, fixed))).toEqual(rows.map((row) => row.toSorted().slice(0, fixed)));
      expect(nodes.filter((_, i) => i % width < corners)).toEqual(vertices);
    }
  });

  it("does not depend on how the file numbers or turns its cells", () => {
    const essence = (each: Topology): object => ({ ...each, space: undefined, mesh: undefined, meshPoint: undefined });
    for (const seed of [1, 2]) expect(essence(connect(shuffled(mesh, seed)))).toEqual(essence(topology));
  });
});

describe("connect", () => {
  it("moves straight cells of a curved mesh to a block of order 1", () => {
    const { blocks } = connect(fixture("disc-tri-g3-2"));
    expect(blocks.map(({ geometryOrder, count }) => [geometryOrder, count])).toEqual([
      [1, 104],
      [3, 24],
    ]);
    expect(blocks[0].nodes).toBe(blocks[0].vertices);
  });

  it("drops unused points", () => {
    const topology = connect(
      readGmsh(
        msh(
          [
            [9, 9, 9],
            [0, 0],
            [1, 0],
            [0, 1],
          ],
          [[2, 1, 2, 3, 4]],
        ),
        "a.msh",
      ),
    );
    expect(topology).toMatchObject({ vertexCount: 3, lower: [0, 0], upper: [1, 1] });
    expect([...topology.meshPoint].sort()).toEqual([1, 2, 3]);
  });

  it("accepts a curved cell whose corners alone would turn the other way", () => {
    const nodes = [
      [0, 0],
      [2, 0],
      [1, -0.05],
      [1, -0.4],
      [1.5, -0.125],
      [0.5, -0.125],
      [1, -2],
      [0.5, -1],
      [1.5, -1],
    ];
    const topology = connect(
      readGmsh(
        msh(nodes, [
          [9, 1, 1, 2, 3, 4, 5, 6],
          [9, 1, 1, 7, 2, 8, 9, 4],
        ]),
        "a.msh",
      ),
    );
    expect(meshMeasure(topology)).toBeCloseTo(2 - 0.05 - (2 * (2 * 0.1)) / 3, 12);
  });

  const fan = [
    [0, 0],
    [1, 0],
    [0, 1],
    [0, -1],
    [1, 1],
  ];
  it("refuses three cells on one facet", () => {
    const mesh = readGmsh(
      msh(fan, [
        [2, 1, 1, 2, 3],
        [2, 1, 1, 2, 4],
        [2, 1, 1, 2, 5],
      ]),
      "a.msh",
    );
    expect(() => connect(mesh)).toThrow(/a\.msh: elements 1, 2 and 3 share one edge/);
  });

  it.each(CELL_TYPES)("refuses a mesh of %s that is folded over", (type) => {
    const box = boxMesh(type, REFERENCE_CELLS[type].dim === 2 ? [2, 1] : [2, 1, 1]);
    const folded = mapped(box, (x) => x);
    folded.points.forEach((x, i) => (folded.points[i] = i % box.dim === 0 && x === 1 ? 0.2 : x));
    expect(() => connect(folded)).toThrow(/tangled.*elements \d+ and \d+ overlap/);
  });
});

describe("hilbertOrder", () => {
  it.each([
    ["quad", [15, 15]],
    ["hex", [7, 7, 7]],
  ] as const)("steps between neighbours of a %s grid", (type, counts) => {
    const { points, dim } = boxMesh(
      type,
      counts,
      counts.flatMap((count) => [0, count]),
    );
    const space = indexSpace("ts", 0);
    const order = hilbertOrder(space, points, dim, boundsOf(space, points, dim));
    const distance = (a: number, b: number): number =>
      counts.map((_, axis) => Math.abs(points[a * dim + axis] - points[b * dim + axis])).reduce((sum, x) => sum + x);
    expect(new Set(order.slice(1).map((point, i) => distance(point, order[i])))).toEqual(new Set([1]));
    expect(new Set(order).size).toBe(points.length / dim);
  });
});

describe("a mesh that is large enough for compiled routines", () => {
  const SIDES = { tri: [40, 40], quad: [48, 48], tet: [7, 7, 7], hex: [9, 9, 9] };
  it.each(CELL_TYPES)("of %s is connected as it is by plain ones", (type) => {
    const mesh = shuffled(
      mapped(boxMesh(type, SIDES[type]), (x) => x ** 5),
      1,
    );
    const [compiled, plain] = [connect(mesh, "wasm"), connect(mesh, "ts")];
    expect([compiled.space.handle.backend, plain.space.handle.backend]).toEqual(["wasm", "ts"]);
    const text = (each: Topology): string => JSON.stringify({ ...each, space: undefined, mesh: undefined });
    expect(text(compiled) === text(plain)).toBe(true);
  });
});
