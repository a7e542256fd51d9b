// One rank of the section on communication.
import { prepareProblem, type SolveOptions } from "../../src/api/prepare.js";
import { diskStore } from "../../src/cli/files/cache.js";
import { serveRank } from "../ranks/serve.js";
import { leastBy } from "./section.js";
import { acrossFacets, CountingCommunicator, type Traffic } from "./traffic.js";

export interface RankCount extends Traffic {
  readonly iterations: number;
  readonly unknowns: number;
  /** Between this rank and others. */
  readonly cutFacets: number;
  /** That the product and the preconditioner read in one iteration. */
  readonly values: number;
}

await serveRank(async (problems: SolveOptions[], connect) => {
  const counts: RankCount[] = [];
  for (const options of problems) {
    const communicator = new CountingCommunicator(connect().communicator);
    const laps: Traffic[] = [];
    const onProgress = ({ phase }: { phase: string }): void =>
      void (phase === "iterate" && laps.push(communicator.lap()));
    const problem = await prepareProblem(
      { ...options, operator: "stored", onProgress },
      { communicator, store: diskStore() },
    );
    const { summary } = await problem.solve();
    const { condensed, solver } = problem.lastSystem;
    const { topology, rankOf } = condensed.domain;
    counts.push({
      // The first lap holds the set-up, and a few others a check of the true residual.
      ...leastBy(laps, ({ reductions }) => reductions),
      iterations: summary.solver.iterations,
      unknowns: summary.unknowns.global,
      cutFacets: rankOf ? acrossFacets(topology, rankOf, communicator.size)[communicator.rank].length : 0,
      values: condensed.operator.valuesMoved + solver.storedValues,
    });
    await problem.release();
  }
  return counts;
});
