// Bundles the script and style of the HTML output into strings, so that each page can carry them.
import { writeFileSync } from "node:fs";
import { build } from "esbuild";

async function bundled(entry: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    target: "es2021",
    write: false,
  });
  return JSON.stringify(outputFiles[0].text.trim());
}

writeFileSync(
  "src/output/viewer.built.ts",
  `// Written by scripts/build-viewer.ts.
export const VIEWER_SCRIPT: string = ${await bundled("src/output/viewer/main.ts")};
export const VIEWER_STYLE: string = ${await bundled("src/output/viewer/style.css")};
`,
);
