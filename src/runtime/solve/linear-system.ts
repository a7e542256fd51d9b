// A condensed system with its solver. `refill` does all that depends on the matrix's numbers.
import { once } from "../../base/collections.js";
import { Scales } from "../../linalg/iterative.js";
import type { Operator } from "../../linalg/operator/operator.js";
import { firstText } from "../../machine/communicator.js";
import type { Condensed } from "../assembly/condensed.js";
import { describeUnknown, examine, type Spectrum } from "../null-space/null-space.js";
import { ZeroMean } from "../null-space/zero-mean.js";
import type { Summary } from "../results/summary.js";
import type { Run } from "../run.js";
import { mayBeNearlySingular } from "./contrast.js";
import { GlobalSolver, type SolverOptions } from "./global-solver.js";

/** How the global unknowns were found. */
export type Outcome = Pick<Summary, "solver" | "nullSpace">;

export class LinearSystem {
  readonly solver: GlobalSolver;
  private zeroMean?: ZeroMean;

  constructor(
    readonly condensed: Condensed,
    private readonly options: SolverOptions,
  ) {
    const { operator, team, numbering, domain, hats } = condensed;
    const describe = (unknown: number): string =>
      firstText(domain.communicator, unknown < 0 ? undefined : describeUnknown(numbering, hats(), unknown))!;
    this.solver = new GlobalSolver(
      operator,
      { ...options, matrixFree: condensed.strategy.storage !== "entries" },
      team,
      describe,
    );
  }

  /** After the matrix was filled: decides null spaces, definiteness and the method, and sets that up. Collective. */
  async refill({ monitor, watch }: Run): Promise<void> {
    const { condensed } = this;
    const { numbering, operator } = condensed;
    const diagonal = once(() => operator.diagonal());
    const { constant, looksDefinite }: Spectrum = operator.isPlainlyRegular?.()
      ? { looksDefinite: true }
      : examine(condensed, diagonal());
    this.zeroMean = constant && new ZeroMean(condensed, constant, diagonal());
    watch.lap("nullSpace");
    const { fields } = numbering.form;
    const global = new Set(numbering.entityUnknowns.flatMap(({ inPatch, field }) => (inPatch ? [] : field)));
    const facts = {
      scales: new Scales(operator, global.size > 1 ? { count: fields.length, of: condensed.hats().field } : undefined),
      diagonal,
      looksDefinite,
      structure: () => operator.ownSolver?.structure ?? condensed.structure()(diagonal()),
      mayBeNearlySingular: once(() => mayBeNearlySingular(condensed, looksDefinite)),
    };
    const sparing = condensed.domain.patches && this.options.solves === 1;
    if (sparing) {
      // It is the last to read the cells' matrices, once the patches' complements are formed.
      facts.mayBeNearlySingular();
      if (condensed.patchFactor && !condensed.patchFactor.factored) condensed.discardCells();
    }
    // The index work on the mesh is over, and the solver's arrays lie elsewhere.
    condensed.domain.topology.space.bank.heap.discardFree();
    await this.solver.fill(facts, monitor);
    // That makes room for the copy in floats. The cells can be computed again, unless a user's function gave their data.
    if (sparing && condensed.patchFactor?.factored && !condensed.runner.isAlone) condensed.discardCells();
    watch.lap("setup");
  }

  /** Leaves the global unknowns for the current data in `condensed.x`. Collective. */
  async solve(run: Run): Promise<Outcome> {
    const outcome = this.zeroMean ? await this.solveForZeroMean(this.zeroMean, run) : await this.solveRegular(run);
    run.watch.lap("solve");
    run.warn(this.solver.warnings);
    return outcome;
  }

  /** Lets `work` see the matrix as the form gives it, which may be singular. */
  withOwnMatrix<Result>(work: (operator: Operator) => Result): Result {
    this.zeroMean?.spring.setAttached(false);
    try {
      return work(this.condensed.operator);
    } finally {
      this.zeroMean?.spring.setAttached(true);
    }
  }

  private async solveRegular({ monitor, watch }: Run): Promise<Outcome> {
    const b = await this.condensed.reduce(monitor);
    watch.lap("load");
    return { solver: await this.solver.solve(b, this.condensed.x, monitor) };
  }

  private async solveForZeroMean(zeroMean: ZeroMean, { monitor, warn }: Run): Promise<Outcome> {
    const { report, imbalance, warnings } = await zeroMean.solve((b, x) => this.solver.solve(b, x, monitor), monitor);
    warn(warnings);
    const { name } = this.condensed.numbering.form.fields[zeroMean.constant.field];
    return { solver: report, nullSpace: { field: name, imbalance } };
  }
}
