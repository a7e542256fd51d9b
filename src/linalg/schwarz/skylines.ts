// Small and slender subdomains, each with a skyline factor in single precision.
import type { Incidence } from "../operator/incidence.js";
import { runEach, type Workspace } from "../workspace.js";
import { type FactorContext, factorTask, type Triangles } from "./subdomain-factor.js";
import { SUBDOMAIN_BATCHES, type Subdomains, type SubdomainSolver } from "./subdomain-order.js";
import { threadSums } from "./thread-sums.js";

/** Of one triangle, from the lengths of the panels. */
export function skylineCost({ count, panelStart, panelAt }: Subdomains): {
  values: number;
  most: number;
  work: number;
} {
  let [values, most, work] = [0, 0, 0];
  for (let subdomain = 0; subdomain < count; subdomain++) {
    const before = values;
    for (let panel = panelStart[subdomain] + 1; panel <= panelStart[subdomain + 1]; panel++) {
      values += panelAt[panel];
      work += (panelAt[panel] * panelAt[panel]) / 8;
    }
    most = Math.max(most, values - before);
  }
  return { values, most, work };
}

/** The loop z = the sum of the subdomains' solutions for r. */
function bindSolutions(
  space: Workspace,
  context: FactorContext,
  largest: number,
  r: Float64Array,
  z: Float64Array,
): () => void {
  const { team, bank } = space;
  const { count, panelStart, unknowns, panelAt } = context.subdomains;
  const { lower, upper } = context.factors;
  const { sums, written, collect } = threadSums(space, z);
  const range = { count, work: lower.length };
  space.once("markSkylinePages", range, panelStart, unknowns, written);
  const x = space.perThread(() => bank.floats(largest + 4));
  const taken = space.perThread(() => bank.floats((largest + 4) * team.lanes));
  const factors = [panelStart, unknowns, panelAt, lower, upper, context.inversePivot] as const;
  const solve = space.loop("addSkylineSolutions", range, ...factors, r, sums, x, taken);
  return () => {
    solve();
    collect();
  };
}

/** The subdomains must have been ordered. `largest` is the size of the largest. */
export function skylineSolver(
  space: Workspace,
  incidence: Incidence,
  subdomains: Subdomains,
  symmetric: boolean,
  largest: number,
): SubdomainSolver {
  const { team, bank } = space;
  const { count, panelStart, panelAt } = subdomains;
  const { values, most, work } = skylineCost(subdomains);
  space.routines.accumulateCounts(0, panelAt.length - 1, panelAt);
  const pair = <T>(make: () => T): Triangles<T> => {
    const lower = make();
    return { lower, upper: symmetric ? lower : make() };
  };
  const factors = pair(() => bank.singles(values));
  const scratch = space.perThread(() => ({ ...pair(() => bank.floats(most)), panel: bank.floats(4 * largest + 16) }));
  const inversePivot = bank.floats(subdomains.unknowns.length);
  const negative = bank.ints(1);
  const context = { bank: space.handle, symmetric, incidence, subdomains, factors, inversePivot, scratch, negative };
  return {
    bind: (r, z) => bindSolutions(space, context, largest, r, z),
    async fill(shareOf, monitor) {
      negative[0] = 0;
      await runEach(team, work, factorTask, context, SUBDOMAIN_BATCHES, monitor);
      for (let subdomain = 0; subdomain < count; subdomain++) {
        const share = shareOf(subdomain);
        if (share === 1) continue;
        for (let i = 4 * panelStart[subdomain]; i < 4 * panelStart[subdomain + 1]; i++) inversePivot[i] *= share;
      }
      return { storedValues: (symmetric ? 1 : 2) * values + inversePivot.length, positive: negative[0] === 0 };
    },
  };
}
