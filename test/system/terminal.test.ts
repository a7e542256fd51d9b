// The command on a real terminal.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { FCC, scratchFolder } from "../support/command.js";

/** Long enough to draw a progress bar. */
const LONG_SOLVE = [
  process.execPath,
  FCC,
  ..."solve cg --mesh tri:300x300 --order 3 --set f=1 --backend ts".split(" "),
];
const HUNG_UP = 129;

function onTerminal(how: string, command: string[], env: NodeJS.ProcessEnv = {}) {
  const cwd = scratchFolder();
  const { status, stdout } = spawnSync("/usr/bin/python3", [resolve("test/system/on-terminal.py"), how, ...command], {
    cwd,
    encoding: "utf8",
    env: { ...process.env, TERM: "xterm", ...env },
    timeout: 120_000,
  });
  return { status, shown: stdout, files: readdirSync(cwd) };
}

test.each(["unlimited", "8000000"])("a solve with ulimit -v %s finishes after its terminal has hung up", (limit) => {
  const shell = ["sh", "-c", `ulimit -v ${limit}; exec "$@"`, "sh"];
  const { status, shown, files } = onTerminal("hang-up", [...shell, ...LONG_SOLVE, "--out", "u.vtu"]);
  expect(shown).toMatch(/\[[#.]+\]/);
  expect([status, files]).toEqual([0, ["u.vtu"]]);
});

test("a solve whose results could go only to the terminal ends with it", () => {
  expect(onTerminal("hang-up", LONG_SOLVE).status).toBe(HUNG_UP);
});

test("a command in the shell of srun --pty solves alone, though the step has several tasks", () => {
  const step = { SLURM_STEP_ID: "0", SLURM_STEP_NUM_TASKS: "4", SLURM_PROCID: "0", SLURM_PTY_PORT: "40000" };
  const shell = ["sh", "-c", 'export SLURM_TASK_PID=$$; "$@"; exit $?', "sh"];
  const solve = [process.execPath, FCC, "solve", "cg", "--mesh", "tri:4x4", "--set", "f=1", "--json"];
  const { status, shown } = onTerminal("stay", [...shell, ...solve], { ...step, PMI_RANK: "0", PMI_SIZE: "4" });
  expect([status, JSON.parse(shown).ranks]).toEqual([0, 1]);
});
