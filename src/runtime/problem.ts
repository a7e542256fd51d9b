// The seam between set-up and refill. It keeps what depends on the mesh and the form; `systemFor` redoes the numbers.
import { SolveError } from "../base/errors.js";
import { discardValues } from "../machine/platform.js";
import type { Team } from "../machine/team.js";
import { Assembler, type MatrixFreeSupport, varied } from "./assembly/assembler.js";
import type { Condensed } from "./assembly/condensed.js";
import type { Storage } from "./assembly/system-operator.js";
import { type Binding, haveSameMatrix } from "./data/binding.js";
import { BoundData } from "./data/bound-data.js";
import { DataWarnings } from "./data/warnings.js";
import type { Run } from "./run.js";
import type { SolverOptions } from "./solve/global-solver.js";
import { LinearSystem, type Outcome } from "./solve/linear-system.js";
import type { Domain } from "./unknowns/domain.js";

function systemWarnings({ numbering }: Condensed): string[] {
  const { total, fixedCount, form } = numbering;
  const warnings: string[] = [];
  if (fixedCount === total)
    warnings.push("every unknown is fixed, so the equations play no part; refine the mesh, or raise the order");
  if (form.symmetry === "assumed") {
    warnings.push(
      `'${form.name}' was compiled by a release that only guessed that its matrix is symmetric, and its kernels ` +
        "hold just one half; if the guess was wrong, so is this answer. Run fcc compile again, which checks it",
    );
  }
  return warnings;
}

/** A form on a mesh. */
export class DiscreteProblem {
  /** The system that holds the last matrix. Absent during a refill, and after one that failed. */
  current?: LinearSystem;
  private readonly assembler: Assembler;
  private readonly systems = new Map<Condensed, LinearSystem>();
  private readonly dataWarnings = new DataWarnings();
  /** The data of the last call, as they were given. */
  private data?: BoundData;
  /** Set once p-multigrid has failed, since it would mostly fail again. */
  private needsEntries = false;

  constructor(
    readonly domain: Domain,
    readonly team: Team,
    private readonly options: SolverOptions,
    private readonly matrixFree?: MatrixFreeSupport,
  ) {
    this.assembler = new Assembler(team, options.spareBytes, matrixFree);
  }

  /** The system for these data, ready to solve. Its matrix is computed only if they change it. Collective. */
  systemFor(binding: Binding, run: Run): Promise<LinearSystem> {
    return this.prepare(binding, run, false);
  }

  /** The same, condensed and stored whatever the options say. */
  condensedSystemFor(binding: Binding, run: Run): Promise<LinearSystem> {
    return this.prepare(binding, run, true);
  }

  /** Leaves the unknowns for these data in the system that it returns. Collective. */
  async solve(binding: Binding, run: Run): Promise<{ system: LinearSystem; outcome: Outcome }> {
    return this.solveOrGiveUp(await this.systemFor(binding, run), run);
  }

  /** Makes room for the solution that is about to be expanded. Any later call computes the matrix again. */
  discardMatrix(): void {
    const { condensed } = this.current!;
    this.current = undefined;
    condensed.discardCells();
    if (condensed.stored?.unformed === false)
      for (const { values } of condensed.stored.entries.groups) discardValues(values);
  }

  private async solveOrGiveUp(system: LinearSystem, run: Run): Promise<{ system: LinearSystem; outcome: Outcome }> {
    try {
      const outcome = await system.solve(run);
      const { solver } = outcome;
      const reason = this.needsEntries ? `${solver.reason}, and p-multigrid did not suit` : solver.reason;
      return { system, outcome: { ...outcome, solver: { ...solver, reason } } };
    } catch (error) {
      return this.withoutMultigrid(system.condensed.strategy.storage, error, async () => {
        this.current = await this.refill(this.data!, run, false);
        return this.solveOrGiveUp(this.current, run);
      });
    }
  }

  private async prepare(binding: Binding, run: Run, condensed: boolean): Promise<LinearSystem> {
    const { data: earlier, current } = this;
    const data = binding === earlier?.binding ? earlier : new BoundData(this.domain, binding);
    run.warn(this.dataWarnings.of(data));
    run.watch.lap("output");
    const isStored = current?.condensed.strategy.storage === "entries";
    const { operator, solver } = this.options;
    const serves = condensed ? isStored : current && !(isStored && operator === "matrix-free" && solver !== "direct");
    const reusable = serves && haveSameMatrix(earlier!.binding, binding) ? current : undefined;
    this.current = undefined;
    this.data = data;
    const system = reusable ?? (await this.refill(data, run, condensed));
    if (reusable && data !== earlier)
      reusable.condensed.use(await varied(data, reusable.condensed.data.binding.variant, run));
    run.warn(systemWarnings(system.condensed));
    this.current = system;
    return system;
  }

  /** Only a stored matrix can tell a singular system from one that p-multigrid does not suit. Throws any other error. */
  private async withoutMultigrid<Result>(
    storage: Storage,
    error: unknown,
    retry: () => Promise<Result>,
  ): Promise<Result> {
    if (storage !== "factors" || !(error instanceof SolveError)) throw error;
    this.needsEntries = true;
    this.current = undefined;
    for (const condensed of this.assembler.forget(storage)) {
      this.systems.get(condensed)?.solver.release();
      this.systems.delete(condensed);
      condensed.release();
    }
    try {
      return await retry();
    } catch (again) {
      // So the data were at fault, and the next may suit p-multigrid.
      this.needsEntries = false;
      this.current = undefined;
      throw again;
    }
  }

  private async refill(given: BoundData, run: Run, condensed: boolean): Promise<LinearSystem> {
    const { options, needsEntries } = this;
    const { operator = "auto", solver } = options;
    const stores = condensed || solver === "direct" || operator === "stored" || (needsEntries && operator === "auto");
    const plan = stores ? undefined : await this.matrixFree?.plan(given, options, run);
    const storage = !plan ? "entries" : needsEntries ? "both" : plan.storage;
    try {
      const system = this.systemOf(await this.assembler.assemble(plan?.data ?? given, storage, run));
      await system.refill(run);
      return system;
    } catch (error) {
      return this.withoutMultigrid(storage, error, () => this.refill(given, run, condensed));
    }
  }

  private systemOf(condensed: Condensed): LinearSystem {
    const known = this.systems.get(condensed);
    if (known?.solver.operator === condensed.operator) return known;
    known?.solver.release();
    const system = new LinearSystem(condensed, this.options);
    this.systems.set(condensed, system);
    return system;
  }
}
