// The socket that MPICH's launcher, or srun with PMI-2, leaves open in each rank, and names in PMI_FD.
import { fstatSync, writeSync } from "node:fs";
import { InputError } from "../base/errors.js";
import type { Launch } from "./launch.js";
import { FLUSH_MILLISECONDS, sleep } from "./waiting.js";

/** If a wrapper has closed it, Node has given its number to something else. */
function isConnected(): boolean {
  try {
    return fstatSync(Number(process.env.PMI_FD)).isSocket();
  } catch {
    return false;
  }
}

/** MPI would crash as it starts. Open MPI does not use the socket, and may inherit the variable from an outer srun. */
export function hasLostConnection({ families }: Launch): boolean {
  return families[0] === "mpich" && process.env.PMI_FD !== undefined && !isConnected();
}

export function lostConnection({ launcher }: Launch): InputError {
  const message = `the connection from ${launcher} (PMI_FD) was closed by a program that started fcc, as npx, npm run and Python's subprocess do`;
  const help = "let the launcher start fcc itself, as in: mpiexec -n 2 node_modules/.bin/fcc solve ...";
  return new InputError([{ message, help }]);
}

/** MPICH's launcher ends a job only when asked to. */
export function abortJob(status: number): void {
  if (!isConnected()) return;
  sleep(FLUSH_MILLISECONDS);
  try {
    writeSync(Number(process.env.PMI_FD), `cmd=abort exitcode=${status}\n`);
  } catch {
    // The launcher has gone already.
  }
}
