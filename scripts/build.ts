// Builds dist/: the library's two entries with their types, the worker, and the command.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { build, type BuildOptions } from "esbuild";

rmSync("dist", { recursive: true, force: true });
await import("./build-grammar.js");
await import("./build-routines.js");
await import("./build-viewer.js");
await import("./build-sources.js");

const shared: BuildOptions = {
  bundle: true,
  target: "node20",
  platform: "node",
  format: "esm",
  packages: "external",
  outdir: "dist",
  logLevel: "warning",
};
await build({
  ...shared,
  entryPoints: ["src/index.ts", "src/runtime.ts"],
  splitting: true,
  chunkNames: "library/[name]-[hash]",
  define: { SMALL_BUILD: "true" },
});
await build({
  ...shared,
  entryPoints: { worker: "src/runtime/worker.ts" },
  format: "cjs",
  outExtension: { ".js": ".cjs" },
  define: { "import.meta.url": "__filename" },
});

// The command is one script, which src/cli/launch.ts runs from cached bytecode. The small packages are inside it.
await build({
  ...shared,
  entryPoints: { command: "src/cli/main.ts" },
  outExtension: { ".js": ".cjs" },
  format: "cjs",
  packages: "bundle",
  external: ["ts-morph", "prettier", "mathjs", "koffi"],
  supported: { "dynamic-import": false },
  define: { "import.meta.url": "importMetaUrl" },
  banner: { js: "(function (require, importMetaUrl) {" },
  footer: { js: "})" },
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
});
const command = readFileSync("dist/command.cjs");
await build({
  ...shared,
  entryPoints: { fcc: "src/cli/launch.ts" },
  define: { BUNDLE_HASH: JSON.stringify(createHash("sha256").update(command).digest("hex")) },
  banner: { js: "#!/usr/bin/env node" },
});
// An install from a clone links to this file, and must outlive a rebuild.
chmodSync("dist/fcc.js", 0o755);

if (!process.argv.includes("--no-types")) {
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  execFileSync(process.execPath, [tsc, "--project", "tsconfig.types.json"], { stdio: "inherit" });
}
