import { describe, expect, it } from "vitest";
import { InputError } from "../../../src/base/errors.js";
import { meshFromArrays, type MeshArrays } from "../../../src/mesh/build/arrays.js";
import { boxMesh } from "../../../src/mesh/build/box.js";
import { describeMesh } from "../../../src/mesh/inspect/inspect.js";
import { connect } from "../../../src/mesh/topology/topology.js";

const HOUSE: MeshArrays = {
  dim: 2,
  points: [0, 0, 2, 0, 2, 1, 0, 1, 1, 2],
  cells: { quad: [0, 1, 2, 3], tri: [3, 2, 4] },
};

const groupsOf = (arrays: MeshArrays): unknown[] =>
  describeMesh(connect(meshFromArrays(arrays))).groups.map((g) => [g.name, g.count, Number(g.measure.toFixed(12))]);

describe("meshFromArrays", () => {
  it("makes overlapping groups from cells, facets and tests of position", () => {
    const groups: MeshArrays["groups"] = {
      attic: { cells: [0] },
      all: { cells: Uint8Array.of(0, 1) },
      floors: { facets: [1, 0, 2, 3] },
      low: { where: (_x, y, z) => y <= 1 && z === 0 },
    };
    expect(groupsOf({ ...HOUSE, groups })).toEqual([
      ["attic", 1, 1],
      ["all", 2, 3],
      ["floors", 2, 4],
      ["low", 3, 4],
    ]);
  });

  it.each([
    ["tet", [0, 1, 4], 8, 0.125],
    ["hex", [0, 1, 4, 3], 4, 0.25],
  ] as const)("marks faces of %s", (type, facets, count, area) => {
    const { points, blocks } = boxMesh(type, [2, 2, 2]);
    const groups = { top: { where: (_x: number, _y: number, z: number) => z === 1 }, one: { facets } };
    expect(groupsOf({ dim: 3, points, cells: { [type]: blocks[0].nodes }, groups })).toEqual([
      ["top", count, 1],
      ["one", 1, area],
    ]);
  });

  it("copies its input", () => {
    const points = Float64Array.from(HOUSE.points);
    const mesh = meshFromArrays({ ...HOUSE, points });
    points.fill(0);
    expect([...mesh.points]).toEqual(HOUSE.points);
  });

  it.each<[object, RegExp]>([
    [{ dim: 1 }, /dim must be 2 or 3/],
    [
      {
        points: [
          [0, 0],
          [1, 0],
        ],
      },
      /flat array/,
    ],
    [{ points: [0, 0, 1] }, /not a multiple of 2/],
    [{ points: [0, 0, 1, NaN] }, /point 1 .* not finite/],
    [{ cells: {} }, /no cells/],
    [{ cells: { quads: [0, 1, 2, 3] } }, /did you mean 'quad'/],
    [{ cells: { tet: [0, 1, 2, 3] } }, /dim = 2/],
    [{ cells: { tri: [1, 2, 5] } }, /cells\.tri\[2\] is 5, .* from 0 to 4/],
    [{ cells: { quad: [0, 1, 3, 2] } }, /element 0.* tangled/],
    [{ cells: { tri: [0, 1, 2, 0, 1, 3] } }, /elements 0 and 1 overlap/],
    [{ groups: { a: { cells: [2] } } }, /groups\.a\.cells\[0\] is 2/],
    [{ groups: { a: { facets: [0, 2] } } }, /'a' lists \[0, 2\], which is not a facet/],
    [{ groups: { a: { where: () => false } } }, /'a' holds no facet/],
    [{ groups: { a: [0] } }, /exactly one of/],
  ])("refuses %j", (change, message) => {
    expect(() => meshFromArrays({ ...HOUSE, ...change })).toThrow(InputError);
    expect(() => meshFromArrays({ ...HOUSE, ...change })).toThrow(message);
  });
});
