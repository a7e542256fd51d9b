// The solve of the condensed system: which method, and what to do when it fails.
import { range } from "../../base/collections.js";
import { InputError, SolveError } from "../../base/errors.js";
import { analyse, estimateCost, type Factor, factorise, factoriseDistributed } from "../../linalg/direct/index.js";
import { type ElementMatrix, entriesOf } from "../../linalg/operator/element-matrix.js";
import {
  type Conditioning,
  HARMLESS_AMPLIFICATION,
  HIGHEST_FLOOR,
  type IterativeSolver,
  measureConditioning,
  type Operator,
  prepareIterative,
  type Scales,
  type SolveReport,
  type Structure,
} from "../../linalg/iterative.js";
import { firstText } from "../../machine/communicator.js";
import type { Monitor } from "../../machine/monitor.js";
import type { Team } from "../../machine/team.js";
import { requireRoom } from "../limits.js";
import { DEFAULT_TOLERANCE, type RunOptions } from "../options.js";

export type Method = "pcg" | "gmres" | "direct";

export interface SolverReport {
  /** `external` if the caller solved the condensed system. */
  readonly method: Method | "external";
  readonly iterations: number;
  /** Of the condensed system, relative to its right-hand side. */
  readonly residual: number;
  /** The relative residual before the first iteration and after each. */
  readonly history: readonly number[];
}

export interface SolverInputs {
  readonly scales: Scales;
  readonly structure: () => Structure;
  readonly diagonal: Float64Array;
  readonly looksDefinite: boolean;
  /** Whether an iterative solver must measure the conditioning, even if its preconditioner sees nothing amiss. */
  readonly mayBeNearlySingular: () => boolean;
  /** How many right-hand sides to expect. */
  readonly solves: number;
  readonly spareBytes: number;
  /** Names an unknown for a message. */
  readonly describe: (unknown: number) => string;
  readonly options: Pick<RunOptions, "solver" | "tolerance" | "maxIterations">;
  readonly team: Team;
  readonly monitor: Monitor;
}

const DEFAULT_MAX_ITERATIONS = 5000;
/** `auto` has the direct solver to fall back on, so it gives up sooner. */
const AUTO_MAX_ITERATIONS = 500;
const MOST_REFINEMENTS = 3;
/** The share of the answer that round-off in the matrix may put in doubt, before a warning and before a refusal. */
const DOUBT = { warned: 1e-4, refused: 2.5e-3 };
/** Enough to bring out a nearly singular part that has a few of a million unknowns. */
const CONDITIONING_TOLERANCE = 1e-4;

const LOOK_FOR =
  "the equations do not determine it: look for a part that nothing holds, a coefficient that is zero or nearly so, or a resonance";

// Seconds on one core. Only their ratios matter.
const PER_FACTOR_OPERATION = 1.3e-10;
const PER_FACTOR_BYTE = 2e-9;
const PER_BYTE_READ = 7e-11;
const PER_UNKNOWN_ORDERED = 1.5e-6;
const PER_UNKNOWN_ITERATED = 8e-9;
const TYPICAL_ITERATIONS: Readonly<Record<number, number>> = { 2: 30, 3: 45 };
const ITERATIVE_START = 0.01;
/** GMRES may need many iterations, or fail, so it must promise this much more before it is chosen. */
const GMRES_DOUBT = 8;

/** In a direct solve every rank holds this rank's dense Schur complement: as received, as stored, and factorised. */
function interfaceBytes({ matrix, distribution: { shared, communicator } }: Operator): number {
  const size = new Set(shared.flatMap((unknowns) => Array.from(unknowns))).size;
  return communicator.size * 3 * Float64Array.BYTES_PER_ELEMENT * entriesOf(size, matrix.symmetric);
}

export class GlobalSolver {
  method: Method = "direct";
  factor?: Factor;
  iterative?: IterativeSolver;
  readonly warnings: string[] = [];
  private readonly operator: Operator;
  /** Set if the conditioning had to be measured by iterating. */
  private understatement?: number;
  private directFits = true;
  private work?: Float64Array[];

  constructor(private readonly inputs: SolverInputs) {
    this.operator = inputs.scales.operator;
  }

  /** The sum over all ranks, so that all choose alike. */
  private total(...values: number[]): number[] {
    const sums = Float64Array.from(values);
    this.operator.distribution.communicator.sum(sums);
    return [...sums];
  }

  private choose(matrix: ElementMatrix): Method {
    const { operator } = this;
    const { options, looksDefinite, solves, spareBytes } = this.inputs;
    const { solver = "auto" } = options;
    if (solver === "pcg" && !matrix.symmetric) {
      throw new InputError([
        {
          message: "pcg needs a symmetric system, and this form's is not",
          help: "use the solver gmres, direct or auto",
        },
      ]);
    }
    if (solver === "pcg" || solver === "gmres") return solver;
    const cost = estimateCost(matrix);
    const [flops, bytes, moved, size] = this.total(
      cost.flops,
      cost.bytes + interfaceBytes(operator),
      8 * operator.valuesMoved,
      matrix.size,
    );
    this.directFits = bytes < spareBytes;
    if (solver === "direct") requireRoom("a direct solve", bytes, spareBytes, "use the solver auto");
    const krylov = matrix.symmetric && looksDefinite ? "pcg" : "gmres";
    if (solver === "direct") return solver;
    // Every rank repeats the factorisation of the interface between them.
    if (!this.directFits || (krylov === "pcg" && operator.distribution.communicator.size > 1)) return krylov;
    const direct =
      flops * PER_FACTOR_OPERATION +
      bytes * PER_FACTOR_BYTE +
      size * PER_UNKNOWN_ORDERED +
      solves * 2 * bytes * PER_BYTE_READ;
    const iteration = 2 * moved * PER_BYTE_READ + size * PER_UNKNOWN_ITERATED;
    const iterative = ITERATIVE_START + (solves + 0.8) * TYPICAL_ITERATIONS[matrix.dim] * iteration;
    return direct < iterative * (krylov === "pcg" ? 1 : GMRES_DOUBT) ? "direct" : krylov;
  }

  async prepare(): Promise<void> {
    const method = this.choose(this.operator.matrix);
    if (this.operator.distribution.globalSize > 0) await this.setUp(method, this.inputs.monitor);
    else this.method = method;
  }

  private async setUp(method: Method, monitor: Monitor): Promise<void> {
    const { scales, structure, team } = this.inputs;
    this.iterative?.release();
    this.iterative = undefined;
    this.warnings.length = 0;
    this.method = method;
    if (method === "direct") {
      const factor = await this.factorise(monitor);
      this.judge(await measureConditioning(scales, (b, x) => factor.solve(b, x)));
      this.factor = factor;
      return;
    }
    const iterative = await prepareIterative(scales, structure(), method, team, monitor);
    this.iterative = iterative;
    if (!this.inputs.mayBeNearlySingular()) {
      const seen = await measureConditioning(scales, (b, x) => iterative.approximate(b, x), this.inputs.diagonal);
      if (seen.amplification <= HARMLESS_AMPLIFICATION) return;
    }

    const maxIterations = this.mayFallBack ? AUTO_MAX_ITERATIONS : DEFAULT_MAX_ITERATIONS;
    let failed: SolveReport | undefined;
    const measured = await measureConditioning(scales, async (b, x) => {
      const options = { tolerance: CONDITIONING_TOLERANCE, maxIterations, monitor, understatement: 1 };
      const report = await iterative.solve(b, x, options);
      if (report.outcome !== "converged") failed = report;
    });
    // Iterations that fail because the response is huge have still found it.
    if (!failed || !this.mayFallBack) this.judge(measured);
    if (failed) return this.turnAfter(failed, CONDITIONING_TOLERANCE, monitor);
    const approximate = new Float64Array(measured.response.length);
    iterative.approximate(measured.load, approximate);
    const sizes = scales.sizesOf(measured.response);
    this.understatement = Math.max(1, scales.share(measured.response, sizes) / scales.share(approximate, sizes));
  }

  private get mayFallBack(): boolean {
    return (this.inputs.options.solver ?? "auto") === "auto" && this.directFits;
  }

  private async factorise(monitor: Monitor): Promise<Factor> {
    const { team, describe } = this.inputs;
    const { matrix, distribution } = this.operator;
    const factor = await (typeof SMALL_BUILD === "undefined" && distribution.communicator.size > 1
      ? factoriseDistributed(matrix, distribution, team, monitor)
      : factorise(analyse(matrix), team, monitor));
    const { singular } = factor;
    if (singular.length === 0) return factor;
    const place = firstText(distribution.communicator, singular[0] < 0 ? undefined : describe(singular[0]));
    throw new SolveError(
      "singular",
      `the problem is singular: the direct solver met ${singular.length} zero pivot(s), the first in ${place}\n  help: ${LOOK_FOR}`,
    );
  }

  /** Refuses a matrix whose own round-off decides the answer, and warns of one where it may spoil the leading digits. */
  private judge({ amplification, response }: Conditioning): void {
    const doubt = Number.EPSILON * amplification;
    if (doubt <= DOUBT.warned) return;
    const { scales, describe } = this.inputs;
    const largest = Math.max(...scales.sizesOf(response));
    const worst = response.findIndex((value) => !(Math.abs(value) < largest));
    const place = firstText(this.operator.distribution.communicator, worst < 0 ? undefined : describe(worst));
    const cause = `its condition number is about ${amplification.toExponential(0)}`;
    if (!(doubt <= DOUBT.refused))
      throw new SolveError(
        "singular",
        `the problem is singular to round-off in ${place}: ${cause}\n  help: ${LOOK_FOR}`,
      );
    const percent = (100 * doubt).toPrecision(1);
    this.warnings.push(
      `the problem is nearly singular: ${cause}, so round-off may change ${place} by up to ${percent} %`,
    );
  }

  /** Writes the system's unknowns in `x`, and leaves the rest of it alone. */
  async solve(b: Float64Array, x: Float64Array, monitor: Monitor): Promise<SolverReport> {
    const { options } = this.inputs;
    const { tolerance = DEFAULT_TOLERANCE } = options;
    if (this.operator.distribution.globalSize === 0)
      return { method: this.method, iterations: 0, residual: 0, history: [] };
    // A turn to another method may have failed in an earlier call.
    if (!this.factor && !this.iterative) await this.setUp(this.method, monitor);
    if (this.method === "direct") return this.solveDirectly(b, x, tolerance);

    const { understatement } = this;
    const maxIterations = options.maxIterations ?? (this.mayFallBack ? AUTO_MAX_ITERATIONS : DEFAULT_MAX_ITERATIONS);
    const report = await this.iterative!.solve(b, x, { tolerance, maxIterations, monitor, understatement });
    const { outcome, iterations, residual, history } = report;
    if (outcome === "converged") return { method: this.method, iterations, residual, history };
    if (outcome === "exhausted" && options.maxIterations !== undefined) throw this.failure(report, tolerance);
    await this.turnAfter(report, tolerance, monitor);
    return this.solve(b, x, monitor);
  }

  /** Turns to the next method after an iteration has failed, or throws if there is none. */
  private turnAfter(report: SolveReport, tolerance: number, monitor: Monitor): Promise<void> {
    if (this.mayFallBack) return this.setUp("direct", monitor);
    if ((this.inputs.options.solver ?? "auto") === "auto" && this.method === "pcg") return this.setUp("gmres", monitor);
    throw this.failure(report, tolerance);
  }

  private failure({ outcome, iterations, residual }: SolveReport, tolerance: number): SolveError {
    const state =
      residual <= tolerance
        ? `after ${iterations} iteration(s) the residual is small, but the error is not`
        : `after ${iterations} iteration(s) the residual is ${residual.toExponential(1)}, and the tolerance ${tolerance}`;
    const [cause, help] = {
      indefinite: ["the system is singular or not positive definite", "use the solver direct, gmres or auto"],
      stalled: [
        `it stalled, so the system may be singular; ${state}`,
        "use the solver direct, which also finds zero pivots",
      ],
    }[outcome as string] ?? [state, "allow more iterations, or use the solver direct"];
    return new SolveError("not-converged", `${this.method} did not converge: ${cause}\n  help: ${help}`);
  }

  /** Refines until the residual is small, as it is and with every row counted alike, or no longer falls. */
  private solveDirectly(b: Float64Array, x: Float64Array, tolerance: number): SolverReport {
    const { operator } = this;
    const { scales } = this.inputs;
    const { size, extendedSize } = operator.matrix;
    const [solution, r, weights] = (this.work ??= range(3).map(() => new Float64Array(extendedSize)));
    const length = scales.length(b);
    const history = [1];
    solution.fill(0);
    r.set(b.subarray(0, size));
    let [worst, weighted] = [Infinity, 0];
    while (length !== 0 && history.length <= MOST_REFINEMENTS + 1) {
      this.factor!.solve(r, r);
      for (let i = 0; i < size; i++) solution[i] += r[i];
      if (history.length === 1) scales.weigh(scales.sizesOf(solution), b, weights);
      operator.multiply(solution, r);
      for (let i = 0; i < size; i++) r[i] = b[i] - r[i];
      const before = worst;
      history.push(scales.length(r) / length);
      weighted = scales.length(r, weights);
      worst = Math.max(weighted, history.at(-1)!);
      if (!(worst > tolerance && worst < 0.5 * before)) break;
    }
    const residual = length === 0 ? 0 : history.at(-1)!;
    if (!(Math.min(residual, weighted) <= Math.max(tolerance, HIGHEST_FLOOR))) {
      throw new SolveError(
        "singular",
        `the problem is singular to round-off: a direct solve leaves a residual of ${residual.toExponential(1)}`,
      );
    }
    x.set(solution.subarray(0, size));
    return { method: "direct", iterations: 0, residual, history };
  }

  release(): void {
    this.factor?.release();
    this.iterative?.release();
  }
}
