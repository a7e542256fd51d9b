// The solve of the condensed system: which method, and what to turn to when it fails.
import { memo } from "../../base/collections.js";
import { InputError, SolveError } from "../../base/errors.js";
import { chooseMethod } from "../../linalg/cost-model.js";
import { type Factor, factoriseDistributed } from "../../linalg/direct/index.js";
import {
  AMPLIFICATION_IN_FLOATS,
  HARMLESS_AMPLIFICATION,
  type IterativeSolver,
  measureConditioning,
  prepareIterative,
  type Scales,
  type SolveOptions,
  type SolveReport,
  type Structure,
} from "../../linalg/iterative.js";
import type { Operator } from "../../linalg/operator/operator.js";
import type { Monitor } from "../../machine/monitor.js";
import { inNode } from "../../machine/platform.js";
import type { Team } from "../../machine/team.js";
import { requireRoom } from "../limits.js";
import { DEFAULT_TOLERANCE, type RunOptions } from "../options.js";
import type { Method, SolverReport } from "../results/summary.js";
import { solveDirectly } from "./refine.js";
import { conditioningWarnings, type Describe, notConverged, zeroPivots } from "./verdicts.js";

export interface SolverOptions extends Pick<RunOptions, "solver" | "operator" | "tolerance" | "maxIterations"> {
  /** How many right-hand sides to expect. */
  readonly solves: number;
  readonly spareBytes: number;
}

/** What is known of the numbers that the operator holds now. */
export interface MatrixFacts {
  readonly scales: Scales;
  readonly diagonal: () => Float64Array;
  readonly looksDefinite: boolean;
  readonly structure: () => Structure;
  /** Whether an iterative solver must measure the conditioning, even if its preconditioner sees nothing amiss. */
  readonly mayBeNearlySingular: () => boolean;
}

type Krylov = Exclude<Method, "direct">;

const DEFAULT_MAX_ITERATIONS = 5000;
/** `auto` has the direct solver to fall back on, so it gives up sooner. */
const AUTO_MAX_ITERATIONS = 500;
/** If p-multigrid is set to need more iterations, a stored matrix serves better. A cycle gives about the true error. */
const OF_MULTIGRID = { patience: 50, overstatement: 1 };
/** Sweeps in floats are slow if rounding hides local modes, as under a huge penalty. No test beforehand shows that. */
const OF_FLOATS = { patience: 120 };
/** Enough to bring out a nearly singular part that has a few of a million unknowns. */
const CONDITIONING_TOLERANCE = 1e-4;

/** It keeps its factor and its preconditioner from one fill of the operator to the next, and redoes their arithmetic. */
export class GlobalSolver {
  warnings: readonly string[] = [];
  private method: Method = "direct";
  private reason = "";
  private facts!: MatrixFacts;
  /** Whether `method` is set up for the operator's numbers. */
  private ready = false;
  private factor?: Factor;
  private iterative?: { readonly method: Krylov; readonly solver: IterativeSolver };
  /** Set if the conditioning had to be measured by iterating. */
  private understatement?: number;
  /** Whether `auto` may turn to the direct solver. Collective. */
  private mayFactorise = (): boolean => false;
  /** Whether the preconditioner may work in floats on this matrix. */
  private mayRound = true;
  /** They depend on the pattern alone. */
  private readonly choices = new Map<Krylov, ReturnType<typeof chooseMethod>>();

  constructor(
    readonly operator: Operator,
    private readonly options: SolverOptions & { readonly matrixFree?: boolean },
    private readonly team: Team,
    private readonly describe: Describe,
  ) {}

  /** Numbers that the method in use keeps on this rank. */
  get storedValues(): number {
    return (this.method === "direct" ? this.factor : this.iterative?.solver)?.storedValues ?? 0;
  }

  /** Chooses a method for the operator's new numbers, and sets it up. Collective. */
  async fill(facts: MatrixFacts, monitor: Monitor): Promise<void> {
    this.facts = facts;
    this.mayRound = true;
    this.choose();
    if (this.operator.distribution.globalSize > 0) await this.setUp(monitor);
  }

  /** Writes the system's unknowns in `x`, and leaves the rest of it alone. Collective. */
  async solve(b: Float64Array, x: Float64Array, monitor: Monitor): Promise<SolverReport> {
    const { tolerance = DEFAULT_TOLERANCE, maxIterations: limit } = this.options;
    if (this.operator.distribution.globalSize === 0) return this.report(0, 0, []);
    if (!this.ready) await this.setUp(monitor);
    if (this.method === "direct") {
      const history = solveDirectly(this.factor!, this.facts.scales, b, x, tolerance);
      return this.report(0, history.length > 1 ? history.at(-1)! : 0, history);
    }
    const { understatement } = this;
    const { solver } = this.iterative!;
    const report = await solver.solve(b, x, {
      tolerance,
      ...(limit === undefined ? this.defaultLimits : { maxIterations: limit }),
      monitor,
      understatement,
      ...this.expectations,
    });
    if (report.outcome === "converged") return this.report(report.iterations, report.residual, report.history);
    if (solver.inFloats && report.iterations !== limit) {
      this.mayRound = false;
      this.take(this.method, this.reason);
      return this.solve(b, x, monitor);
    }
    if (report.outcome === "exhausted" && limit !== undefined) throw notConverged(this.method, report, tolerance);
    this.turnAfter(report, tolerance);
    return this.solve(b, x, monitor);
  }

  release(): void {
    this.iterative?.solver.release();
    this.factor?.release();
  }

  private get expectations(): Partial<typeof OF_MULTIGRID> {
    const { solver } = this.iterative!;
    if (solver.inFloats) return OF_FLOATS;
    return this.operator.ownSolver ? OF_MULTIGRID : {};
  }

  private get defaultLimits(): Pick<SolveOptions, "maxIterations" | "givesUpAfter"> {
    const givesUpAfter = (iterations: number): boolean => iterations >= AUTO_MAX_ITERATIONS && this.mayFactorise();
    return { maxIterations: DEFAULT_MAX_ITERATIONS, givesUpAfter };
  }

  private report(iterations: number, residual: number, history: readonly number[]): SolverReport {
    const { method, reason } = this;
    const iterates = method !== "direct";
    const operator = iterates && this.options.matrixFree ? "matrix-free" : "stored";
    const preconditioner = (iterates && this.iterative?.solver.preconditioner) || "none";
    return { method, operator, preconditioner, reason, iterations, residual, history };
  }

  private take(method: Method, reason: string): void {
    this.method = method;
    this.reason = reason;
    this.ready = false;
    this.understatement = undefined;
    this.warnings = [];
  }

  private choose(): void {
    const { operator } = this;
    const { solver = "auto", solves, spareBytes } = this.options;
    if (solver === "pcg" && !operator.symmetric) {
      const message = "pcg needs a symmetric system, and this form's is not";
      throw new InputError([{ message, help: "use the solver gmres, direct or auto" }]);
    }
    if (!operator.entries && !this.facts.looksDefinite)
      throw new SolveError("not-converged", "p-multigrid needs a definite system");
    if (solver === "pcg" || solver === "gmres") return this.take(solver, "it was asked for");
    const krylov = operator.symmetric && this.facts.looksDefinite ? "pcg" : "gmres";
    const choice = memo(this.choices, krylov, () => chooseMethod(operator, { krylov, solves, spareBytes }));
    this.mayFactorise = () => solver === "auto" && choice.directFits();
    if (this.options.matrixFree)
      return this.take(
        krylov,
        this.options.operator === "matrix-free" ? "it was asked for" : "storing no matrix should be faster",
      );
    if (solver === "auto") return this.take(choice.method, choice.reason);
    requireRoom("a direct solve", choice.directBytes(), spareBytes, "use the solver auto");
    this.take(solver, "it was asked for");
  }

  /** Takes the next method after an iteration has failed, or throws if there is none. */
  private turnAfter(report: SolveReport, tolerance: number): void {
    const { solver = "auto" } = this.options;
    const reason = `${this.method} did not converge`;
    if (this.mayFactorise()) this.take("direct", reason);
    else if (solver === "auto" && this.method === "pcg" && this.operator.entries) this.take("gmres", reason);
    else throw notConverged(this.method, report, tolerance);
  }

  private async setUp(monitor: Monitor): Promise<void> {
    while (this.method !== "direct") {
      const failure = await this.setUpIterative(this.method, monitor);
      if (!failure) break;
      this.turnAfter(failure, CONDITIONING_TOLERANCE);
    }
    if (this.method === "direct") await this.setUpDirect(monitor);
    this.ready = true;
  }

  private async setUpDirect(monitor: Monitor): Promise<void> {
    const { entries, distribution } = this.operator;
    const { scales } = this.facts;
    if (this.factor) await this.factor.refill(monitor);
    else this.factor = await factoriseDistributed(entries!, distribution, this.team, monitor);
    const { factor } = this;
    if (factor.singular.length > 0) throw zeroPivots(factor.singular, this.describe);
    const conditioning = await measureConditioning(scales, (b, x) => factor.solve(b, x));
    this.warnings = conditioningWarnings(conditioning, scales, this.describe);
  }

  /** Returns the report of an iteration that failed on the way. */
  private async setUpIterative(method: Krylov, monitor: Monitor): Promise<SolveReport | undefined> {
    const { scales, diagonal, mayBeNearlySingular } = this.facts;
    const structure = { ...this.facts.structure(), bearsFloats: inNode && this.mayRound && !mayBeNearlySingular() };
    if (this.iterative?.method === method) await this.iterative.solver.refill(scales, structure, monitor);
    else {
      this.iterative?.solver.release();
      this.iterative = undefined;
      this.iterative = { method, solver: await prepareIterative(scales, structure, method, this.team, monitor) };
    }
    const { solver } = this.iterative;
    if (mayBeNearlySingular()) return this.measureByIterating(solver, monitor);
    // Floats bear less, so a preconditioner that works in them has made a stricter test of its own.
    if (this.operator.ownSolver) return undefined;
    let seen = await solver.amplification(diagonal());
    if (solver.inFloats && !(seen <= AMPLIFICATION_IN_FLOATS)) {
      await solver.refill(scales, { ...structure, bearsFloats: false }, monitor);
      seen = await solver.amplification(diagonal());
    }
    return seen <= HARMLESS_AMPLIFICATION ? undefined : this.measureByIterating(solver, monitor);
  }

  private async measureByIterating(solver: IterativeSolver, monitor: Monitor): Promise<SolveReport | undefined> {
    const { scales } = this.facts;
    const options = {
      tolerance: CONDITIONING_TOLERANCE,
      ...this.defaultLimits,
      monitor,
      understatement: 1,
      ...this.expectations,
    };
    let failure: SolveReport | undefined;
    const measured = await measureConditioning(scales, async (b, x) => {
      const report = await solver.solve(b, x, options);
      if (report.outcome !== "converged") failure = report;
    });
    // Iterations that fail because the response is huge have still found it.
    if (!failure || !this.mayFactorise()) this.warnings = conditioningWarnings(measured, scales, this.describe);
    if (failure) return failure;
    const approximate = new Float64Array(measured.response.length);
    solver.approximate(measured.load, approximate);
    const sizes = scales.sizesOf(measured.response);
    this.understatement = Math.max(1, scales.share(measured.response, sizes) / scales.share(approximate, sizes));
    return undefined;
  }
}
