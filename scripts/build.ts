// Builds dist/: the library's two entries with their types, the same for browsers, the worker, and the command.
import { createHash } from "node:crypto";
import { chmodSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build, type BuildOptions } from "esbuild";
import ts from "typescript";
import { buildBrowser } from "./build-browser.js";
import { shortNames } from "./internal-names.js";

rmSync("dist", { recursive: true, force: true });
await import("./build-grammar.js");
await import("./build-routines.js");
await import("./build-viewer.js");
await import("./build-sources.js");

/** The small packages that the command's bundle holds. */
const BUNDLED = ["commander/lib/*.js", "moo/moo.js", "nearley/lib/nearley.js"];
/** What the library's entries do not lead the type checker to. */
const OTHER_ROOTS = [
  "src/cli/main.ts",
  "src/runtime/worker.ts",
  "src/machine/platforms/browser.ts",
  "src/backends/wasm/routines-browser.ts",
  "src/cli/files/routines-beside.ts",
];

const URL_OF_SCRIPT = 'const importMetaUrl = require("node:url").pathToFileURL(__filename);';

function writeDeclarations(): ts.Program {
  const { config } = ts.readConfigFile("tsconfig.types.json", ts.sys.readFile);
  const { options, fileNames } = ts.parseJsonConfigFileContent(config, ts.sys, ".");
  const program = ts.createProgram([...fileNames, ...OTHER_ROOTS], options);
  for (const file of program.getSourceFiles()) if (!file.fileName.includes("src/cli/")) program.emit(file);
  return program;
}

/** How to shorten the names that the declarations do not show. The command and its workers must agree on that. */
function shortening(program: ts.Program): BuildOptions {
  const foreignCode = ts.sys
    .readDirectory("node_modules", [".js"], [], BUNDLED)
    .map((path) => readFileSync(path, "utf8"));
  const mangleCache = shortNames(program, foreignCode.join("\n"));
  return { mangleProps: new RegExp(`^(${Object.keys(mangleCache).join("|")})$`), mangleCache };
}

const program = process.argv.includes("--no-types") ? undefined : writeDeclarations();
const shared: BuildOptions = {
  ...(program && shortening(program)),
  bundle: true,
  target: "node20",
  platform: "node",
  format: "esm",
  packages: "external",
  outdir: "dist",
  logLevel: "warning",
};
const library: BuildOptions = {
  ...shared,
  entryPoints: ["src/index.ts", "src/runtime.ts"],
  splitting: true,
  chunkNames: "library/[name]-[hash]",
};
await build(library);
await buildBrowser(library, program);
// A worker must use the same names as the thread that starts it, so the source has its own, for tests and benchmarks.
const worker: BuildOptions = {
  ...shared,
  entryPoints: ["src/runtime/worker.ts"],
  format: "cjs",
  outdir: undefined,
  define: { "import.meta.url": "importMetaUrl" },
  banner: { js: `"use strict";\n${URL_OF_SCRIPT}` },
};
await build({ ...worker, outfile: "src/runtime/worker.built.cjs", mangleProps: undefined, mangleCache: undefined });
const { routinesBinary } = await import("../src/linalg/routines.built.js");
writeFileSync("dist/routines.wasm", routinesBinary, "base64");
await build({ ...worker, outfile: "dist/worker.cjs", conditions: ["beside"] });
writeFileSync("dist/package.json", JSON.stringify({ type: "module", imports: { "#worker": "./worker.cjs" } }));

// The command is one script, which src/cli/launch.ts runs from cached bytecode. The small packages are inside it.
await build({
  ...shared,
  entryPoints: { command: "src/cli/main.ts" },
  outExtension: { ".js": ".cjs" },
  format: "cjs",
  packages: "bundle",
  conditions: ["beside"],
  external: ["ts-morph", "prettier", "mathjs", "koffi"],
  supported: { "dynamic-import": false },
  define: { "import.meta.url": "importMetaUrl" },
  banner: { js: "(function (require, importMetaUrl) {" },
  footer: { js: "})" },
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
});
// The launcher reads it as Latin-1, which needs no decoding. Only patterns still hold other characters than ASCII.
const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
const command = readFileSync("dist/command.cjs", "utf8").replace(/[\u0080-\uffff]/g, escaped);
writeFileSync("dist/command.cjs", command);
// Node starts a script a tenth sooner than a module.
const SHEBANG = "#!/usr/bin/env node";
const launcher: BuildOptions = { ...shared, outExtension: { ".js": ".cjs" }, format: "cjs" };
const hashOf = (bundle: string): string => JSON.stringify(createHash("sha256").update(bundle).digest("hex"));
await build({
  ...launcher,
  entryPoints: { fcc: "src/cli/launch.ts" },
  define: { BUNDLE_HASH: hashOf(command), "import.meta.url": "importMetaUrl" },
  banner: { js: `${SHEBANG}\n"use strict";\n${URL_OF_SCRIPT}` },
});
await build({
  ...launcher,
  entryPoints: ["src/cli/launch-worker.ts"],
  define: { BUNDLE_HASH: hashOf(readFileSync("dist/worker.cjs", "utf8")) },
});
// An install from a clone links to one of these files, and must outlive a rebuild.
writeFileSync("dist/fcc.js", `${SHEBANG}\nimport "./fcc.cjs";\n`);
for (const name of ["fcc.cjs", "fcc.js"]) chmodSync(`dist/${name}`, 0o755);
