import { describe, expect, it } from "vitest";
import { readGmsh } from "../../../src/mesh/gmsh/read.js";
import { gmshLattice } from "../../../src/elements/gmsh-nodes.js";
import { describeMesh } from "../../../src/mesh/inspect/inspect.js";
import { refine } from "../../../src/mesh/build/refine.js";
import { connect } from "../../../src/mesh/topology/topology.js";
import { checkCells } from "../../../src/mesh/inspect/validate.js";
import { fixture, msh } from "../support.js";

const FILES = [
  "plate-mixed",
  "block-tet",
  "block-hex",
  "formats/2d-v22",
  "formats/3d-v22-binary",
  "disc-tri-g3-1",
  "disc-quad-g4-1",
  "ball-tet-g3-1",
];
const bentCube = gmshLattice("hex", 2).map(([x, y, z]) => [x + 0.1 * y * z * z, y + 0.05 * x * x, z]);
const curvedHex = readGmsh(
  msh(bentCube, [
    [12, 1, ...bentCube.map((_, i) => i + 1)],
    [3, 1, 2, 3, 7, 6],
  ]),
  "curved hex",
);

describe("refine", () => {
  it.each([...FILES.map(fixture), curvedHex])("keeps the shape and groups of $name", (mesh) => {
    const refined = refine(mesh);
    checkCells(refined);
    const [coarse, fine] = [mesh, refined].map((each) => describeMesh(connect(each)));
    expect(fine.warnings).toEqual([]);
    expect(Object.values(fine.cells)).toEqual(Object.values(coarse.cells).map((count) => count * 2 ** mesh.dim));
    expect(fine.geometryOrder).toBe(coarse.geometryOrder);
    expect(fine.measure).toBeCloseTo(coarse.measure, 13);
    coarse.groups.forEach(({ count, measure, ...identity }, index) => {
      const children = 2 ** (identity.of === "cells" ? mesh.dim : mesh.dim - 1);
      expect(fine.groups[index]).toEqual({
        ...identity,
        count: count * children,
        measure: expect.closeTo(measure, 10),
      });
    });
  });

  it("does not flatten tetrahedra", () => {
    let mesh = readGmsh(
      msh(
        [
          [0, 0, 0],
          [1, 0.1, 0],
          [0.7, 1.3, 0.2],
          [0.9, 0.2, 0.6],
        ],
        [[4, 1, 1, 2, 3, 4]],
      ),
      "a.msh",
    );
    const worst = [1, 2, 3, 4].map(() => describeMesh(connect((mesh = refine(mesh)))).quality.worst);
    expect(Math.min(...worst)).toBeCloseTo(worst[0], 10);
  });
});
