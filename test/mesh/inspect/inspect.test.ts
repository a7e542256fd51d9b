import { readdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { boxMesh } from "../../../src/mesh/build/box.js";
import { readGmsh } from "../../../src/mesh/gmsh/read.js";
import { findGroups } from "../../../src/mesh/groups.js";
import { describeMesh, meshMeasure, meshWarnings } from "../../../src/mesh/inspect/inspect.js";
import { connect } from "../../../src/mesh/topology/topology.js";
import { FIXTURES, example, fixture, msh } from "../support.js";

const SQUARE = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 1],
];
const CUBE = [...SQUARE, ...SQUARE.map(([x, y]) => [x, y, 1])];
const warningsOf = (nodes: number[][], elements: number[][]): string =>
  meshWarnings(connect(readGmsh(msh(nodes, elements), "a.msh"))).join("\n");

describe("meshWarnings", () => {
  it("raises no false alarm", () => {
    const files = readdirSync(FIXTURES).filter((name) => name.endsWith(".msh"));
    const meshes = [
      ...files.map((name) => fixture(name.slice(0, -4))),
      ...["plate", "heatsink", "bracket"].map(example),
      boxMesh("tri", [3, 3], [0, 1, 0, 1e-9]),
      boxMesh("tet", [2, 2, 2], [1e6, 1e6 + 1, 0, 1e-7, 0, 1]),
    ];
    expect(meshes.flatMap((mesh) => meshWarnings(connect(mesh)))).toEqual([]);
  });

  it("finds neighbours that share an edge's ends but not its curve", () => {
    // prettier-ignore
    const nodes = [...SQUARE, [0.5, 0], [1, 0.5], [0.55, 0.45], [0.5, 1], [0, 0.5], [0.45, 0.55]];
    const lower = [9, 1, 1, 2, 3, 5, 6, 7];
    const gap = /share the ends of 1 edge but not the curve/;
    expect(warningsOf(nodes, [lower, [9, 1, 1, 3, 4, 10, 8, 9]])).toMatch(gap);
    expect(warningsOf(nodes, [lower, [2, 1, 1, 3, 4]])).toMatch(gap);
    expect(warningsOf(nodes, [lower, [9, 1, 1, 3, 4, 7, 8, 9]])).toBe("");
  });

  it("finds a crack", () => {
    const nodes = [...SQUARE, [1 + 1e-12, 1], [2, 0]];
    expect(
      warningsOf(nodes, [
        [3, 1, 1, 2, 3, 4],
        [2, 1, 2, 6, 5],
      ]),
    ).toMatch(/2 coincident nodes leave a crack, as at \(1, 1\)/);
  });

  it.each(["ts", "wasm"])("counts the seams between two large boxes on the %s back end", (backend) => {
    const beside = (cells, others) => {
      const [left, right] = [boxMesh("hex", cells), boxMesh("hex", others, [1, 2, 0, 1, 0, 1])];
      const nodesOf = ({ points }) =>
        Array.from({ length: points.length / 3 }, (_, i) => [...points.subarray(3 * i, 3 * i + 3)]);
      const cellsOf = ({ blocks: [{ nodes }] }, first) =>
        Array.from({ length: nodes.length / 8 }, (_, i) => [
          5,
          1,
          ...nodes.subarray(8 * i, 8 * i + 8).map((node) => first + node),
        ]);
      const nodes = [...nodesOf(left), ...nodesOf(right)];
      const elements = [...cellsOf(left, 1), ...cellsOf(right, 1 + left.points.length / 3)];
      const topology = connect(readGmsh(msh(nodes, elements), "a.msh"), backend);
      expect(topology.space.handle.backend).toBe(backend);
      return meshWarnings(topology).join("\n");
    };
    expect(beside([9, 9, 9], [9, 9, 9])).toMatch(
      /^200 coincident nodes leave a crack, as at \(1, [^\n]*\nthe mesh is in 2/,
    );
    // The 36 nodes of the coarse side coincide with as many of the fine side's 121.
    expect(beside([10, 10, 10], [5, 5, 5])).toMatch(
      /^72 coincident nodes.*\nthe mesh has 85 hanging nodes, as at \(1, /,
    );
  });

  it("finds a hanging node on an edge and on a face", () => {
    const flat = warningsOf(
      [...SQUARE, [1, 0.3], [2, 0.5]],
      [
        [3, 1, 1, 2, 3, 4],
        [2, 1, 2, 6, 5],
        [2, 1, 5, 6, 3],
      ],
    );
    expect(flat).toMatch(/1 hanging node, as at \(1, 0.3\) on element 1/);
    const roof = [
      [5, 6],
      [6, 7],
      [7, 8],
      [8, 5],
    ].map((edge) => [4, 1, ...edge, 9, 10]);
    const solid = warningsOf([...CUBE, [0.4, 0.3, 1], [0.5, 0.5, 2]], [[5, 1, 1, 2, 3, 4, 5, 6, 7, 8], ...roof]);
    expect(solid).toMatch(/1 hanging node, as at \(0.4, 0.3, 1\) on element 1/);
  });

  it("finds a square that its two sides cut along different diagonals", () => {
    const cells = [
      [4, 1, 1, 2, 3, 5],
      [4, 1, 1, 3, 4, 5],
      [4, 1, 1, 2, 4, 6],
      [4, 1, 2, 3, 4, 6],
    ];
    expect(warningsOf([...SQUARE, [0.5, 0.5, 1], [0.5, 0.5, -1]], cells)).toMatch(/4 faces touch but do not match/);
  });

  it("finds pieces that are apart, or meet at a point", () => {
    const nodes = [...SQUARE, [2, 1], [2, 2], [3, 1]];
    expect(
      warningsOf(nodes, [
        [3, 1, 1, 2, 3, 4],
        [2, 1, 5, 6, 7],
      ]),
    ).toMatch(/^the mesh is in 2 pieces that share no node.*$/);
    expect(
      warningsOf(nodes, [
        [3, 1, 1, 2, 3, 4],
        [2, 1, 3, 5, 6],
      ]),
    ).toMatch(/^some pieces of the mesh meet only at nodes.*$/);
  });

  it("reports grouped lines that are no cell's edge", () => {
    const warning = warningsOf(
      [...SQUARE, [5, 5]],
      [
        [3, 1, 1, 2, 3, 4],
        [1, 7, 1, 3],
        [1, 7, 3, 5],
        [1, 8, 1, 2],
      ],
    );
    expect(warning).toMatch(/^ignoring 2 lines of group '7' that no cell has as a side, as at \(0, 0\)/);
  });
});

describe("measures", () => {
  it.each([
    ["disc-tri", Math.PI],
    ["disc-quad", Math.PI],
    ["ball-tet", (4 * Math.PI) / 3],
  ])("of %s approach the round body's", (name, exact) => {
    const { measure, groups, dim, geometryOrder } = describeMesh(connect(fixture(`${name}-g4-2`)));
    expect(geometryOrder).toBe(4);
    expect(measure / exact).toBeCloseTo(1, dim === 2 ? 7 : 5);
    expect(groups[1].measure / (dim * exact)).toBeCloseTo(1, dim === 2 ? 7 : 5);
  });

  it("lose nothing over many cells", () => {
    expect(Math.abs(meshMeasure(connect(boxMesh("tri", [190, 130]))) - 1)).toBeLessThan(3e-16);
  });
});

describe("quality", () => {
  it.each([
    [
      2,
      [
        [0, 0],
        [2, 0],
        [1, Math.sqrt(3)],
      ],
      1,
    ],
    [
      2,
      [
        [0, 0],
        [1, 0],
        [0, 1],
      ],
      Math.sqrt(3) / 2,
    ],
    [3, SQUARE.map(([x, y]) => [2 * x, y]), 0.8],
    [
      4,
      [
        [0, 0, 0],
        [1, 1, 0],
        [1, 0, 1],
        [0, 1, 1],
      ],
      1,
    ],
    [5, CUBE, 1],
  ])("of element type %d on %j is %d", (type, nodes, worst) => {
    const mesh = readGmsh(msh(nodes, [[type, 1, ...nodes.map((_, i) => i + 1)]]), "a.msh");
    expect(describeMesh(connect(mesh)).quality.worst).toBeCloseTo(worst, 13);
  });
});

describe("findGroups", () => {
  const mesh = fixture("formats/2d-v41");

  it("matches names after normalisation, and numbers of either kind", () => {
    expect(findGroups(mesh, "première moitié".normalize("NFD"))).toEqual([0]);
    expect(findGroups(mesh, "2")).toEqual([1, 3]);
    expect(findGroups(mesh, "2", "facets")).toEqual([3]);
    expect(findGroups(mesh, "7")).toEqual([4]);
  });

  it("keeps apart two names that normalisation makes alike", () => {
    const groups = ["T1", "T₁"].map((name, i) => ({ of: "facets" as const, number: i + 1, name }));
    expect(groups.map(({ name }) => findGroups({ ...mesh, groups }, name))).toEqual([[0], [1]]);
  });

  it("prefers a name to a number", () => {
    expect(findGroups({ ...mesh, groups: mesh.groups.with(2, { of: "facets", number: 1, name: "2" }) }, "2")).toEqual([
      2,
    ]);
  });

  it.each([
    ["lfet", /no group 'lfet'; did you mean 'left'\?\n.*left \(1\), inside \(2\), 7$/],
    ["all", /holds cells, not facets/],
    ["pin", /holds points/],
  ])("explains why '%s' is no group of facets", (name, message) => {
    expect(() => findGroups(mesh, name, "facets")).toThrow(message);
  });
});
