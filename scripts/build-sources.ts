// Embeds the shipped forms, the templates and the sources that generated modules copy from, so that the library
// needs no file system.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";

const read = (path: string): string => readFileSync(path, "utf8").replaceAll("\r\n", "\n");

function write(path: string, constants: Record<string, [type: string, value: unknown]>): void {
  const lines = Object.entries(constants).map(
    ([name, [type, value]]) => `export const ${name}: ${type} = ${JSON.stringify(value)};\n`,
  );
  writeFileSync(path, `// Written by scripts/build-sources.ts.\n${lines.join("")}`);
}

const library = [
  "src/elements/polynomials.ts",
  "src/elements/families/hierarchical.ts",
  "src/elements/families/lattice.ts",
  "src/elements/families/orthonormal.ts",
  "src/elements/bases.ts",
  "src/elements/tables.ts",
  "src/machine/lanes.ts",
  "src/linalg/routines/lane-product.ts",
  "src/linalg/routines/lane-lu.ts",
  "templates/loops.ts",
];
write("src/emit/script/sources.built.ts", {
  CELL_TEMPLATE: ["string", read("templates/cell.ts")],
  INDEX_TEMPLATE: ["string", read("templates/index.ts")],
  LIBRARY: ["readonly string[]", library.map(read)],
});

const forms = readdirSync("forms")
  .filter((name) => name.endsWith(".wf"))
  .sort();
const sources = ["src", "templates", "grammar"]
  .flatMap((folder) => readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => `${folder}/${name}`))
  .filter((path) => /\.(ts|ne)$/.test(path) && !path.endsWith(".built.ts"))
  .sort();
write("src/api/package.built.ts", {
  VERSION: ["string", JSON.parse(read("package.json")).version],
  // Cached kernels are good only for the very code that made them.
  BUILD: ["string", sources.reduce((hash, path) => hash.update(read(path)), createHash("sha256")).digest("hex")],
  SHIPPED_FORMS: [
    "readonly (readonly [string, string])[]",
    forms.map((name) => [name.slice(0, -3), read(`forms/${name}`)]),
  ],
});
