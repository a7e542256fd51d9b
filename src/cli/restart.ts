// Runs the command again, in a Node that has one more flag. Node 20 cannot replace its own process, so this one stays,
// and passes on the child's descriptors, signals and status.
import type * as Processes from "node:child_process";
import { fstatSync, writeSync } from "node:fs";
import { createRequire } from "node:module";
import { describeLimits } from "../machine/process-limits.js";

const STDERR = 2;
const FAULT = 1;
/** What users, shells and batch systems send to end a job. */
const PASSED_ON: readonly NodeJS.Signals[] = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGUSR2", "SIGALRM"];
/** How V8 ends a process that it finds no memory for. */
const CRASHES: readonly NodeJS.Signals[] = ["SIGABRT", "SIGTRAP", "SIGSEGV", "SIGILL"];
/** The C library would reserve 64 MiB or more for each thread. */
const FEW_ARENAS = { MALLOC_ARENA_MAX: "2" };

function isOpen(descriptor: number): boolean {
  try {
    fstatSync(descriptor);
    return true;
  } catch {
    return false;
  }
}

/** The standard three, a launcher's connection, and any that an argument names, as in `--mesh <(zcat a.msh.gz)`. */
function descriptorsToPass(): Processes.StdioOptions {
  const named = process.argv.map((arg) => /(?:^|=)\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(arg)?.[1]);
  const wanted = [0, 1, 2, process.env.PMI_FD, ...named].map(Number).filter(isOpen);
  return Array.from({ length: Math.max(...wanted) + 1 }, (_, place) => (wanted.includes(place) ? place : "ignore"));
}

function complain(text: string): void {
  try {
    writeSync(STDERR, `error: ${text}\n`);
  } catch {
    // The status still tells.
  }
}

export function restartWith(flag: string): void {
  // It takes milliseconds to load, which an ordinary run must not pay.
  const { spawn } = createRequire(process.execPath)("node:child_process") as typeof Processes;
  process.exitCode = FAULT;
  const child = spawn(process.execPath, [flag, ...process.execArgv, ...process.argv.slice(1)], {
    stdio: descriptorsToPass(),
    env: { ...FEW_ARENAS, ...process.env },
  });
  for (const signal of PASSED_ON) process.on(signal, () => child.kill(signal));
  child.on("error", ({ message }) => complain(`cannot start Node again with ${flag}: ${message}`));
  child.on("exit", (status, signal) => {
    process.exitCode = status ?? FAULT;
    if (!signal) return;
    if (CRASHES.includes(signal)) complain(`Node ended with ${signal}, probably at the limit ${describeLimits()}`);
    process.removeAllListeners(signal);
    process.kill(process.pid, signal);
  });
}
