// The solve of the condensed system: which method, and what to do when it fails.
import { InputError, SolveError } from "../base/errors.js";
import { analyse, estimateCost, type Factor, factorise, factoriseDistributed } from "../linalg/direct/index.js";
import { type ElementMatrix, entriesOf } from "../linalg/element-matrix.js";
import {
  type IterativeSolver,
  type Operator,
  prepareIterative,
  type SolveReport,
  type Structure,
} from "../linalg/iterative/index.js";
import { firstText } from "../machine/communicator.js";
import type { Monitor } from "../machine/monitor.js";
import type { Team } from "../machine/team.js";
import { requireRoom } from "./limits.js";
import { DEFAULT_TOLERANCE, type RunOptions } from "./options.js";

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
  readonly operator: Operator;
  readonly structure: () => Structure;
  readonly looksDefinite: boolean;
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
/** A direct solve that refinement cannot bring below this has met a matrix that is singular to round-off. */
const WORST_DIRECT_RESIDUAL = 1e-3;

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
  private directFits = true;
  private work?: [Float64Array, Float64Array];

  constructor(private readonly inputs: SolverInputs) {}

  /** The sum over all ranks, so that all choose alike. */
  private total(...values: number[]): number[] {
    const sums = Float64Array.from(values);
    this.inputs.operator.distribution.communicator.sum(sums);
    return [...sums];
  }

  private choose(matrix: ElementMatrix): Method {
    const { options, looksDefinite, solves, spareBytes, operator } = this.inputs;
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
    const { operator, structure, team, monitor } = this.inputs;
    this.method = this.choose(operator.matrix);
    if (this.method === "direct") await this.factorise();
    else if (operator.distribution.globalSize > 0)
      this.iterative = await prepareIterative(operator, structure(), this.method, team, monitor);
  }

  private async factorise(): Promise<void> {
    const { operator, team, monitor, describe } = this.inputs;
    const { matrix, distribution } = operator;
    if (distribution.globalSize === 0) return;
    this.factor = await (typeof SMALL_BUILD === "undefined" && distribution.communicator.size > 1
      ? factoriseDistributed(matrix, distribution, team, monitor)
      : factorise(analyse(matrix), team, monitor));
    const { singular } = this.factor;
    if (singular.length === 0) return;
    const place = firstText(distribution.communicator, singular[0] < 0 ? undefined : describe(singular[0]));
    const cause =
      "the equations do not determine it: look for a part that nothing holds, a coefficient that is zero, or a resonance";
    throw new SolveError(
      "singular",
      `the problem is singular: the direct solver met ${singular.length} zero pivot(s), the first in ${place}\n  help: ${cause}`,
    );
  }

  /** Writes the system's unknowns in `x`, and leaves the rest of it alone. */
  async solve(b: Float64Array, x: Float64Array, monitor: Monitor): Promise<SolverReport> {
    const { operator, options } = this.inputs;
    const { tolerance = DEFAULT_TOLERANCE, solver = "auto" } = options;
    if (operator.distribution.globalSize === 0) return { method: this.method, iterations: 0, residual: 0, history: [] };
    if (this.method === "direct") return this.solveDirectly(b, x, tolerance);

    const mayFallBack = solver === "auto" && this.directFits;
    const maxIterations = options.maxIterations ?? (mayFallBack ? AUTO_MAX_ITERATIONS : DEFAULT_MAX_ITERATIONS);
    const report = await this.iterative!.solve(b, x, { tolerance, maxIterations, monitor });
    const { outcome, iterations, residual, history } = report;
    if (outcome === "converged") return { method: this.method, iterations, residual, history };
    if (solver !== "auto" || (outcome === "exhausted" && options.maxIterations !== undefined))
      throw this.failure(report, tolerance);
    if (!mayFallBack && this.method === "gmres") throw this.failure(report, tolerance);

    this.iterative!.release();
    this.method = mayFallBack ? "direct" : "gmres";
    this.iterative = mayFallBack
      ? undefined
      : await prepareIterative(operator, this.inputs.structure(), "gmres", this.inputs.team, monitor);
    if (mayFallBack) await this.factorise();
    return this.solve(b, x, monitor);
  }

  private failure({ outcome, iterations, residual }: SolveReport, tolerance: number): SolveError {
    const state = `after ${iterations} iteration(s) the residual is ${residual.toExponential(1)}, and the tolerance ${tolerance}`;
    const [cause, help] = {
      indefinite: ["the system is singular or not positive definite", "use the solver direct, gmres or auto"],
      stalled: [
        `it stalled, so the system may be singular; ${state}`,
        "use the solver direct, which also finds zero pivots",
      ],
    }[outcome as string] ?? [state, "allow more iterations, or use the solver direct"];
    return new SolveError("not-converged", `${this.method} did not converge: ${cause}\n  help: ${help}`);
  }

  private solveDirectly(b: Float64Array, x: Float64Array, tolerance: number): SolverReport {
    const { operator } = this.inputs;
    const { size, extendedSize } = operator.matrix;
    const [solution, r] = (this.work ??= [new Float64Array(extendedSize), new Float64Array(extendedSize)]);
    const length = Math.sqrt(operator.dot(b, b));
    const history = [1];
    solution.fill(0);
    r.set(b.subarray(0, size));
    while (length > 0 && history.length <= MOST_REFINEMENTS + 1) {
      this.factor!.solve(r, r);
      for (let i = 0; i < size; i++) solution[i] += r[i];
      operator.multiply(solution, r);
      for (let i = 0; i < size; i++) r[i] = b[i] - r[i];
      const residual = Math.sqrt(operator.dot(r, r)) / length;
      if (history.push(residual) && !(residual > tolerance && residual < 0.5 * history.at(-2)!)) break;
    }
    const residual = length > 0 ? history.at(-1)! : 0;
    if (!(residual <= Math.max(tolerance, WORST_DIRECT_RESIDUAL))) {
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
