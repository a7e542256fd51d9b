// Node ends a worker whose heap is full without a word, and the calling thread must not wait for it for ever.
import { spawnSync } from "node:child_process";
import { join, resolve } from "node:path";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { scratchFolder } from "../output/support.js";

const SCRIPT = `
  import { isMainThread } from "node:worker_threads";
  import { serve } from "./src/machine/serve.js";
  import { Team } from "./src/machine/team.js";
  import { defineTask } from "./src/machine/thread.js";
  const hog = defineTask("hog", (joined, thread) => () => {
    if (thread.index === 0) return void Atomics.wait(joined, 0, 0);
    Atomics.store(joined, 0, 1);
    Atomics.notify(joined, 0);
    for (const all = []; ; ) all.push(new Array(1e4).fill(1.5));
  }, () => true);
  if (isMainThread) {
    const team = new Team("ts", 2);
    await team.start(process.argv[1]);
    team.job(hog, team.ints(1)).run();
  } else serve([hog]);`;

test.runIf(process.platform === "linux")("a worker that dies in a job before the team is ready ends that job", () => {
  const outfile = join(scratchFolder(), "hog.mjs");
  const stdin = { contents: SCRIPT, resolveDir: resolve(".") };
  buildSync({ stdin, bundle: true, platform: "node", format: "esm", outfile });
  const { stderr } = spawnSync(process.execPath, ["--max-old-space-size=64", outfile], { timeout: 30_000 });
  expect(String(stderr)).toContain("a worker thread failed: Node ended it");
});
