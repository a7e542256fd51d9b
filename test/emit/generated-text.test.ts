import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { programsOf } from "../../src/api/compile.js";
import { readForm } from "../../src/api/forms.js";
import { ModuleWriter } from "../../src/emit/script/module.js";
import { Names } from "../../src/emit/script/names.js";

const withoutComments = (text: string) => text.replace(/\/\*[^]*?\*\/|\/\/.*/g, "");
const read = (path: string) => withoutComments(readFileSync(`generated/${path}`, "utf8"));

/** The code of a kernel and of every function that it reaches, but for the calling convention. */
function codeBehind(module: string, kernel: string): string {
  const functions = new Map([...module.matchAll(/^function (\w+)\([^]*?^}/gm)].map(([text, name]) => [name, text]));
  functions.delete("loadCell");
  const reached = new Set([module.match(new RegExp(`^export const ${kernel}\\b[^;]*;`, "m"))[0]]);
  for (const text of reached) {
    for (const word of text.match(/\w+/g)) if (functions.has(word)) reached.add(functions.get(word));
  }
  return [...reached].join("\n");
}

/** A number in a name must count something: a facet, a rule's points, a size or a stride. */
const MEANINGFUL =
  /(facet|_lam|rule|lattice|select|from|sum|by|[ab]|set|add|lower|row|column|of)\d+(x\d+)*|\d+(x\d+)+/gi;

function numberedNames(module: string): string[] {
  const ownNames = /(box|write)\w*/i;
  const counted = module.match(/\b\w+_\d+\b/g) ?? [];
  const declared = [...module.matchAll(/^(?:const|function) (\w+)/gm)].map(([, name]) => name);
  return [
    ...new Set([
      ...counted,
      ...declared.filter((name) => /\d/.test(name.replace(ownNames, "").replace(MEANINGFUL, ""))),
    ]),
  ];
}

describe("the paper's boxed terms", () => {
  it.each(["tri-p1", "tri-p2", "tri-p3", "tet-p1"])("are straight-line code in %s", (stem) => {
    const module = read(`cghdg/${stem}.ts`);
    for (const kernel of ["box1", "box2a", "box2b", "box3", "box4"]) {
      const code = codeBehind(module, kernel);
      expect(code, kernel).toMatch(/out\[\d+\] = /);
      expect(code, kernel).not.toMatch(/\b(for|while|contract|fill|forEach) ?\(/);
    }
  });

  it("keep their loops where they are large", () => {
    expect(codeBehind(read("cghdg/tet-p3.ts"), "box3")).toMatch(/\bfor \(/);
  });
});

describe("names", () => {
  it("are not numbered in generated/", () => {
    const samples = ["gram25", "table0", "shape3", "offsets15", "computeSum_2"];
    expect(numberedNames(samples.map((name) => `const ${name} = 0;`).join("\n")).sort()).toEqual(samples.sort());
    const paths = readdirSync("generated", { recursive: true, encoding: "utf8" }).filter((path) => /-p\d/.test(path));
    expect(paths).toHaveLength(24);
    for (const path of paths) expect(numberedNames(read(path)), path).toEqual([]);
  });

  it("give the component and the facet of a datum", async () => {
    for await (const program of programsOf(readForm("elasticity"), { cells: ["tri"], orders: [2] })) {
      const module = withoutComments(new ModuleWriter().addCell("cell.ts", program).getFullText());
      expect(numberedNames(module)).toEqual([]);
      expect(module).toMatch(/const fy = /);
      expect(module).toMatch(/const tractionXOnFacet2 = /);
    }
  });

  it("take only the details that tell them apart", () => {
    const hints = [
      { name: "u basis", details: ["rule3", "lower"] },
      { name: "u basis", details: ["rule4", "lower"] },
      { name: "D' - E", details: ["rule3"] },
    ];
    const names = new Names([]).distinct(hints, (hint) => hint);
    expect([...names.values()]).toEqual(["uBasisRule3", "uBasisRule4", "DTMinusE"]);
  });
});
