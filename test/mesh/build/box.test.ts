import { describe, expect, it } from "vitest";
import { CELL_TYPES, REFERENCE_CELLS } from "../../../src/elements/cells.js";
import { boxMesh, parseBox } from "../../../src/mesh/build/box.js";
import { boundaryFacets, facetCorners } from "../../../src/mesh/topology/facets.js";
import { describeMesh } from "../../../src/mesh/inspect/inspect.js";
import { connect } from "../../../src/mesh/topology/topology.js";

describe("boxMesh", () => {
  it.each(CELL_TYPES)("fills its range with %s, and names each side", (type) => {
    const { dim } = REFERENCE_CELLS[type];
    const range = [-1, 1, 0, 3, 2, 7].slice(0, 2 * dim);
    const topology = connect(boxMesh(type, [2, 3, 4].slice(0, dim), range));
    const { cells, box, measure, groups, warnings } = describeMesh(topology);
    expect({ cells, box, warnings }).toEqual({
      cells: { [type]: { tri: 12, quad: 6, tet: 144, hex: 24 }[type] },
      box: range,
      warnings: [],
    });
    expect(measure).toBeCloseTo(dim === 2 ? 6 : 30, 12);
    const names = ["1 xmin", "2 xmax", "3 ymin", "4 ymax", "5 zmin", "6 zmax"];
    expect(groups.map(({ number, name }) => `${number} ${name}`)).toEqual(names.slice(0, 2 * dim));
    groups.forEach((group, side) => expect(group.measure).toBeCloseTo(measure / [2, 3, 5][side >> 1], 12));
    const facets = boundaryFacets(topology);
    facetCorners(topology, facets).forEach((vertex, i) => {
      const [side] = topology.labels[topology.facetLabel[facets[i >> 2]]];
      if (vertex >= 0) expect(topology.points[vertex * dim + (side >> 1)]).toBe(range[side]);
    });
  });

  it.each([
    ["tri", [1, 1]],
    ["tet", [1, 1, 1]],
  ] as const)("cuts %s around the main diagonal", (type, counts) => {
    const {
      blocks: [{ nodes, count }],
      points,
      dim,
    } = boxMesh(type, counts);
    for (const end of [0, points.length / dim - 1]) expect(nodes.filter((node) => node === end)).toHaveLength(count);
  });

  it.each([
    [[0, 1], /needs 4 numbers/],
    [[1, 0, 0, 1], /along x; the low end must be below/],
    [[0, 1, 0, NaN], /along y; the ends must be finite/],
    [[1e15, 1e15 + 1, 0, 1], /flat/],
  ])("refuses the range %j", (range, message) => {
    expect(() => boxMesh("quad", [8, 8], range)).toThrow(message);
  });
});

describe("parseBox", () => {
  it("reads counts", () => {
    expect(parseBox("tri:8x4")).toEqual({ type: "tri", counts: [8, 4] });
    expect(parseBox("Hex:1X2×3")).toEqual({ type: "hex", counts: [1, 2, 3] });
  });

  it.each(["plate.msh", "C:\\meshes\\a.msh", "c:a", "tri:fine.msh", "run:2/a", "host:file"])(
    "leaves %s alone",
    (text) => {
      expect(parseBox(text)).toBeUndefined();
    },
  );

  it.each([
    ["tri:8", /2 counts, as in tri:8x8/],
    ["tet:4x4", /3 counts/],
    ["quad:0x3", /at least 1/],
    ["quad:2.5x3", /whole numbers/],
    ["qaud:2x3", /did you mean 'quad'/],
    ["hex:100000x100000x100000", /too large/],
  ])("refuses %s", (text, message) => {
    expect(() => parseBox(text)).toThrow(message);
  });
});
