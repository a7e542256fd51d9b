import { join } from "node:path";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { inRepository, runCommand, runNode, scratchFolder } from "../output/support.js";

test.each([
  ["cg", "*"],
  ["cghdg", "{ boxMesh, prepare, solve }"],
])("the SIMD kernels of %s and %s of the runtime bundle to under 300 kB, without the compiler", async (form, names) => {
  const folder = scratchFolder();
  expect(runCommand(folder, `compile ${form} --cell tri --order 2 --simd`).status).toBe(0);
  const { metafile } = await build({
    stdin: {
      contents: `export ${names} from "fcc-fem/runtime";
        export { default as form } from ${JSON.stringify(join(folder, "generated", form, "index.ts"))};`,
      resolveDir: inRepository("examples"),
    },
    ...{ bundle: true, minify: true, platform: "browser", format: "esm", metafile: true },
    outfile: join(folder, "bundle.mjs"),
  });
  const [{ bytes, imports }] = Object.values(metafile.outputs);
  expect(imports).toEqual([]);
  expect(Object.keys(metafile.inputs).filter((path) => /node_modules|dist\/(browser\/)?index/.test(path))).toEqual([]);
  expect(bytes).toBeLessThan(300_000);

  // The folder has no packages, so the bundle stands alone. A quadratic is solved exactly.
  const script = `import { boxMesh, form, solve } from "./bundle.mjs";
    const solution = await solve({ form, mesh: boxMesh("tri", [6, 6]), set: { f: -2, gD: (x, y) => x * x + y } });
    console.log(solution.summary.backend, solution.field().at([0.3, 0.4]).toFixed(8));`;
  expect(runNode(folder, "--input-type=module", "--eval", script).stdout).toBe("wasm 0.49000000\n");
});
