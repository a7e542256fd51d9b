// Needs Debian's python3-vtk9 and python3-meshio.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { gmshLattice } from "../../src/elements/gmsh-nodes.js";
import { boxMesh, type Mesh, meshFromArrays, render, type Solution, solve } from "../../src/index.js";
import { pvtuIndex, vtuPiece } from "../../src/output/vtk/vtu.js";
import {
  HOSTILE_AS_SHOWN,
  hostileSolution,
  inRepository,
  meshFile,
  scratchFolder,
  shareOf,
} from "../output/support.js";

type Files = Record<string, string | Uint8Array>;

interface Reading {
  readonly shapes: string[];
  readonly samples: { point: number[]; values: Record<string, number[]>; determinant: number }[];
  readonly cells: Record<string, number[]>;
  readonly groups: Record<string, number[]>;
}

/** Far from any polynomial, so that every mode matters; with a jumping vector field, and a field of lower degree. */
const FORM = `form sample
field u, v : P(p) continuous
field q, w : vector P(p - 1) discontinuous
given f = 0
equation (u, v) = (f, v)
recover q = inv((q, w)) * (grad(u), w)`;
const set = { f: (x: number, y: number, z: number): number => Math.sin(5 * x + 3 * y * y + 7 * z) + x * z };

/** Saves the files, and returns what a script prints when it is given those that are `opened`. */
function runScript(script: string, files: Files, opened: readonly string[]): unknown {
  const folder = scratchFolder();
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(folder, name), contents);
  const args = [inRepository(`test/system/${script}`), ...opened.map((name) => join(folder, name))];
  const { stdout, stderr } = spawnSync("/usr/bin/python3", args, { encoding: "utf8", maxBuffer: 2 ** 28 });
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

function readWithVtk(files: Files): Reading {
  return runScript("vtk-sample.py", files, Object.keys(files).slice(0, 1)) as Reading;
}

function expectMeshioToAgree(files: Files): void {
  const names = Object.keys(files);
  const differences = runScript("vtk-meshio.py", files, names);
  expect(differences).toEqual(Object.fromEntries(names.map((name) => [name, []])));
}

function expectOurValues({ samples }: Reading, solution: Solution): void {
  expect(samples).toHaveLength(3 * solution.topology.cellCount);
  for (const { point, values, determinant } of samples) {
    expect(determinant).toBeGreaterThan(0);
    for (const field of solution.fields) {
      [field.at(point)].flat().forEach((value, k) => expect(values[field.name][k]).toBeCloseTo(value, 8));
    }
  }
}

/** Two cells that are not parallelograms, the second of them inside out. */
function bothWays(type: "quad" | "hex"): Mesh {
  const { dim, points, blocks } = boxMesh(type, type === "quad" ? [2, 1] : [2, 1, 1]);
  const corners = 2 ** dim;
  const nodes = blocks[0].nodes.map((node, at, all) => (at >= corners && at % 2 === 1 ? all[at ^ 2] : node));
  return meshFromArrays({ dim, points: points.map((x, at) => x + 0.06 * Math.sin(at * at)), cells: { [type]: nodes } });
}

const fixture = (name: string): Mesh => meshFile(`test/fixtures/meshes/${name}.msh`);

/** A hexahedron of geometric order 2, with every node moved. */
function curvedHex(): Mesh {
  const box = boxMesh("hex", [1, 1, 1]);
  const points = Float64Array.from(gmshLattice("hex", 2).flat(), (i, at) => i / 2 + 0.02 * Math.sin(at * at));
  const block = { ...box.blocks[0], geometryOrder: 2, nodes: Int32Array.from({ length: 27 }, (_, node) => node) };
  return { ...box, points, blocks: [block], marked: { corners: new Int32Array(), label: new Int32Array() } };
}

test.each<[string, number, () => Mesh, string[]]>([
  ["triangles", 7, () => boxMesh("tri", [2, 2]), ["Triangle 36"]],
  ["quadrilaterals of both orientations", 4, () => bothWays("quad"), ["Quadrilateral 25"]],
  ["mixed cells", 1, () => fixture("plate-mixed"), ["Quadrilateral 4", "Triangle 3"]],
  ["tetrahedra", 2, () => boxMesh("tet", [1, 1, 1]), ["Tetra 10"]],
  ["tetrahedra", 6, () => boxMesh("tet", [1, 1, 1]), ["Tetra 84"]],
  ["hexahedra of both orientations", 1, () => bothWays("hex"), ["Hexahedron 8"]],
  ["hexahedra of both orientations", 4, () => bothWays("hex"), ["Hexahedron 125"]],
  ["curved triangles", 2, () => fixture("disc-tri-g4-1"), ["Triangle 15", "Triangle 6"]],
  ["curved quadrilaterals", 4, () => fixture("disc-quad-g3-1"), ["Quadrilateral 25"]],
  ["curved tetrahedra", 2, () => fixture("ball-tet-g3-1"), ["Tetra 20"]],
  ["a curved hexahedron", 3, curvedHex, ["Hexahedron 64"]],
])("VTK finds our values inside %s at order %i", async (_, order, mesh, shapes) => {
  const solution = await solve({ form: FORM, set, mesh: mesh(), order });
  const reading = readWithVtk({ "u.vtu": await render(solution, "vtu") });
  expect(reading.shapes).toEqual(shapes.map((shape) => `vtkLagrange${shape}`));
  expectOurValues(reading, solution);
});

test("VTK joins the pieces of three ranks, one of them without cells", async () => {
  const solution = await solve({ form: FORM, set, mesh: "hex:3x1x1", order: 2 });
  const names = ["a&b_0.vtu", "a&b_1.vtu", "a&b_2.vtu"];
  const pieces = names.map((name, rank) => {
    const share = shareOf(solution, (cell) => 2 * (cell % 2) === rank);
    return [name, Buffer.concat([...vtuPiece(share)])] as const;
  });
  const reading = readWithVtk({ "a&b.pvtu": pvtuIndex(solution, names), ...Object.fromEntries(pieces) });
  expectOurValues(reading, solution);
  expect(reading.cells).toEqual({ patch: [0, 0, 0], group: [0, 0, 0] });
});

test("VTK reads hostile names as text", async () => {
  const solution = await hostileSolution();
  const reading = readWithVtk({ "u.vtu": await render(solution, "vtu") });
  expectOurValues(reading, solution);
  expect(reading.groups).toEqual({ [`group ${HOSTILE_AS_SHOWN}`]: [70] });
  expect(reading.cells.group).toEqual(new Array(8).fill(70));
});

/** The solution with this many scalar fields, which differ in name and in value. */
function withScalars(solution: Solution, count: number): Solution {
  const [field] = solution.fields;
  const fields = Array.from({ length: count }, (_, index) => {
    const copyCell = (cell: number, out: Float64Array, at: number, step: number): void => {
      field.copyCell(cell, out, at, step);
      out[at] += index;
    };
    return Object.create(field, { name: { value: `u${index}` }, copyCell: { value: copyCell } }) as unknown;
  });
  return Object.create(solution, { fields: { value: fields } }) as Solution;
}

test.each(["tri:1x1", "tri:4x4", "quad:1x1", "quad:2x2", "quad:3x2", "tet:1x1x1", "hex:1x1x1", "hex:2x1x1"])(
  "meshio reads what VTK reads on %s, at any order and with any number of fields",
  async (mesh) => {
    const files: Files = {};
    for (let order = 1; order <= 4; order++) {
      const solution = await solve({ form: FORM, set, mesh, order });
      files[`p${order}.vtu`] = await render(solution, "vtu");
      for (let count = 1; count <= 9; count++) {
        files[`p${order}-${count}.vtu`] = Buffer.concat([...vtuPiece(withScalars(solution, count))]);
      }
    }
    expectMeshioToAgree(files);
  },
);

test("meshio reads mixed and curved cells, hostile names, and one rank's piece", async () => {
  const files: Files = { "hostile.vtu": await render(await hostileSolution(), "vtu") };
  for (const name of ["plate-mixed", "disc-tri-g4-1", "ball-tet-g3-1"]) {
    const solution = await solve({ form: FORM, set, mesh: fixture(name), order: 2 });
    files[`${name}.vtu`] = await render(solution, "vtu");
    files[`${name}_1.vtu`] = Buffer.concat([...vtuPiece(shareOf(solution, (cell) => cell % 3 === 1))]);
  }
  expectMeshioToAgree(files);
});
