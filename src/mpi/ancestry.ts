import { readFileSync } from "node:fs";
import type { Launch } from "./launch.js";

const MPI_LIBRARY = /\/libmpi(ch|_cray|_gnu\w*|_intel\w*)?\.so/;

/**
 * Whether an MPI program stands between the launcher and this process. That program is then the rank, and this
 * process has only inherited its variables. A wrapper such as a shell, npx or time is no MPI program. Needs /proc.
 */
export function isChildOfRank({ variable }: Launch): boolean {
  const setting = `${variable}=${process.env[variable]}`;
  try {
    for (let pid = process.ppid; pid > 1;) {
      const read = (name: string): string => readFileSync(`/proc/${pid}/${name}`, "latin1");
      if (!read("environ").split("\0").includes(setting)) return false; // the launcher itself
      if (MPI_LIBRARY.test(read("maps"))) return true;
      pid = Number(/^PPid:\s*(\d+)/m.exec(read("status"))?.[1]);
    }
  } catch {
    // No /proc, or a launcher that belongs to another user.
  }
  return false;
}
