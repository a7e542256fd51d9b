// Builds dist/: the library's two entries with their types, the worker, and the command.
import { execFileSync } from "node:child_process";
import { createRequire } from "node:module";
import { build, type BuildOptions } from "esbuild";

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
await Promise.all([
  build({
    ...shared,
    entryPoints: ["src/index.ts", "src/runtime.ts"],
    splitting: true,
    chunkNames: "library/[name]-[hash]",
  }),
  build({ ...shared, entryPoints: { worker: "src/runtime/worker.ts" } }),
  build({
    ...shared,
    entryPoints: { fcc: "src/cli/main.ts" },
    splitting: true,
    chunkNames: "command/[name]-[hash]",
    banner: { js: "#!/usr/bin/env node" },
  }),
]);

if (!process.argv.includes("--no-types")) {
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  execFileSync(process.execPath, [tsc, "--project", "tsconfig.types.json"], { stdio: "inherit" });
}
