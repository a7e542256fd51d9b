// Generates the kernels and bundles the page into dist/. Run with: node build.js
import { copyFileSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { compile } from "fcc-fem";

const here = (...path) => join(fileURLToPath(new URL(".", import.meta.url)), ...path);

// The same as: fcc compile cghdg --cell quad --order 4 --simd
const { name, files } = await compile({ form: "cghdg", cells: ["quad"], orders: [4], simd: true });
mkdirSync(here("generated", name), { recursive: true });
for (const [file, text] of files) writeFileSync(here("generated", name, file), text);

// A classic script rather than a module, so that the page also opens straight from the disk.
await build({
  entryPoints: [here("main.js")],
  outfile: here("dist", "main.js"),
  bundle: true,
  minify: true,
  define: { "import.meta.url": "undefined" }, // only Node's threads use it
});
copyFileSync(here("index.html"), here("dist", "index.html"));

const kilobytes = Math.round(statSync(here("dist", "main.js")).size / 1000);
console.log(`open ${here("dist", "index.html")} (its script is ${kilobytes} kB)`);
