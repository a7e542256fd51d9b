// What stands between the launcher and this process. Needs /proc.
import { readFileSync, readlinkSync } from "node:fs";
import type { Environment, Launch } from "./launch.js";

const MPI_LIBRARY = /\/libmpi(ch|_cray|_gnu\w*|_intel\w*)?\.so/;
/** Files that Open MPI, MPICH and their relatives map once they have started, and not before. */
const MPI_SEGMENT = /\/(vader_segment|sm_segment|pmix_dstor|mpich_shar_|ucx_shm_|Intel_MPI_)/;

/** A process that has this rank's variables too, and an MPI library. */
export interface MpiAncestor {
  readonly name: string;
  /** If not, it may still have started a kind of MPI whose signs are unknown here. */
  readonly hasStartedMpi: boolean;
}

/** A wrapper such as a shell, npx or time has no MPI library. */
export function mpiAncestors({ variable }: Launch, env: Environment): MpiAncestor[] {
  const setting = `${variable}=${env[variable]}`;
  const found: MpiAncestor[] = [];
  try {
    for (let pid = process.ppid; pid > 1;) {
      const read = (name: string): string => readFileSync(`/proc/${pid}/${name}`, "latin1");
      if (!read("environ").split("\0").includes(setting)) break; // the launcher itself
      const maps = read("maps");
      const hasStartedMpi = MPI_SEGMENT.test(maps);
      if (hasStartedMpi || MPI_LIBRARY.test(maps)) found.push({ name: read("comm").trim(), hasStartedMpi });
      pid = Number(/^PPid:\s*(\d+)/m.exec(read("status"))?.[1]);
    }
  } catch {
    // No /proc, or a launcher that belongs to another user.
  }
  return found;
}

/** Whether this process has a controlling terminal, wherever its standard streams lead. */
export function hasTerminal(): boolean {
  try {
    const status = readFileSync("/proc/self/stat", "latin1");
    const [, , , , terminal] = status.slice(status.lastIndexOf(")") + 2).split(" ");
    return terminal !== "0";
  } catch {
    return false;
  }
}

/** Whether the program that srun started is this very Node, and so not a shell. */
export function taskIsNode(env: Environment): boolean {
  try {
    return readlinkSync(`/proc/${env.SLURM_TASK_PID}/exe`) === process.execPath;
  } catch {
    return false;
  }
}
