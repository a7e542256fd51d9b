import { SUM_PAGE } from "../routines/element-product.js";
import type { Loop, Workspace } from "../workspace.js";

/** A vector for each thread to add to, so that none waits for another. */
export interface ThreadSums {
  readonly sums: Float64Array[];
  /** Where each thread must mark the pages that it adds to, once. */
  readonly written: Int32Array[];
  /** Writes the total, and clears the sums. */
  readonly collect: Loop;
}

export function threadSums(space: Workspace, total: Float64Array): ThreadSums {
  const { team, bank } = space;
  const pages = Math.ceil(total.length / SUM_PAGE);
  const sums = bank.floats(team.threads * pages * SUM_PAGE);
  const written = bank.ints(team.threads * pages);
  const range = { count: pages, work: total.length };
  return {
    sums: space.perThread((thread) => sums.subarray(thread * pages * SUM_PAGE)),
    written: space.perThread((thread) => written.subarray(thread * pages)),
    collect: space.loop("collectSumPages", range, team.threads, pages, written, sums, total, total.length),
  };
}
