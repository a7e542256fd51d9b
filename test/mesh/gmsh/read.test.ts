import { readdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { InputError } from "../../../src/base/errors.js";
import { readGmsh } from "../../../src/mesh/gmsh/read.js";
import { Scanner } from "../../../src/mesh/gmsh/scanner.js";
import { describeMesh, type MeshDescription } from "../../../src/mesh/inspect/inspect.js";
import { connect } from "../../../src/mesh/topology/topology.js";
import { FIXTURES, bytesOf, fixture, msh, seeded } from "../support.js";

const FORMATS = readdirSync(new URL("formats/", FIXTURES));
const described = (file: Uint8Array | string): MeshDescription => describeMesh(connect(readGmsh(file, "a.msh")));
const SQUARE = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 1],
];
const HALVES = [
  [2, 1, 1, 2, 3],
  [2, 1, 1, 3, 4],
];
const square = msh(SQUARE, HALVES);
const v41 = bytesOf("formats/2d-v41.msh").toString();

/** A triangle in group 5 in a binary layout that this Gmsh does not write. Fields are ints, sizes and doubles. */
function binaryTriangle(version: 4 | 4.1, sizeBytes: 4 | 8, littleEndian: boolean): Buffer {
  const pack = (layout: string, ...values: number[]): Buffer[] =>
    values.map((value, i) => {
      const wide = layout[i] === "d" || (layout[i] === "s" && sizeBytes === 8);
      const bytes = Buffer.alloc(wide ? 8 : 4);
      if (layout[i] === "d") bytes.writeDoubleBE(value);
      else bytes.writeInt32BE(value, bytes.length - 4);
      return littleEndian ? bytes.reverse() : bytes;
    });
  const old = version === 4;
  const parts = [
    `$MeshFormat\n${version} 1 ${sizeBytes}\n`,
    pack("i", 1),
    "\n$EndMeshFormat\n$Entities\n",
    pack("ssssiddddddsis", 0, 0, 1, 0, 9, 0, 0, 0, 2, 3, 0, 1, 5, 0),
    "\n$EndEntities\n$Nodes\n",
    old
      ? pack("ssiiisidddidddiddd", 1, 3, 9, 2, 0, 3, 1, 0, 0, 0, 2, 2, 0, 0, 3, 0, 3, 0)
      : pack("ssssiiissssddddddddd", 1, 3, 1, 3, 2, 9, 0, 3, 1, 2, 3, 0, 0, 0, 2, 0, 0, 0, 3, 0),
    "\n$EndNodes\n$Elements\n",
    old ? pack("ssiiisiiii", 1, 1, 9, 2, 2, 1, 1, 1, 2, 3) : pack("ssssiiisssss", 1, 1, 1, 1, 2, 9, 2, 1, 1, 1, 2, 3),
    "\n$EndElements\n",
  ];
  return Buffer.concat(parts.flatMap((part) => (typeof part === "string" ? [Buffer.from(part)] : part)));
}

describe("readGmsh", () => {
  it.each(FORMATS.filter((name) => /^\dd-/.test(name)))("finds the same model in %s", (name) => {
    const { dim, cells, measure, groups, warnings } = described(bytesOf(`formats/${name}`));
    expect(cells).toEqual(dim === 2 ? { tri: 14, quad: 6 } : { tet: 200 });
    expect(measure).toBeCloseTo(2, 13);
    expect(groups.map((group) => [group.of, group.number, group.name, Number(group.measure.toFixed(12))])).toEqual([
      ["cells", 1, "première moitié", 1],
      ["cells", 2, "all", 2],
      ["facets", 1, "left", 1],
      ["facets", 2, "inside", 1],
      ["facets", 7, "7", 2],
    ]);
    expect(warnings).toEqual([]);
  });

  it.each([
    [4, 8, true],
    [4.1, 4, true],
    [4.1, 8, false],
  ] as const)(
    "reads binary version %d with sizes of %d bytes, little-endian %s",
    (version, sizeBytes, littleEndian) => {
      const { groups } = described(binaryTriangle(version, sizeBytes, littleEndian));
      expect(groups).toEqual([{ of: "cells", number: 5, name: "5", count: 1, measure: 3 }]);
    },
  );

  it.each<[string, Uint8Array | string]>([
    ["a byte-order mark and CRLF", Buffer.from(`\ufeff${v41.replaceAll("\n", "\r\n")}`)],
    ["CR alone", v41.replaceAll("\n", "\r")],
    ["UTF-16", Buffer.from(`\ufeff${v41}`, "utf16le")],
    ["big-endian UTF-16 without a mark", Buffer.from(v41, "utf16le").swap16()],
    ["tabs and blank lines", v41.replace(/(?<=\d) (?=\d)/g, "\t").replaceAll("\n", " \n\n")],
    ["no final line break", v41.trimEnd()],
    ["sections that are not used", `$Comments\n$Nodes\n$EndComments\n${v41}$NodeData\n1\n"T"\n$EndNodeData\n`],
  ])("is not disturbed by %s", (_, file) => {
    expect(described(file)).toEqual(described(v41));
  });

  it("reads a Windows code page, and says so", () => {
    const { groups, warnings } = described(Buffer.from(v41.replace("all", "c\x9cur"), "latin1"));
    expect(groups.slice(0, 2).map(({ name }) => name)).toEqual(["première moitié", "cœur"]);
    expect(warnings).toEqual([expect.stringContaining("Windows-1252")]);
  });

  it("takes sparse tags beyond 32 bits", () => {
    const tags = [5, 2 ** 32 + 5, 9e15, 70000];
    const nodes = SQUARE.map(([x, y], i) => `${tags[i]} ${x} ${y} 0\n`).join("");
    const file = square
      .replace(/(?<=\$Nodes\n4\n)[^$]*/, nodes)
      .replace(/(?<=\$Elements\n)[^$]*/, `1\n${2 ** 40} 3 0 ${tags.join(" ")}\n`);
    expect(described(file)).toMatchObject({ measure: 1, quality: { element: 2 ** 40 }, groups: [] });
  });

  it("uses the entities when no element is in a group", () => {
    const { groups, warnings } = describeMesh(connect(fixture("formats/lost-groups")));
    expect(groups.map(({ of, name }) => of[0] + name).join(" ")).toBe("c1 c2 f1 f2 f3 f4 f5 f6 f7");
    expect(warnings).toEqual([expect.stringContaining("Mesh.SaveAll")]);
  });

  it("leaves out the ghost cells of one partition's file, and warns", () => {
    const parts = [1, 2].map((part) => described(bytesOf(`formats/split_${part}.msh`)));
    expect(parts[0].measure + parts[1].measure).toBeCloseTo(2, 13);
    expect(parts[0].warnings).toEqual([expect.stringContaining("only 1 of the mesh's 2 partitions")]);
  });

  it("merges a cell that version 2 repeats far apart, or turned", () => {
    const { cells, groups } = described(msh(SQUARE, [...HALVES, [2, 8, 3, 2, 1]]));
    expect([cells, groups.map(({ count }) => count)]).toEqual([{ tri: 2 }, [2, 1]]);
  });

  it.each([0, 1, 2])("takes a plane normal to axis %d", (axis) => {
    const mesh = readGmsh(
      msh(
        SQUARE.map(([x, y]) => [2 * x, 3 * y].toSpliced(axis, 0, 5)),
        HALVES,
      ),
      "a.msh",
    );
    expect([mesh.plane, [...mesh.points]]).toEqual([{ axis, offset: 5 }, [0, 0, 2, 0, 2, 3, 0, 3]]);
    expect(mesh.warnings).toEqual(
      axis === 2 ? [] : [expect.stringContaining(`${"yx"[axis]} and z are called x and y`)],
    );
  });

  it("warns of a periodic section", () => {
    expect(described(`${square}$Periodic\n1\n1 1 2\n1\n1 2\n$EndPeriodic\n`).warnings).toEqual([
      expect.stringContaining("$Periodic"),
    ]);
    expect(described(`${square}$Periodic\n0\n$EndPeriodic\n`).warnings).toEqual([]);
  });

  it("accepts very thin cells and a straight angle", () => {
    expect(
      described(
        msh(
          SQUARE.map(([x, y]) => [x, 1e-9 * y]),
          HALVES,
        ),
      ).measure / 1e-9,
    ).toBeCloseTo(1, 12);
    expect(
      described(
        msh(
          [
            [0, 0],
            [1, 0],
            [2, 0],
            [1, 1],
          ],
          [[3, 1, 1, 2, 3, 4]],
        ),
      ).measure,
    ).toBeCloseTo(1, 14);
  });

  it("rounds every number as JavaScript does", () => {
    const random = seeded(3);
    const words = Array.from({ length: 20000 }, (_, i) =>
      ((random() + random() / 2 ** 32 - 0.5) * 10 ** ((i % 41) - 20)).toPrecision(1 + (i % 20)),
    );
    words.push("+1.", ".5", "-0", "1E+3", "9007199254740993", "0.000000000000000000000000001", "4.9e-324");
    const scanner = new Scanner(Buffer.from(`${words.join(" ")} 1.5D-3\n`), "a.msh");
    expect(words.filter((word) => !Object.is(scanner.real(), Number(word)))).toEqual([]);
    expect(scanner.real()).toBe(1.5e-3);
  });
});

describe("readGmsh refuses", () => {
  const cube = [...SQUARE, ...SQUARE.map(([x, y]) => [x, y, 1])];
  const twisted = [
    ...SQUARE,
    ...[
      [1.2, 1.3],
      [-0.2, 1.3],
      [-0.2, 0.2],
      [1.2, 0.2],
    ].map(([x, y]) => [x, y, 1]),
  ];
  const eight = [1, 2, 3, 4, 5, 6, 7, 8];
  it.each<[string, Uint8Array | string, RegExp]>([
    ["an empty file", "", /a\.msh is empty/],
    ["a geometry script", bytesOf("../../../examples/plate.geo"), /geometry script[^]*gmsh -2 a\.msh -o a-mesh\.msh/],
    ["other text", "x,y\n1,2\n", /not a Gmsh mesh/],
    ["an archive", Uint8Array.of(0x1f, 0x8b, 8, 0), /gzip/],
    ["version 1", "$NOD\n0\n$ENDNOD\n", /version 1/],
    ["version 3", square.replace("2.2", "3"), /a\.msh:2: version 3/],
    ["a missing node", msh(SQUARE, [[2, 1, 1, 2, 77]]), /a\.msh:13: element 1 uses node 77/],
    [
      "a node that is not finite",
      msh(
        [
          [0, 0],
          [NaN, 0],
        ],
        [],
      ),
      /a\.msh:7: node 2 .* not finite/,
    ],
    ["an overflowing node", square.replace("2 1 0 0", "2 1e999 0 0"), /node 2 .* not finite/],
    ["a tag at two places", square.replace("4 0 1 0", "3 0 1 0"), /node 3 is listed twice/],
    ["a decimal comma", square.replace("2 1 0 0", "2 1,0 0 0"), /a\.msh:7: expected a number .* '1,0'/],
    ["a short line", square.replace("2 1 0 0", "2 1 0"), /a\.msh:7: .* too few numbers/],
    ["a long line", msh(SQUARE, [[2, 1, 1, 2, 3, 4]]), /a\.msh:13: .* too many numbers/],
    ["a count that is too high", square.replace("$Nodes\n4", "$Nodes\n5"), /a\.msh:10: .*fewer entries/s],
    ["a count that is too low", square.replace("$Elements\n2", "$Elements\n1"), /a\.msh:14: expected \$EndElements/],
    ["a count beyond the file", square.replace("$Nodes\n4", "$Nodes\n4000000000"), /a\.msh:5: .*4000000000 nodes/],
    ["only lines", msh(SQUARE, [[1, 1, 1, 2]]), /only points and lines[^]*physical group/],
    ["a prism", msh(cube, [[6, 1, 1, 2, 3, 5, 6, 7]]), /element 1 is a prism/],
    ["a pyramid", msh(cube, [[7, 1, 1, 2, 3, 4, 5]]), /element 1 is a pyramid/],
    ["a bent surface", msh([...SQUARE.slice(0, 3), [0, 1, 0.01]], HALVES), /plane.*node 4 has z = 0.01/],
    [
      "a flat triangle",
      msh(
        [
          [0.1, 0.3],
          [0.2, 0.6],
          [0.3, 0.9],
        ],
        [[2, 1, 1, 2, 3]],
      ),
      /element 1.* flat/,
    ],
    ["a flat tetrahedron", msh(cube, [[4, 1, 1, 2, 3, 4]]), /element 1.* no volume/],
    ["a repeated corner", msh(SQUARE, [[3, 1, 1, 2, 3, 3]]), /element 1.* corners coincide/],
    ["a bow tie", msh(SQUARE, [[3, 1, 1, 2, 4, 3]]), /element 1.* tangled/],
    ["a hexahedron tangled between its corners", msh(twisted, [[5, 1, ...eight]]), /element 1.* tangled/],
    [
      "a tangled curved cell",
      msh(
        [
          [0, 0],
          [1, 0],
          [0, 1],
          [0.5, 0.6],
          [0.5, 0.5],
          [0, 0.5],
        ],
        [[9, 1, ...eight.slice(0, 6)]],
      ),
      /curved triangle.* tangled[^]*HighOrderOptimize/,
    ],
  ])("%s", (_, file, message) => {
    expect(() => described(file)).toThrow(InputError);
    expect(() => described(file)).toThrow(message);
  });
});
