import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { buildSync } from "esbuild";
import { Team } from "../../src/machine/team.js";

/** A started team whose workers serve the `tasks` array that `module` exports. Close it when done. */
export async function teamServing(module, backend, threads, bankBytes?) {
  const team = new Team(backend, threads, bankBytes);
  if (threads === 1) return team;
  const folder = mkdtempSync(join(tmpdir(), "fcc-worker-"));
  const outfile = join(folder, "worker.mjs");
  const contents = `import { serve } from "./src/machine/serve.js";
    import { tasks } from ${JSON.stringify(resolve(module))};
    serve(tasks);`;
  buildSync({ stdin: { contents, resolveDir: resolve(".") }, bundle: true, platform: "node", format: "esm", outfile });
  await team.start(outfile);
  await team.ready();
  rmSync(folder, { recursive: true });
  return team;
}
