// Files that Gmsh saved in unusual ways. Those that hold the usual model are compared in read.test.ts.
import { describe, expect, it } from "vitest";
import { readGmsh } from "../../../src/mesh/gmsh/read.js";
import { findGroups } from "../../../src/mesh/groups.js";
import { describeMesh, type MeshDescription } from "../../../src/mesh/inspect/inspect.js";
import { connect } from "../../../src/mesh/topology/topology.js";
import { bytesOf, fixture, msh } from "../support.js";

const textOf = (name: string): string => bytesOf(`formats/${name}.msh`).toString();
const described = (file: Uint8Array | string, name = "a.msh"): MeshDescription =>
  describeMesh(connect(readGmsh(file, name)));

// prettier-ignore
const SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]];
const LOWER = [2, 1, 1, 2, 3];
const UPPER = [2, 1, 1, 3, 4];
const LEFT = [1, 2, 4, 1];
const namesSection = (...lines: string[]): string =>
  ["$PhysicalNames", lines.length, ...lines, "$EndPhysicalNames\n"].join("\n");

describe("a mesh that is repeated", () => {
  const first = msh(SQUARE, [LEFT, LOWER, UPPER], namesSection('1 2 "left"'));

  it("is read once, however its nodes are numbered", () => {
    // prettier-ignore
    const renumbered = msh(SQUARE.toReversed(), [[1, 2, 1, 4], [2, 1, 4, 3, 2], [2, 1, 4, 2, 1]]);
    expect(described(first + first + renumbered)).toEqual(described(first));
  });

  it("may be left out before a view", () => {
    const view = '$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$NodeData\n1\n"T"\n$EndNodeData\n';
    expect(described(view + first + view + first + view)).toEqual(described(first));
  });

  it("gives its warnings once", () => {
    const periodic = `${first}$Periodic\n1\n1 1 2\n1\n1 2\n$EndPeriodic\n`;
    expect(described(periodic + periodic).warnings).toEqual([expect.stringContaining("$Periodic")]);
  });

  it.each([
    ["a moved node", first.replace("3 1 1 0", "3 1 1.000000001 0")],
    ["fewer cells", msh(SQUARE, [LEFT, LOWER])],
    ["more cells", msh([...SQUARE, [2, 0]], [LEFT, LOWER, UPPER, [2, 1, 2, 5, 3]])],
    ["another kind of cell", msh(SQUARE, [LEFT, [3, 1, 1, 2, 3, 4]])],
    ["a cell in another group", msh(SQUARE, [LEFT, LOWER, UPPER.with(1, 5)])],
    ["another facet in a group", msh(SQUARE, [[1, 2, 2, 3], LOWER, UPPER])],
    ["another name", first.replace("left", "right")],
    ["another model", textOf("2d-v41")],
  ])("is refused with %s", (_, second) => {
    expect(() => described(first + first + second)).toThrow(/a\.msh:\d+: a second mesh begins here/);
  });
});

describe("names without a dimension", () => {
  const withNames = (elements: number[][], ...lines: string[]): MeshDescription =>
    described(msh(SQUARE, elements, namesSection(...lines)).replace("2.2", "2"));
  const namesOf = ({ groups }: MeshDescription): string[] => groups.map(({ of, name }) => `${of} ${name}`);

  it("go to the groups of their numbers", () => {
    const mesh = withNames([LEFT, LOWER, UPPER], '2 "2 left"', '1 "inside"', '7 "unused"');
    expect([namesOf(mesh), mesh.warnings]).toEqual([["cells inside", "facets 2 left"], []]);
    expect(namesOf(withNames([LEFT.with(1, 1), LOWER, UPPER], '1 "both"'))).toEqual(["cells both", "facets both"]);
  });

  it("may have one after all", () => {
    expect(namesOf(withNames([LEFT, LOWER, UPPER], '1 2 "left"'))).toEqual(["cells 1", "facets left"]);
  });

  it("are not guessed at when two share a number", () => {
    const mesh = withNames([LEFT.with(1, 1), LOWER, UPPER], '1 "left"', '1 "inside"');
    expect([namesOf(mesh), mesh.warnings]).toEqual([["cells 1", "facets 1"], [expect.stringContaining("neither")]]);
  });
});

describe("partitions", () => {
  const pieces = [1, 2, 3].map((part) => textOf(`split-v22_${part}`));
  const inFirstPartition = msh(SQUARE, [LOWER, UPPER]).replace(/ 2 2 1 1 /g, " 2 4 1 1 1 1 ");

  it.each([1, 2, 3])("are missed in piece %i of version 2.2", (part) => {
    expect(described(pieces[part - 1]).warnings).toContainEqual(expect.stringContaining(`only partition ${part} of`));
  });

  it("are not missed in a whole mesh that is its only partition", () => {
    expect(described(inFirstPartition).warnings).toEqual([]);
    expect(described(inFirstPartition, "a_1.msh").warnings).toEqual([expect.stringContaining("only partition 1")]);
  });

  it("make the whole mesh when their files are joined", () => {
    for (const joined of [pieces.join(""), textOf("split_1") + textOf("split_2")]) {
      expect(described(joined)).toMatchObject({ cells: { tri: 14, quad: 6 }, warnings: [] });
    }
  });

  it("have no groups of their own", () => {
    const mesh = fixture("formats/2d-v22-shares");
    const [share] = /_part\{\d\}_physical\{1\}_dim\{1\}/.exec(textOf("2d-v22-shares"))!;
    expect(() => findGroups(mesh, share)).toThrow("name the whole group");
  });
});

describe("cells that version 2.2 lists twice", () => {
  it("count once in the only group", () => {
    const { cells, groups, warnings } = described(bytesOf("formats/listed-twice.msh"));
    expect([cells, groups.map(({ count }) => count), warnings]).toEqual([{ tri: 14, quad: 6 }, [20], []]);
    expect(described(msh(SQUARE, [LOWER, UPPER, LOWER, UPPER]))).toMatchObject({ cells: { tri: 2 }, measure: 1 });
  });

  it("are not the two halves of a ring, which share their corners", () => {
    // prettier-ignore
    const nodes = [[1, 0], [2, 0], [-2, 0], [-1, 0], [1.5, 0], [-1.5, 0], [0, 2], [0, 1], [0, -2], [0, -1]];
    // prettier-ignore
    const halves = [[16, 1, 1, 2, 3, 4, 5, 7, 6, 8], [16, 2, 1, 2, 3, 4, 5, 9, 6, 10]];
    expect(readGmsh(msh(nodes, halves), "a.msh").blocks[0].count).toBe(2);
  });
});

it("warns of a flat face that was saved without its volume", () => {
  const named = msh(SQUARE, [LOWER, UPPER], namesSection('3 1 "solid"'));
  for (const file of [textOf("face-only"), named]) {
    expect(described(file).warnings).toContainEqual(expect.stringContaining("Physical Volume"));
  }
});
