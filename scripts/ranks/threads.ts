// Runs a module as several ranks, each a thread of this process.
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { MessageChannel, type MessagePort, Worker } from "node:worker_threads";
import { buildSync } from "esbuild";
import type { Wiring } from "./thread-channel.js";

/** Inside the project, so that the bundle finds its packages. */
const BUNDLES = fileURLToPath(new URL("../../node_modules/.cache", import.meta.url));

/** Each rank's answer. `script` calls `serveRank`. */
export async function runRanks<Input, Output>(script: URL, size: number, input: Input): Promise<Output[]> {
  mkdirSync(BUNDLES, { recursive: true });
  const folder = mkdtempSync(join(BUNDLES, "ranks-"));
  const outfile = join(folder, "rank.mjs");
  const workers: Worker[] = [];
  try {
    const entryPoints = [fileURLToPath(script)];
    buildSync({ entryPoints, outfile, bundle: true, platform: "node", format: "esm", packages: "external" });
    const ports = Array.from({ length: size }, () => new Array<MessagePort | undefined>(size).fill(undefined));
    for (let a = 0; a < size; a++)
      for (let b = 0; b < a; b++) ({ port1: ports[a][b], port2: ports[b][a] } = new MessageChannel());
    const posted = new Int32Array(new SharedArrayBuffer(4 * size));
    ports.forEach((own, rank) => {
      const wiring: Wiring = { rank, ports: own, posted };
      const transferList = own.filter((port) => port !== undefined);
      workers.push(new Worker(outfile, { workerData: { wiring, input }, transferList, execArgv: [] }));
    });
    return await Promise.all(workers.map(async (worker) => (await once(worker, "message"))[0] as Output));
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
    rmSync(folder, { recursive: true });
  }
}
