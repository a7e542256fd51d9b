import { describe, expect, it } from "vitest";
import { REFERENCE_CELLS } from "../../../src/elements/cells.js";
import { gmshLattice } from "../../../src/elements/gmsh-nodes.js";
import { boxMesh } from "../../../src/mesh/build/box.js";
import { Locator } from "../../../src/mesh/search/locate.js";
import { connect } from "../../../src/mesh/topology/topology.js";
import { fixture, mapped, positionOf, seeded } from "../support.js";

const FILES = [
  "plate-mixed",
  "plate-quad",
  "block-tet",
  "block-hex",
  "disc-tri-g4-1",
  "disc-quad-g3-1",
  "ball-tet-g3-1",
];
const UNITS = [
  [1, 0],
  [1e-9, 0],
  [1, 1e7],
];

describe.each(FILES.flatMap((name) => UNITS.map(([scale, shift]) => ({ name, scale, shift }))))(
  "Locator on $name times $scale plus $shift",
  ({ name, scale, shift }) => {
    const topology = connect(mapped(fixture(name), (x) => x * scale + shift));
    const locator = new Locator(topology);

    it("recovers the cell and reference coordinates of inner points", () => {
      const random = seeded(7);
      for (const { type, first, count } of topology.blocks) {
        const { dim, affine: simplex } = REFERENCE_CELLS[type];
        for (let cell = first; cell < first + count; cell++) {
          const reference = Array.from({ length: dim }, () => (0.01 + 0.98 * random()) / (simplex ? dim : 1));
          const found = locator.find(positionOf(topology, cell, reference), cell % 2 ? 0 : undefined);
          expect(found?.cell).toBe(cell);
          expect(Math.hypot(...reference.map((x, k) => x - found!.reference[k]))).toBeLessThan(1e-12 + 1e-13 * shift);
        }
      }
    });

    it("finds points on every corner, edge and face", () => {
      const missed = topology.blocks.flatMap(({ type, first, count }) => {
        const places = gmshLattice(type, 2).map((node) => node.map((i) => i / 2));
        const points = Array.from({ length: count }, (_, i) => places.map((x) => positionOf(topology, first + i, x)));
        return points.flat().filter((point) => !locator.find(point));
      });
      expect(missed).toEqual([]);
    });
  },
);

describe("Locator", () => {
  it("follows a curved boundary", () => {
    const locator = new Locator(connect(fixture("disc-tri-g4-1")));
    for (let angle = 0; angle < 6.3; angle += 0.05) {
      const holds = (radius: number): boolean => !!locator.find([radius * Math.cos(angle), radius * Math.sin(angle)]);
      expect([holds(0.9999), holds(1.0001)]).toEqual([true, false]);
    }
  });

  it("finds nothing outside, in a hole, or at a point that is not finite", () => {
    const locator = new Locator(connect(fixture("plate-quad")));
    const points = [
      [-1e-8, 0.5],
      [1.4, 0.45],
      [NaN, 0],
      [Infinity, 0.5],
      [1e300, 1e300],
    ];
    expect(points.filter((point) => locator.find(point) ?? locator.find(point, 3))).toEqual([]);
  });

  it("works in very thin cells", () => {
    const locator = new Locator(connect(boxMesh("hex", [2, 2, 2], [0, 1, 0, 1e-8, 0, 1])));
    expect(locator.find([0.3, 1e-8, 0.9])).toBeDefined();
    expect(locator.find([0.3, 1.001e-8, 0.9])).toBeUndefined();
  });
});
