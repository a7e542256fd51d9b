// The problem that users hold. It takes calls in turn, binds each one's data, and hands it to a driver.
import { InputError } from "../base/errors.js";
import { snapshot } from "../base/snapshot.js";
import { Stopwatch } from "../base/stopwatch.js";
import { Monitor } from "../machine/monitor.js";
import { reclaimMemory } from "../machine/platform.js";
import { bind, type KernelSource } from "../runtime/data/binding.js";
import { readValues, stillInForce } from "../runtime/data/values.js";
import { checkOptions, type RunOptions } from "../runtime/options.js";
import { Collector } from "../runtime/results/collect.js";
import type { Solution } from "../runtime/results/solution.js";
import type { LinearSystem } from "../runtime/solve/linear-system.js";
import type { Call } from "./call.js";
import { type CondensedSystem, condensedSystem, expandUnknowns } from "./external.js";
import { type Resources, type SetUp, setUp } from "./set-up.js";
import { solveSteady } from "./steady.js";

/** What may differ from one solve of a prepared problem to the next. `set` overrides what was prepared. */
export type SolveAgainOptions = Pick<RunOptions, "set" | "probes" | "onProgress" | "signal">;

/** What the command line and the studies add to a user's options. */
export interface Caller extends Resources {
  readonly watch?: Stopwatch;
  /** Hears each warning once, as it arises. */
  readonly onWarning?: (warning: string) => void;
}

/** How many solves a problem that the user prepares is expected to see. */
export const EXPECTED_SOLVES = 30;

function listenerOf({ onWarning }: Caller): (warnings: readonly string[]) => void {
  const heard = new Set<string>();
  return (warnings) => {
    for (const warning of onWarning ? warnings : []) {
      if (!heard.has(warning)) onWarning!(warning);
      heard.add(warning);
    }
  };
}

/** A problem with its matrix assembled and factorised or preconditioned, ready for any number of solves. */
export class Problem {
  private queue: Promise<unknown> = Promise.resolve();
  /** Absent once the problem is released. */
  private held?: SetUp & { readonly collector: Collector };

  private constructor(
    made: SetUp,
    private readonly source: KernelSource,
    private readonly defaults: SolveAgainOptions,
    private readonly tell: (warnings: readonly string[]) => void,
    /** The set-up's time, which the first solution's includes. */
    private setUpSeconds: Readonly<Record<string, number>>,
  ) {
    this.held = { ...made, collector: new Collector(made.finder) };
  }

  /** @internal */
  static async prepare(source: KernelSource, options: RunOptions, caller: Caller = {}): Promise<Problem> {
    const { watch = new Stopwatch(), communicator } = caller;
    const { probes, onProgress, signal } = options;
    const run = { monitor: new Monitor(onProgress, signal, communicator?.check), watch, warn: listenerOf(caller) };
    const made = await setUp(source, options, caller, run);
    try {
      await made.problem.systemFor(made.binding, run);
    } catch (error) {
      await made.problem.team.close();
      throw error;
    }
    return new Problem(made, source, { probes, onProgress, signal }, run.warn, watch.seconds);
  }

  /** @internal For measurements. */
  get lastSystem(): LinearSystem {
    return this.held!.problem.current!;
  }

  /** Solves with the prepared data, or with others for this call alone. If the matrix depends on them, it is refilled. */
  solve(options: SolveAgainOptions = {}): Promise<Solution> {
    return this.inTurn(options, solveSteady);
  }

  /** @internal Like `solve`, in less memory, but any later call must compute the matrix again. */
  solveLast(): Promise<Solution> {
    return this.inTurn({}, (call) => solveSteady(call, true));
  }

  /** The condensed matrix and right-hand side, for a solver of your own. `expand` takes its answer. */
  system(options: SolveAgainOptions = {}): Promise<CondensedSystem> {
    return this.inTurn(options, condensedSystem);
  }

  /** The whole solution that belongs to a solution of `system`, which must have been given the same `options`. */
  expand(unknowns: ArrayLike<number>, options: SolveAgainOptions = {}): Promise<Solution> {
    const taken = Float64Array.from(unknowns ?? []);
    return this.inTurn(options, (call) => expandUnknowns(call, taken));
  }

  /** Once pending solves have finished, stops the workers and lets go of the matrices. Solutions stay valid. */
  async release(): Promise<void> {
    await this.queue;
    const closing = this.held?.problem.team.close();
    this.held = undefined;
    await closing;
    await reclaimMemory();
  }

  /** Calls share the problem's working memory, so each waits for the one before. */
  private inTurn<Result>(options: SolveAgainOptions, driver: (call: Call) => Promise<Result>): Promise<Result> {
    const taken = snapshot(options);
    const turn = this.queue.then(async () => driver(await this.callFor(taken)));
    const forget = (): void => {};
    this.queue = turn.then(forget, forget);
    return turn;
  }

  private async callFor(options: SolveAgainOptions): Promise<Call> {
    const { held, source, defaults } = this;
    if (!held) throw new InputError("this problem has been released");
    checkOptions(options, ["set", "probes", "onProgress", "signal"]);
    const { probes = defaults.probes ?? [], onProgress = defaults.onProgress, signal = defaults.signal } = options;
    const { problem, collector } = held;
    const { topology, communicator } = problem.domain;
    const watch = new Stopwatch();
    Object.assign(watch.seconds, this.setUpSeconds);

    const changes = readValues(options.set, source.data, topology.mesh);
    const values = stillInForce([...held.values, ...changes]);
    const binding = changes.length > 0 ? await bind(source, values, topology.blocks) : held.binding;
    watch.lap("compile");

    const warnings = [...held.warnings];
    const warn = (more: readonly string[]): void => {
      warnings.push(...more);
      this.tell(more);
    };
    const run = { monitor: new Monitor(onProgress, signal, communicator.check), watch, warn };
    const solutionOf: Call["solutionOf"] = async ({ condensed }, outcome) => {
      const solution = await collector.collect(condensed, { ...outcome, probes, warnings }, run);
      this.setUpSeconds = {};
      return solution;
    };
    return { problem, binding, run, solutionOf };
  }
}

/** Prepares a problem, solves it once and releases it. */
export async function solveOnce(prepared: Promise<Problem>): Promise<Solution> {
  const problem = await prepared;
  try {
    return await problem.solveLast();
  } finally {
    await problem.release();
  }
}
