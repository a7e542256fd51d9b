import { spawnSync } from "node:child_process";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";

const SCRIPT = `import v8 from "node:v8";
  import { createMemory } from "./src/machine/memory.js";
  import { reclaimMemory } from "./src/machine/platform.js";
  const flags = v8.cachedDataVersionTag();
  const before = process.memoryUsage();
  const useMemory = () => void new Uint8Array(createMemory(150e6).buffer).fill(1);
  useMemory();
  await reclaimMemory();
  const after = process.memoryUsage();
  const sameFlags = flags === v8.cachedDataVersionTag();
  console.log(JSON.stringify({ kept: after.rss - before.rss, buffers: after.arrayBuffers, sameFlags }));`;

test("released shared memory comes back, with no change to V8's flags", () => {
  const stdin = { contents: SCRIPT, resolveDir: "." };
  const [bundle] = buildSync({ stdin, bundle: true, platform: "node", format: "esm", write: false }).outputFiles;
  const { stdout, stderr } = spawnSync(process.execPath, ["--input-type=module"], {
    input: bundle.text,
    encoding: "utf8",
  });
  expect(stderr).toBe("");
  const { kept, buffers, sameFlags } = JSON.parse(stdout);
  expect(kept).toBeLessThan(50e6);
  expect(buffers).toBeLessThan(10e6);
  expect(sameFlags).toBe(true);
});
