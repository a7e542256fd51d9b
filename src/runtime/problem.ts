import { sum } from "../base/collections.js";
import { InputError } from "../base/errors.js";
import { snapshot } from "../base/snapshot.js";
import { Stopwatch } from "../base/stopwatch.js";
import type { Layout } from "../kernels/layout.js";
import { Scales } from "../linalg/iterative.js";
import { type CsrMatrix, toCsr } from "../linalg/operator/to-csr.js";
import { ALONE, type Communicator } from "../machine/communicator.js";
import { Monitor } from "../machine/monitor.js";
import { availableThreads, inNode, reclaimMemory } from "../machine/platform.js";
import { Team } from "../machine/team.js";
import { meshMeasure, meshWarnings } from "../mesh/inspect/inspect.js";
import type { Location } from "../mesh/search/locate.js";
import { connect } from "../mesh/topology/topology.js";
import { type Assignment, assignmentsOf, type KernelSource, overriddenWarnings, stillInForce } from "./data/binding.js";
import { Condensed } from "./assembly/condensed.js";
import { mayBeNearlySingular } from "./null-space/contrast.js";
import { Domain } from "./unknowns/domain.js";
import { bindRoles } from "./unknowns/facet-sets.js";
import { Floating } from "./null-space/floating.js";
import { GlobalSolver } from "./solve/global-solver.js";
import { checkMemory } from "./limits.js";
import { measureCells, summariseFields, summariseReports } from "./results/measures.js";
import { describeUnknown, examine } from "./null-space/null-space.js";
import { checkOptions, type RunOptions } from "./options.js";
import { checkSettingsAreRead } from "./data/site-data.js";
import { Solution } from "./results/solution.js";
import { CellIndex, SolvedField } from "./results/solved-field.js";
import { secondsOf, type Summary } from "./results/summary.js";
import { dataWarnings, systemWarnings } from "./data/warnings.js";

/** What may differ from one solve of a prepared problem to the next. `set` overrides what was prepared. */
export type SolveAgainOptions = Pick<RunOptions, "set" | "probes" | "onProgress" | "signal">;

/** The condensed system, without fixed values. */
export interface CondensedSystem {
  readonly matrix: CsrMatrix;
  readonly rhs: Float64Array;
}

/** What the command line and the studies may add to the options. */
export interface Circumstances {
  readonly watch?: Stopwatch;
  readonly communicator?: Communicator;
  /** Cores that this process may use, if not all. */
  readonly cores?: number;
  /** Bytes of all the ranks' machines together, if they are more than this one. */
  readonly memory?: number;
  /** How many right-hand sides to choose the solver for. */
  readonly solves?: number;
  /** Hears each warning before the solve, which may fail for that very reason. */
  readonly onWarning?: (warning: string) => void;
}

/** Below about this many operations, starting workers takes longer than they save. */
const OPERATIONS_PER_THREAD = 2.5e8;
/** What a cell costs beyond its kernel and condensation, in the same unit. */
const OPERATIONS_PER_ROW = 1500;

function threadsWorthHaving({ kernels, systemSize }: Layout, cells: number): number {
  return Math.max(
    1,
    Math.floor(
      (cells * (kernels.matrix.operations + 20 * systemSize ** 2 + OPERATIONS_PER_ROW * systemSize)) /
        OPERATIONS_PER_THREAD,
    ),
  );
}

/** A problem with its matrix assembled and factorised or preconditioned, ready for any number of right-hand sides. */
export class Problem {
  /** @internal */
  inner?: { readonly condensed: Condensed; readonly solver: GlobalSolver; readonly floating?: Floating };
  private queue: Promise<unknown> = Promise.resolve();
  private readonly cells: CellIndex;
  /** Those of the current call alone. */
  private passingWarnings: string[] = [];
  private readonly constant: Pick<Summary, "mesh" | "roles" | "unknowns" | "warnings">;

  private constructor(
    inner: NonNullable<Problem["inner"]>,
    private readonly source: KernelSource,
    private readonly assignments: readonly Assignment[],
    private readonly options: RunOptions,
    private firstWatch: Stopwatch | undefined,
    warnings: readonly string[],
    private readonly warn: (warnings: readonly string[]) => void,
  ) {
    this.inner = inner;
    const { domain, numbering, batches } = inner.condensed;
    const { topology, sets, patches } = domain;
    const cells: Record<string, number> = {};
    for (const { type, count } of topology.blocks) cells[type] = (cells[type] ?? 0) + count;
    this.cells = new CellIndex(
      topology,
      batches.map(({ batch: { block, cells, lanes } }) => ({ block, cells, lanes })),
    );
    this.constant = {
      mesh: { cells, measure: meshMeasure(topology), patches: patches?.count ?? 1 },
      roles: Object.fromEntries(numbering.layouts[0].roles.map((role, index) => [role, sets.describe(index)])),
      unknowns: { total: numbering.total, global: numbering.distribution.globalSize },
      warnings,
    };
    firstWatch?.lap("output");
  }

  /** @internal */
  static async prepare(source: KernelSource, options: RunOptions, circumstances: Circumstances = {}): Promise<Problem> {
    const { watch = new Stopwatch(), communicator = ALONE, solves = 1 } = circumstances;
    const { mesh } = options;
    const monitor = new Monitor(options.onProgress, options.signal, communicator.check);
    await monitor.tick("compile", 0);
    const all = assignmentsOf(options.set, source.dataNames, mesh);
    source.bind(all); // a value is checked even if a later one replaces it
    const assignments = stillInForce(all);
    const binding = source.bind(assignments);
    const { layout } = await binding.program(mesh.blocks[0].type, mesh.blocks[0].geometryOrder, false);
    if (!layout.fields.some(({ use }) => use === "solved"))
      throw new InputError(`the form '${layout.form}' has no equation to solve`);
    const roles = bindRoles(options.on, layout.roles, mesh);
    const spareBytes = await checkMemory(
      { fields: layout.fields, symmetric: layout.symmetry !== "absent", blocks: mesh.blocks },
      communicator.size,
      circumstances.memory,
    );
    watch.lap("compile");

    const worthwhile = threadsWorthHaving(layout, sum(mesh.blocks.map(({ count }) => count)) / communicator.size);
    const team = new Team(
      source.backend,
      inNode ? (options.threads ?? Math.min(worthwhile, circumstances.cores ?? (await availableThreads()))) : 1,
    );
    try {
      await team.start();
      watch.lap("threads");
      await monitor.tick("topology", 0);
      const topology = connect(mesh);
      watch.lap("topology");
      const domain = new Domain(topology, layout, roles, options.patches, communicator);
      checkSettingsAreRead(domain, layout, binding.settings);
      watch.lap("partition");
      if (options.probes?.length) options.probes.forEach(CellIndex.prototype.locate, new CellIndex(topology, []));
      const heard = new Set<string>();
      const warn = (warnings: readonly string[]): void => {
        for (const warning of warnings.filter((each) => !heard.has(each))) circumstances.onWarning?.(warning);
        if (circumstances.onWarning) for (const warning of warnings) heard.add(warning);
      };
      const warnings = [...meshWarnings(topology), ...overriddenWarnings(all, source.dataNames)];
      warn(warnings);
      watch.lap("output");

      const condensed = await Condensed.build(domain, binding, team, { monitor, watch, spareBytes });
      warnings.push(...systemWarnings(condensed.numbering));
      warnings.push(...dataWarnings(domain, condensed.runner.layouts, binding.settings));
      warn(warnings);
      watch.lap("output");
      const hats = condensed.hats();
      const diagonal = condensed.operator.diagonal();
      const { floating: constant, looksDefinite } = examine(
        condensed.numbering,
        hats,
        condensed.candidates(),
        condensed.operator,
        diagonal,
      );
      const floating = constant && new Floating(condensed, constant, diagonal);
      watch.lap("nullSpace");
      const solver = new GlobalSolver({
        ...{ diagonal, looksDefinite, solves, spareBytes, options, team, monitor },
        scales: new Scales(floating?.operator ?? condensed.operator, { count: layout.fields.length, of: hats.field }),
        mayBeNearlySingular: () => mayBeNearlySingular(condensed, looksDefinite),
        structure: () => condensed.structure()(diagonal),
        describe: (unknown) => describeUnknown(condensed.numbering, hats, unknown),
      });
      await solver.prepare();
      watch.lap("setup");
      return new Problem({ condensed, solver, floating }, source, assignments, options, watch, warnings, warn);
    } catch (error) {
      await team.close();
      throw error;
    }
  }

  /** Calls share the problem's working memory, so each waits for the one before. */
  private inTurn<Result>(
    options: SolveAgainOptions,
    work: (inner: NonNullable<Problem["inner"]>, monitor: Monitor, watch: Stopwatch) => Promise<Result>,
  ): Promise<Result> {
    const turn = this.queue.then(async () => {
      const { inner, source, firstWatch } = this;
      if (!inner) throw new InputError("this problem has been released");
      checkOptions(options, ["set", "probes", "onProgress", "signal"]);
      const watch = new Stopwatch();
      Object.assign(watch.seconds, firstWatch?.seconds);
      const { domain, numbering } = inner.condensed;
      const changes = assignmentsOf(options.set, source.dataNames, domain.topology.mesh);
      const baked = changes.find(({ datum }) => numbering.layouts[0].data[datum].inMatrix);
      if (baked)
        throw new InputError([
          {
            message: `the matrix depends on '${baked.key}', so a prepared problem cannot change it`,
            help: "prepare another problem",
          },
        ]);
      const binding = source.bind(stillInForce([...this.assignments, ...changes]));
      checkSettingsAreRead(domain, numbering.layouts[0], binding.settings);
      await inner.condensed.rebind(binding, watch);
      const changed = [...new Set(changes.map(({ datum }) => datum))];
      this.passingWarnings =
        changed.length > 0 ? dataWarnings(domain, inner.condensed.runner.layouts, binding.settings, changed) : [];
      return work(
        inner,
        new Monitor(
          options.onProgress ?? this.options.onProgress,
          options.signal ?? this.options.signal,
          domain.communicator.check,
        ),
        watch,
      );
    });
    this.queue = turn.then(
      () => {},
      () => {},
    );
    return turn;
  }

  /** Solves with the prepared data, or with new values for any that the matrix does not depend on. */
  solve(options: SolveAgainOptions = {}): Promise<Solution> {
    options = snapshot(options);
    return this.inTurn(options, async ({ condensed, solver, floating }, monitor, watch) => {
      if (floating) {
        const { report, imbalance, warnings } = await floating.solve(solver, monitor);
        this.passingWarnings.push(...warnings);
        return this.finish(options, monitor, watch, report, {
          field: condensed.runner.layouts[0].fields[floating.constant.field].name,
          imbalance,
        });
      }
      const b = await condensed.reduce(monitor);
      watch.lap("load");
      return this.finish(options, monitor, watch, await solver.solve(b, condensed.x, monitor));
    });
  }

  /** The condensed matrix and right-hand side, for a solver of your own. `expand` takes its answer. */
  system(options: SolveAgainOptions = {}): Promise<CondensedSystem> {
    return this.inTurn(snapshot(options), async ({ condensed }, monitor) => ({
      matrix: toCsr(condensed.operator.matrix),
      rhs: (await condensed.reduce(monitor)).slice(0, condensed.numbering.globalSize),
    }));
  }

  /** The whole solution that belongs to a solution of `system`, which must have been given the same `options`. */
  expand(unknowns: ArrayLike<number>, options: SolveAgainOptions = {}): Promise<Solution> {
    [unknowns, options] = [snapshot([unknowns])[0], snapshot(options)];
    return this.inTurn(options, async ({ condensed }, monitor, watch) => {
      const { operator, x, numbering } = condensed;
      if (unknowns.length !== numbering.globalSize)
        throw new InputError(`the condensed system has ${numbering.globalSize} unknowns, not ${unknowns.length}`);
      const b = await condensed.reduce(monitor);
      const [own, r] = [new Float64Array(b.length), new Float64Array(b.length)];
      own.set(unknowns);
      if (!own.every(Number.isFinite)) throw new InputError("the unknowns handed to expand are not all finite");
      operator.multiply(own, r);
      x.set(unknowns);
      const difference = r.map((value, i) => value - b[i]);
      const scales = new Scales(operator);
      const residual = scales.length(difference) / (scales.length(b) || 1);
      return this.finish(options, monitor, watch, { method: "external", iterations: 0, residual, history: [] });
    });
  }

  private async finish(
    options: SolveAgainOptions,
    monitor: Monitor,
    watch: Stopwatch,
    solver: Summary["solver"],
    nullSpace?: Summary["nullSpace"],
  ): Promise<Solution> {
    const { condensed } = this.inner!;
    const { runner, domain, team } = condensed;
    watch.lap("solve");
    await condensed.expand(monitor);
    watch.lap("interior");
    const sums = await measureCells(condensed, monitor);
    const states = runner.work.inputs.map(({ state }) => new Float64Array(state));
    const [{ form, order, fields: layouts }] = runner.layouts;
    const solved = layouts.map((_, index) => new SolvedField(this.cells, runner.layouts, states, index));
    const probes: Location[] = (options.probes ?? this.options.probes ?? []).map((point) => this.cells.locate(point));
    const [fields, reports] = [summariseFields(condensed, sums, solved, probes), summariseReports(condensed, sums)];
    watch.lap("output");
    this.firstWatch = undefined;
    const { mesh, roles, unknowns } = this.constant;
    const warnings = [...new Set([...this.constant.warnings, ...this.inner!.solver.warnings, ...this.passingWarnings])];
    this.warn(warnings);
    const summary: Summary = {
      ...{ form, order, backend: team.backend.name, threads: team.threads, ranks: domain.communicator.size },
      ...{ mesh, roles, unknowns, solver, ...(nullSpace && { nullSpace }), fields, reports, warnings },
      seconds: secondsOf(watch.seconds),
    };
    return new Solution(summary, solved, domain.topology, domain.patches);
  }

  /** Once pending solves have finished, stops the workers and lets go of the matrices. Solutions stay valid. */
  async release(): Promise<void> {
    await this.queue;
    const closing = this.inner?.condensed.team.close();
    this.inner = undefined;
    await closing;
    await reclaimMemory();
  }
}

/** Prepares a problem, solves it once and releases it. */
export async function solveOnce(prepared: Promise<Problem>): Promise<Solution> {
  const problem = await prepared;
  try {
    return await problem.solve();
  } finally {
    await problem.release();
  }
}

/** How many solves a problem that the user prepares is expected to see. */
export const EXPECTED_SOLVES = 30;
