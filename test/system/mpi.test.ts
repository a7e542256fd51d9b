// The built command under both real launchers.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { launcher } from "../../bench/launchers.js";
import type { Family } from "../../src/mpi/launch.js";
import { expectSameAnswer } from "../mpi/same-answer.js";

const FCC = [process.execPath, resolve("dist/fcc.js")];
const SOLVE = "solve cghdg --mesh tri:8x8 --set f=1+x --tol 1e-13 --probe 0.9,0.8 --json".split(" ");
const LIBRARY = { openmpi: "libmpi.so.40", mpich: "libmpich.so.12" };

const root = mkdtempSync(join(tmpdir(), "fcc-mpi-"));
afterAll(() => rmSync(root, { recursive: true }));
const newFolder = (): string => mkdtempSync(join(root, "run-"));

interface Run {
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

async function run([program, ...args]: string[], env: NodeJS.ProcessEnv = {}, cwd: string = root): Promise<Run> {
  const child = spawn(program, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "pipe"],
    timeout: 200_000,
  });
  const text = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) child[name].on("data", (chunk) => (text[name] += chunk));
  const [status] = await once(child, "close");
  expect(child.killed, "it hung").toBe(false);
  return { status, ...text };
}

/** The command, after a script of its own in each process. `rank` is defined there. */
function fccAfter(script: string): string[] {
  const path = join(newFolder(), "before.cjs");
  writeFileSync(path, `const rank = Number(process.env.OMPI_COMM_WORLD_RANK ?? process.env.PMI_RANK);\n${script}`);
  return [FCC[0], "--require", path, FCC[1]];
}

/** Runs `action` on rank 1 when it opens the temporary file for its piece. */
const onWritingPiece = (action: string): string[] =>
  fccAfter(`
    const fs = require("node:fs"), { openSync } = fs;
    fs.openSync = (path, ...rest) => {
      if (rank === 1 && String(path).includes("u_1.vtu")) { ${action} }
      return openSync(path, ...rest);
    };
    require("node:module").syncBuiltinESMExports();`);

/** How many ranks each summary on standard output counts. */
const ranksOf = ({ stdout }: Run): number[] => [...stdout.matchAll(/"ranks":(\d+)/g)].map(([, count]) => Number(count));

function expectOneMessage({ status, stdout, stderr }: Run, wanted: number, message: RegExp): void {
  expect(stderr).toMatch(message);
  expect(stderr.split("\n").filter((line) => /^\S/.test(line))).toHaveLength(1);
  expect([status, stdout]).toEqual([wanted, ""]);
}

describe.each(["openmpi", "mpich"] as Family[])("under %s", (family) => {
  const on = (ranks: number, ...command: string[]): string[] => [...launcher(family, ranks), ...command];

  test("three ranks give the answer of one, and a piece each", async () => {
    const [folder, args] = [newFolder(), [...SOLVE, "--patches", "7"]];
    const alone = await run([...FCC, ...args]);
    const together = await run(on(3, ...FCC, ...args, "--out", "u.pvtu"), {}, folder);
    expect([together.status, together.stderr]).toEqual([0, ""]);
    expect(JSON.parse(together.stdout)).toMatchObject({ ranks: 3, solver: { method: "pcg" } });
    expectSameAnswer(JSON.parse(together.stdout), JSON.parse(alone.stdout));
    const read = (name: string): string => readFileSync(join(folder, name), "latin1");
    const pieces = [...read("u.pvtu").matchAll(/Source="(.*?)"/g)].map(([, name]) => name);
    expect(readdirSync(folder).sort()).toEqual(["u.pvtu", ...pieces]);
    const cells = pieces.map((name) => Number(/NumberOfCells="(\d+)"/.exec(read(name))![1]));
    expect(cells.filter((count) => count > 0)).toHaveLength(3);
    expect(cells.reduce((a, b) => a + b)).toBe(128);
  });

  test("the direct solver works with threads and more ranks than patches", async () => {
    const args = [...SOLVE, "--patches", "2", "--solver", "direct", "--threads", "2"];
    const [alone, together] = [await run([...FCC, ...args]), await run(on(3, ...FCC, ...args))];
    expectSameAnswer(JSON.parse(together.stdout), JSON.parse(alone.stdout));
    expect(JSON.parse(together.stdout)).toMatchObject({ ranks: 3, threads: 2, solver: { method: "direct" } });
  });

  test("a failure on all ranks has one message", async () => {
    const failed = await run(on(2, ...FCC, ...SOLVE, "--patches", "7", "--max-iterations", "1"));
    expectOneMessage(failed, 3, /did not converge/);
  });

  test("a failure on one rank ends those that wait for it", async () => {
    const folders = [newFolder(), newFolder()];
    writeFileSync(join(folders[0], "own.wf"), readFileSync("forms/cg.wf"));
    const apart = fccAfter(`process.chdir(${JSON.stringify(folders)}[+(rank === 2)]);`);
    expectOneMessage(await run(on(3, ...apart, "solve", "./own.wf", "--mesh", "tri:2x2")), 2, /cannot read the form/);
  });

  test("a rank that cannot write leaves the older files as they were", async () => {
    const folder = newFolder();
    for (const name of ["u.pvtu", "u_0.vtu"]) writeFileSync(join(folder, name), "old");
    const full = onWritingPiece(`throw Object.assign(new Error(), { code: "ENOSPC" });`);
    expectOneMessage(await run(on(2, ...full, ...SOLVE, "--out", "u.pvtu"), {}, folder), 2, /u_1.vtu.*disk is full/);
    expect(readdirSync(folder).map((name) => readFileSync(join(folder, name), "utf8"))).toEqual(["old", "old"]);
  });

  test("a killed rank leaves no hang and no output", async () => {
    const folder = newFolder();
    const killed = onWritingPiece(`process.kill(process.pid, "SIGKILL");`);
    const { status, stdout } = await run(on(2, ...killed, ...SOLVE, "--out", "u.pvtu"), {}, folder);
    expect(status).toBeGreaterThan(0);
    expect(stdout).not.toContain("fields");
    expect(readdirSync(folder).filter((name) => !name.startsWith("."))).toEqual([]);
  });

  test("with no usable library it says so once, and stops", async () => {
    const failed = await run(on(3, ...FCC, ...SOLVE), { FCC_MPI_LIBRARY: join(root, "none.so") });
    expectOneMessage(failed, 2, /no usable MPI library\n.*none\.so/);
  });

  /** A program that loads MPI, may start it, and runs the command with the launcher's connection left open. */
  const mpiProgram = (starts: boolean): string[] => {
    const script = `
      process.env.UCX_MEM_EVENTS = "no";
      const koffi = require(${JSON.stringify(resolve("node_modules/koffi"))});
      globalThis.mpi = koffi.load("${LIBRARY[family]}", { global: true });
      if (${starts}) mpi.func("int MPI_Init(void *, void *)")(null, null);
      const connection = Number(process.env.PMI_FD ?? 2);
      const stdio = Array.from({ length: connection + 1 }, (_, fd) => (fd < 3 || fd === connection ? fd : "ignore"));
      require("node:child_process").execFileSync(process.execPath, process.argv.slice(1), { stdio });
      if (${starts}) mpi.func("int MPI_Finalize()")();`;
    return on(2, process.execPath, "-e", script, FCC[1], ...SOLVE);
  };

  test("the child of a program that only loads MPI warns, unless it is told what to do", async () => {
    const unsure = await run(mpiProgram(false));
    expect(ranksOf(unsure)).toEqual([1, 1]);
    expect(unsure.stderr).toMatch(/^warning: .*has loaded MPI.*the same files\n.*FCC_MPI=on/);
    const [joined, apart] = [
      await run(mpiProgram(false), { FCC_MPI: "on" }),
      await run(mpiProgram(false), { FCC_MPI: "off" }),
    ];
    expect([ranksOf(joined), ranksOf(apart), joined.stderr + apart.stderr]).toEqual([[2], [1, 1], ""]);
  });

  test("ranks join under a limit on addresses", async () => {
    const limited = await run(on(2, "sh", "-c", 'ulimit -v 8000000; exec "$@"', "sh", ...FCC, ...SOLVE));
    expect([limited.status, ranksOf(limited), limited.stderr]).toEqual([0, [2], ""]);
  });

  test("the child of an MPI program solves alone, and that of a shell is a rank", async () => {
    const children = await run(mpiProgram(true));
    expect([ranksOf(children), children.stderr]).toEqual([[1, 1], ""]);
    const wrapped = await run(on(2, "sh", "-c", '"$@"; exit $?', "sh", ...FCC, ...SOLVE));
    expect(ranksOf(wrapped)).toEqual([2]);
  });
});

describe("under any launcher", () => {
  const onTwo = launcher("mpich", 2);

  test("another command runs once", async () => {
    const { status, stdout, stderr } = await run([...onTwo, ...FCC, "mesh", "tri:2x2", "--json"]);
    expect([status, JSON.parse(stdout).cells]).toEqual([0, { tri: 8 }]);
    expect(stderr).toMatch(/^warning: rank 0 runs this command alone.*\n$/);
  });

  test("a rank bound to one core says once that two threads are too many", async () => {
    const { status, stderr } = await run([...onTwo, "-bind-to", "hwthread", ...FCC, ...SOLVE, "--threads", "2"]);
    expect(stderr).toMatch(/^warning: 2 threads must share this rank's 1 core.*\n$/);
    expect(status).toBe(0);
  });

  test("the tasks of an srun inside srun --pty join, or warn if they cannot", async () => {
    const asTask = (unset: string): string[] => {
      const slurm = "SLURM_PTY_PORT=40000 SLURM_STEP_ID=1 SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=$PMI_RANK";
      return [...onTwo, "sh", "-c", `export ${slurm}; unset ${unset}; "$@"`, "sh", ...FCC, ...SOLVE];
    };
    const joined = await run(asTask("MPI_LOCALNRANKS"));
    expect([ranksOf(joined), joined.stderr]).toEqual([[2], ""]);
    const apart = await run(asTask("MPI_LOCALNRANKS PMI_RANK PMI_SIZE PMI_FD"));
    expect(ranksOf(apart)).toEqual([1, 1]);
    expect(apart.stderr).toMatch(/^warning: srun started several tasks.*the same files/);
  });

  test("a wrapper that closes the launcher's connection is refused", async () => {
    const folder = newFolder();
    mkdirSync(join(folder, "node_modules/.bin"), { recursive: true });
    symlinkSync(FCC[1], join(folder, "node_modules/.bin/fcc"));
    const failed = await run([...onTwo, "npx", "--offline", "--no", "fcc", ...SOLVE], {}, folder);
    expectOneMessage(failed, 2, /PMI_FD.*npx[^]*node_modules\/\.bin\/fcc/);
  });

  test("ranks whose meshes differ only in their groups are refused", async () => {
    const folder = newFolder();
    const text = readFileSync("examples/plate.msh", "latin1");
    [text, text.replace('"left"', '"other"')].forEach((mesh, rank) => {
      mkdirSync(join(folder, `${rank}`));
      writeFileSync(join(folder, `${rank}`, "a.msh"), mesh, "latin1");
    });
    const apart = fccAfter("process.chdir(`${rank}`);");
    expectOneMessage(await run([...onTwo, ...apart, "solve", "cg", "--mesh", "a.msh"], {}, folder), 2, /another mesh/);
  });

  test("a single file is refused", async () => {
    expectOneMessage(await run([...onTwo, ...FCC, ...SOLVE, "--out", "u.vtu"]), 2, /write a \.pvtu file/);
  });

  test("ranks with different input are refused", async () => {
    const folder = newFolder();
    ["tri", "quad"].forEach((cell, rank) => {
      mkdirSync(join(folder, `${rank}`));
      writeFileSync(join(folder, `${rank}`, "a.msh"), readFileSync(`test/fixtures/meshes/plate-${cell}.msh`));
    });
    const meshes = await run(
      [...onTwo, ...fccAfter("process.chdir(`${rank}`);"), "solve", "cg", "--mesh", "a.msh"],
      {},
      folder,
    );
    expectOneMessage(meshes, 2, /rank 1 has another mesh/);
    const flags = await run([...onTwo, ...fccAfter("process.argv.push(`--set=f=${rank}`);"), ...SOLVE]);
    expectOneMessage(flags, 2, /rank 1 has another command line[^]*FCC_MPI=off/);
  });

  test("a library that finds itself alone stops", async () => {
    const env = { FCC_MPI_LIBRARY: LIBRARY.mpich, UCX_TLS: "self,sm" };
    expectOneMessage(await run([...launcher("openmpi", 2), ...FCC, ...SOLVE], env), 2, /2 ranks.*finds itself alone/);
  });
});

test("without a launcher koffi is not loaded, even in a batch script", async () => {
  const watched = fccAfter(`process.on("exit", () => console.error(/koffi/.test(fs.readFileSync("/proc/self/maps"))));
    const fs = require("node:fs");`);
  const { stdout, stderr } = await run([...watched, ...SOLVE], { SLURM_PROCID: "0", SLURM_NTASKS: "4" });
  expect([JSON.parse(stdout).ranks, stderr]).toEqual([1, "false\n"]);
});
