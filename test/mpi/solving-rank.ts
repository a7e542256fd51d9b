// One rank of solve.test.ts. It ends each case as the command does.
import { serveRank } from "../../scripts/ranks/serve.js";
import { prepareProblem, type SolveOptions } from "../../src/api/prepare.js";
import { InputError, SolveError } from "../../src/base/errors.js";
import { Stopped } from "../../src/mpi/alarm.js";
import { solveOnce } from "../../src/analysis/prepared.js";
import type { Summary } from "../../src/runtime/results/summary.js";

export interface Case {
  readonly options: SolveOptions;
  /** Makes this rank throw when it first reports progress in a phase. */
  readonly fault?: { readonly rank: number; readonly phase: string };
}

export interface Outcome {
  readonly summary?: Summary;
  readonly status?: number;
  readonly message?: string;
}

await serveRank(async (cases: Case[], connect) => {
  const outcomes: Outcome[] = [];
  for (const { options, fault } of cases) {
    const { communicator, alarm } = connect();
    const onProgress = ({ phase }: { phase: string }): void => {
      if (fault?.rank === communicator.rank && fault.phase === phase) throw new InputError(`a fault in ${phase}`);
    };
    try {
      const { summary } = await solveOnce(prepareProblem({ ...options, threads: 1, onProgress }, { communicator }));
      communicator.sum(new Float64Array(1));
      outcomes.push({ summary });
    } catch (error) {
      const status = error instanceof InputError ? 2 : error instanceof SolveError ? 3 : 1;
      const message = status === 1 ? (error as Error).stack! : (error as Error).message;
      outcomes.push(alarm.raise(error instanceof Stopped ? error.failure : { status, message }));
      alarm.settle(() => communicator.stranded);
    }
  }
  return outcomes;
});
