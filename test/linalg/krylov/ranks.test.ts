import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { MessageChannel, Worker } from "node:worker_threads";
import { buildSync } from "esbuild";
import { afterAll, expect, test } from "vitest";
import { Team } from "../../../src/machine/team.js";
import { distance, load, norm, solve } from "./problems.js";

const folder = mkdtempSync(join(tmpdir(), "fcc-ranks-"));
const outfile = join(folder, "rank.mjs");
buildSync({ entryPoints: ["test/linalg/krylov/rank.ts"], bundle: true, platform: "node", format: "esm", outfile });
afterAll(() => rmSync(folder, { recursive: true }));

const cases = [
  { problem: { cells: [13, 15], order: 3 }, method: "pcg", backend: "wasm" },
  { problem: { cells: [9, 7], order: 4, blocksOnly: true }, method: "pcg", backend: "wasm" },
  { problem: { cells: [3, 3, 3], order: 3 }, method: "pcg", backend: "wasm" },
  { problem: { cells: [19, 15], order: 1 }, method: "pcg", backend: "ts" },
  { problem: { cells: [2, 3, 3], order: 2, elastic: true }, method: "pcg", backend: "ts" },
  { problem: { cells: [7, 6], order: 3, wind: [5, 2] }, method: "gmres", backend: "wasm" },
] as const;

async function runRanks(size: number) {
  const ports = Array.from({ length: size }, () => Array(size).fill(undefined));
  for (let a = 0; a < size; a++) {
    for (let b = 0; b < a; b++) ({ port1: ports[a][b], port2: ports[b][a] } = new MessageChannel());
  }
  const posted = new Int32Array(new SharedArrayBuffer(4 * size));
  const workers = ports.map(
    (own, rank) =>
      new Worker(outfile, { workerData: { rank, ports: own, posted, cases }, transferList: own.filter(Boolean) }),
  );
  try {
    return await Promise.all(workers.map(async (worker) => (await once(worker, "message"))[0]));
  } finally {
    for (const worker of workers) await worker.terminate();
  }
}

test.each([2, 5])("%i ranks, the fifth with no cells, give what one does", { timeout: 60_000 }, async (size) => {
  const ranks = await runRanks(size);
  for (const [index, { problem, method }] of cases.entries()) {
    const alone = await solve(problem as never, method, new Team("ts"));
    const parts = ranks.map((results) => results[index]);
    const joined = (name) => {
      const whole = new Float64Array(alone.whole.size);
      for (const part of parts) part.own.forEach((i, k) => (whole[i] = part[name][k]));
      // Consistent to the last bit.
      for (const part of parts)
        expect(part.own.map((i) => whole[i])).toEqual([...part[name].slice(0, part.own.length)]);
      return whole;
    };
    const input = load(alone.whole.unknowns.length, 2);
    expect(distance(joined("product"), alone.whole.multiply(input))).toBeLessThan(1e-14);
    expect(distance(alone.operator.diagonal(), joined("diagonal"))).toBeLessThan(1e-14);
    expect(distance(alone.whole.multiply(joined("x")), alone.b)).toBeLessThan(1e-10);
    for (const part of parts) {
      if (size === 2) expect(part.refilled).toEqual(part.x);
      expect(part.outcome).toBe("converged");
      expect(Math.abs(part.iterations - alone.iterations)).toBeLessThanOrEqual(2);
      expect(part.dot).toBeCloseTo(norm(input.subarray(0, alone.whole.size)) ** 2, 9);
    }
    const common = parts.slice(1).map(({ own }) => own.filter((i) => parts[0].own.includes(i)).length);
    const neighbours = common.filter(Boolean).length;
    expect(parts[0].traffic).toEqual({ neighbours, messages: neighbours, bytes: 8 * common.reduce((a, b) => a + b) });
  }
});
