// The command and the library under `ulimit -v`, and when workers fail them.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { FCC, fcc, scratchFolder } from "../support/command.js";

const SMALL = ["solve", "cg", "--mesh", "tri:4x4", "--set", "f=1", "--json"];

const underLimit = (...args: string[]): string[] => [
  "-c",
  'ulimit -v 8000000; exec "$@"',
  "sh",
  process.execPath,
  ...args,
];
const runLimited = (...args: string[]) => spawnSync("sh", underLimit(...args), { encoding: "utf8" });

/** Node's arguments for running `script` before the command. */
function before(script: string): string[] {
  const path = join(scratchFolder(), "before.cjs");
  writeFileSync(path, script);
  return ["--require", path];
}

describe.runIf(process.platform === "linux")("under a limit on addresses", () => {
  it.each([
    "--mesh tri:4x4",
    "--mesh tri:150x150 --order 3 --threads 2",
    "--mesh tri:8x8 --solver direct --threads 12",
  ])("the command solves %s", (flags) => {
    const { status, stdout, stderr } = runLimited(FCC, "solve", "cg", "--exact", "x*y", "--json", ...flags.split(" "));
    expect([status, stderr]).toEqual([0, ""]);
    expect(JSON.parse(stdout).backend).toBe("wasm");
    expect(JSON.parse(stdout).fields.u.error).toBeLessThan(1e-8);
  });

  it.each([
    ["--threads 200", /200 threads do not fit.*ulimit -v 8000000/],
    ["--mesh tri:2000x2000 --order 3", /too large[^]*ulimit -v 8000000/],
  ])("the command refuses %s, and names the limit", (flags, message) => {
    const { status, stderr } = runLimited(FCC, ...SMALL, ...flags.split(" "));
    expect(stderr).toMatch(message);
    expect(status).toBe(2);
  });

  it("the command reads a mesh from an inherited descriptor", () => {
    const args = [
      "-c",
      'exec 3<examples/plate.msh; exec sh "$@"',
      "sh",
      ...underLimit(FCC, ...SMALL, "--mesh=/dev/fd/3"),
    ];
    const { status, stderr } = spawnSync("sh", args, { encoding: "utf8" });
    expect([status, stderr]).toEqual([0, ""]);
  });

  it("a signal ends the process that does the work", async () => {
    const announce = before(`if (process.execArgv.includes("--disable-wasm-trap-handler")) console.log(process.pid);`);
    const child = spawn("sh", underLimit(...announce, FCC, ...SMALL, "--mesh", "tri:400x400"));
    const [pid] = await once(child.stdout, "data");
    child.kill("SIGTERM");
    expect(await once(child, "exit")).toEqual([null, "SIGTERM"]);
    expect(() => process.kill(Number(String(pid)), 0)).toThrow("ESRCH");
  });

  const script = `import { solve } from "fcc-fem";
    for (let turn = 0; turn < 12; turn++) {
      await solve({ form: "cg", mesh: "tri:4x4", solver: "pcg", threads: 1 + (turn < 1) });
    }`;

  it("the library names the limit and both ways out", () => {
    const { status, stderr } = runLimited("--input-type=module", "--eval", script);
    expect(stderr).toMatch(/InputError.*ulimit -v 8000000[^]*--disable-wasm-trap-handler.*backend: "ts"/);
    expect(status).toBe(1);
  });

  it("the library solves again and again with Node's flag", () => {
    const { status, stderr } = runLimited("--disable-wasm-trap-handler", "--input-type=module", "--eval", script);
    expect([status, stderr]).toEqual([0, ""]);
  });
});

describe("a command that does not finish", () => {
  /** Solves on two threads, with a worker that runs `body` in the class of the real one. */
  function withWorker(body: string, ...args: string[]) {
    const preload = before(`const threads = require("node:worker_threads");
      threads.Worker = class extends threads.Worker { ${body} };`);
    return fcc([...SMALL, "--threads", "2", ...args], { env: { NODE_OPTIONS: preload.join(" ") }, timeout: 60_000 });
  }

  it("fails if it waits for something that never comes", () => {
    const { status, stdout, stderr } = withWorker(
      "terminate() { this.unref(); return new Promise(() => {}); }",
      "--probe",
      "5,5",
    );
    expect(stderr).toContain("stopped before it had finished");
    expect([status, stdout]).toEqual([1, ""]);
  });

  it("reports bad input that it found while a worker was starting", () => {
    const late = `terminate() { const stopping = super.terminate(); this.emit("message"); return stopping; }`;
    const { status, stderr } = withWorker(late, "--probe", "5,5");
    expect(stderr).toContain("outside");
    expect(status).toBe(2);
  });

  it.runIf(process.platform === "linux")("fails if a worker is ended without a word", () => {
    const { status, stderr } = withWorker("unref() { void this.terminate(); }", "--mesh", "tri:60x60");
    expect(stderr).toContain("a worker thread failed");
    expect(status).toBe(1);
  });
});
