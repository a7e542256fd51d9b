import { describe, expect, it } from "vitest";
import { meshFromArrays } from "../../../src/mesh/build/arrays.js";
import { boxMesh } from "../../../src/mesh/build/box.js";
import type { Partition, Topology } from "../../../src/mesh/mesh.js";
import { partition, pieces } from "../../../src/mesh/partition/partition.js";
import { connect } from "../../../src/mesh/topology/topology.js";
import { example, fixture, mapped, shuffled } from "../support.js";

function sizesOf({ count, partOf }: Partition): number[] {
  const sizes = new Array<number>(count).fill(0);
  for (const part of partOf) sizes[part]++;
  return sizes;
}

function cutOf({ facetCells }: Topology, { partOf }: Partition): number {
  return facetCells.filter((cell, i) => i % 2 === 1 && cell >= 0 && partOf[cell] !== partOf[facetCells[i - 1]]).length;
}

/** How many pieces the mesh falls into when it is cut along the parts' borders. */
function fragments(topology: Topology, { partOf }: Partition): number {
  const facetCells = topology.facetCells.map((cell, i, all) => (partOf[cell] === partOf[all[i & ~1]] ? cell : -1));
  return pieces({ ...topology, facetCells: topology.space.intsFrom(facetCells) }, "facets").count;
}

/** The squares of a 10 by 10 grid that pass a test. */
function squares(keep: (i: number, j: number) => boolean): Topology {
  const { points, blocks } = boxMesh("quad", [10, 10]);
  const quad = blocks[0].nodes.filter((_, at) => keep((at >> 2) % 10, Math.floor(at / 40)));
  return connect(meshFromArrays({ dim: 2, points, cells: { quad } }));
}

describe("a number of patches", () => {
  const meshes = [
    ...["plate", "heatsink", "bracket"].map(example),
    ...["plate-mixed", "block-hex"].map(fixture),
    boxMesh("tet", [6, 6, 6]),
  ];
  describe.each(meshes)("on $name", (mesh) => {
    const topology = connect(mesh);
    const { cellCount } = topology;

    it("is met exactly, with connected patches", () => {
      for (const count of [1, 2, 3, 7, 16, cellCount >> 3, cellCount >> 1, cellCount - 1, cellCount]) {
        const patches = partition(topology, count);
        expect([patches.count, new Set(patches.partOf).size, fragments(topology, patches)]).toEqual([
          count,
          count,
          count,
        ]);
      }
    });

    it.each([2, 3, 5, 8, 16])("is balanced for %d", (count) => {
      const mean = cellCount / count;
      for (const size of sizesOf(partition(topology, count)))
        expect(Math.abs(size - mean)).toBeLessThanOrEqual(0.05 * mean + 1);
    });
  });

  it("cuts a square grid into squares, in any units", () => {
    for (const scale of [1, 1e-6, 3e7]) {
      const topology = connect(mapped(boxMesh("quad", [32, 32]), (x) => x * scale));
      expect(cutOf(topology, partition(topology, 16))).toBe(6 * 32);
    }
  });

  it("does not depend on the file's numbering", () => {
    const mesh = fixture("plate-quad");
    expect(partition(connect(shuffled(mesh, 5)), 7)).toEqual(partition(connect(mesh), 7));
  });

  it("is shared among separate pieces by their sizes, or bundles them", () => {
    const topology = squares((i) => i !== 2 && i !== 5);
    expect(sizesOf(partition(topology, 8))).toEqual(new Array(8).fill(10));
    expect(fragments(topology, partition(topology, 4))).toBe(4);
    expect(sizesOf(partition(topology, 2))).toEqual([40, 40]);
    const chessboard = squares((i, j) => (i + j) % 2 === 0);
    for (const count of [2, 7, 49]) expect(new Set(partition(chessboard, count).partOf).size).toBe(count);
  });

  it.each([
    [0, /at least 1/],
    [1.5, /whole number/],
    [5, /5 patches from the 4 cells/],
  ])("refuses %d", (count, message) => {
    expect(() => partition(connect(boxMesh("quad", [2, 2])), count)).toThrow(message);
  });
});

describe("other patches", () => {
  it("are boxes, without the empty ones", () => {
    expect(
      sizesOf(
        partition(
          squares((i, j) => i < 5 || j < 5),
          [2, 2],
        ),
      ),
    ).toEqual([25, 25, 25]);
    expect(sizesOf(partition(connect(boxMesh("tet", [4, 3, 2])), [2, 3, 1]))).toEqual(new Array(6).fill(24));
    expect(() =>
      partition(
        squares(() => true),
        [2, 2, 2],
      ),
    ).toThrow(/2D mesh needs 2 counts/);
  });

  it("are regions, split where groups overlap", () => {
    expect(sizesOf(partition(connect(fixture("plate-tri")), "regions"))).toEqual([44, 53]);
    expect(sizesOf(partition(connect(fixture("formats/2d-v22")), "regions"))).toEqual([14, 6]);
    expect(() =>
      partition(
        squares(() => true),
        "regions",
      ),
    ).toThrow(/no groups of cells/);
  });

  it("are cells", () => {
    expect([...partition(connect(boxMesh("tri", [2, 1])), "cells").partOf]).toEqual([0, 1, 2, 3]);
  });
});

it("finds pieces through facets and through vertices", () => {
  const topology = squares((i, j) => (i < 3 && j < 3) || (i >= 3 && i < 5 && j >= 3) || i > 7);
  expect(sizesOf(pieces(topology, "facets"))).toEqual([9, 14, 20]);
  expect(sizesOf(pieces(topology, "vertices"))).toEqual([23, 20]);
});
