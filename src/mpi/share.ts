// A rank's share of its machine's cores.
import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { range } from "../base/collections.js";

/** A list such as `0-3,8`. */
export function parseCpuList(text: string): number[] {
  return text.split(",").flatMap((part) => {
    const [first, last = first] = part.split("-").map(Number);
    return range(last - first + 1).map((k) => first + k);
  });
}

/** The processors that the launcher has bound this process to: all of them, where the system does not say. */
export function allowedCpus(): number[] {
  try {
    return parseCpuList(/^Cpus_allowed_list:\s*(\S+)/m.exec(readFileSync("/proc/self/status", "latin1"))![1]);
  } catch {
    return range(availableParallelism());
  }
}

/**
 * Each processor is divided equally among the ranks that may run on it. `lists` has one for each rank on the machine.
 * `usable` is fewer than this rank's processors if a container's quota holds it back.
 */
export function shareOfCores(lists: readonly Int32Array[], rank: number, usable: number): number {
  const users = new Map<number, number>();
  for (const list of lists) for (const cpu of list) users.set(cpu, (users.get(cpu) ?? 0) + 1);
  const own = lists[rank];
  const share = own.reduce((total, cpu) => total + 1 / users.get(cpu)!, 0) * Math.min(1, usable / own.length);
  // Six sixths must make a whole core.
  return Math.round(share * 1e6) / 1e6;
}
