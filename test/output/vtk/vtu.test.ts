import { expect, test } from "vitest";
import { CELL_TYPES } from "../../../src/elements/cells.js";
import { gmshLattice } from "../../../src/elements/gmsh-nodes.js";
import { meshFromArrays, render, solve } from "../../../src/index.js";
import { vtkLattice } from "../../../src/output/vtk/nodes.js";
import { vtuPiece } from "../../../src/output/vtk/vtu.js";
import { meshFile, PROJECTION, shareOf } from "../support.js";

const TYPES = { Float64: Float64Array, Int32: Int32Array, UInt8: Uint8Array };

/** The appended arrays of a file, by name. */
function arraysOf(file: Uint8Array): Record<string, number[]> {
  const bytes = Buffer.from(file);
  const start = bytes.indexOf('"raw">\n_') + 8;
  const tags = bytes.toString("utf8", 0, start).matchAll(/type="(\w+)" Name="([^"]+)".* offset="(\d+)"/g);
  return Object.fromEntries(
    [...tags].map(([, type, name, offset]) => {
      const at = start + Number(offset) + 8;
      const { buffer } = new Uint8Array(bytes.subarray(at, at + Number(bytes.readBigUInt64LE(at - 8))));
      return [name, [...new TYPES[type as keyof typeof TYPES](buffer)]];
    }),
  );
}

const worst = (errors: number[]): number => errors.reduce((most, error) => Math.max(most, Math.abs(error)), 0);

test.each(CELL_TYPES)("a %s lists each node once at every order", (type) => {
  for (let order = 1; order <= 10; order++) {
    expect(vtkLattice(type, order).map(String).sort()).toEqual(gmshLattice(type, order).map(String).sort());
  }
});

test.each(["tri:3x1", "quad:3x1", "tet:1x1x1", "hex:3x1x1"])("the points of %s hold the field", async (mesh) => {
  const exact = (x: number, y: number, z: number): number => x ** 3 + 2 * x * y - y ** 2 + x * y * z;
  const solution = await solve({ form: PROJECTION, mesh, order: 3, set: { f: exact } });
  const { Points, u } = arraysOf(await render(solution, "vtu"));
  expect(Points).toHaveLength(3 * u.length);
  expect(worst(u.map((value, i) => value - exact(Points[3 * i], Points[3 * i + 1], Points[3 * i + 2])))).toBeLessThan(
    1e-11,
  );
});

test("every cell field is written, with the patch and the group, and no trace", async () => {
  const mesh = meshFile("examples/plate.msh");
  const solution = await solve({ form: "cghdg", mesh, order: 1, patches: 5, exact: "x + 2*y" });
  const arrays = arraysOf(await render(solution, "vtu"));
  const { q, patch, group, Points } = arrays;
  expect(Object.keys(arrays)).toEqual(["u", "q", "patch", "group", "Points", "connectivity", "offsets", "types"]);
  expect(worst(q.map((value, i) => value - [1, 2, 0][i % 3]))).toBeLessThan(1e-7);
  expect([...new Set(patch)].sort()).toEqual([0, 1, 2, 3, 4]);
  const numberOf = (name: string): number => mesh.groups.find((found) => found.name === name)!.number;
  const middle = (cell: number): number => (Points[9 * cell] + Points[9 * cell + 3] + Points[9 * cell + 6]) / 3;
  expect(group).toEqual(group.map((_, cell) => numberOf(middle(cell) < 0.7 ? "steel" : "foam")));
});

test("a cell takes the smallest of its groups, and a plane mesh goes back to its file's axes", async () => {
  const flat = meshFromArrays({
    dim: 2,
    points: [0, 0, 1, 0, 1, 2, 0, 2],
    cells: { tri: [0, 1, 2, 0, 2, 3] },
    groups: { all: { cells: [0, 1] }, corner: { cells: [1] } },
  });
  const mesh = { ...flat, plane: { axis: 1, offset: 7 } };
  const { Points, u, group } = arraysOf(
    await render(await solve({ form: PROJECTION, mesh, order: 1, set: { f: "y" } }), "vtu"),
  );
  expect(group.sort()).toEqual(flat.groups.map(({ number }) => number).sort());
  expect(new Set(Points.filter((_, i) => i % 3 === 1))).toEqual(new Set([7]));
  expect(worst(u.map((value, i) => value - Points[3 * i + 2]))).toBeLessThan(1e-12);
});

test("a large piece comes in small chunks, and holds only its rank's cells", async () => {
  const solution = await solve({ form: PROJECTION, mesh: "quad:120x100", order: 2, set: { f: "x*y" } });
  const chunks = [...vtuPiece(shareOf(solution, (cell) => cell % 3 > 0))];
  expect(worst(chunks.map(({ length }) => length))).toBeLessThan(2 ** 20);
  const { Points, u, connectivity, offsets } = arraysOf(Buffer.concat(chunks));
  expect(offsets).toEqual(Array.from({ length: 8000 }, (_, cell) => 9 * (cell + 1)));
  expect(worst(connectivity.sort((a, b) => a - b).map((point, i) => point - i))).toBe(0);
  expect(worst(u.map((value, i) => value - Points[3 * i] * Points[3 * i + 1]))).toBeLessThan(1e-11);
});
