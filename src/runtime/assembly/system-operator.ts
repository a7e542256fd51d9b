// The ways in which the runtime holds a system.
import type { Operator } from "../../linalg/operator/operator.js";
import type { Monitor } from "../../machine/monitor.js";
import type { CellRunner } from "./cell-runner.js";

/**
 * What is kept for each cell: its matrix; or only the factors from which the form is applied; or those for the product,
 * and the matrix for a preconditioner.
 */
export type Storage = "entries" | "factors" | "both";

export interface SystemOperator extends Operator {
  /** Arrays that start with a term of this unknown's diagonal entry, in each form that is kept. A fill overwrites them. */
  diagonalTerms(unknown: number): Float64Array[];
  /** A quick proof that the null-space test would find nothing, and no negative energy. Collective. */
  isPlainlyRegular?(): boolean;
}

export interface AppliedOperator extends SystemOperator {
  /** The kernels that it was made for. */
  readonly runner: CellRunner;
  /** Computes the factors. Throws a SolveError if it has no entries, and these numbers need them. Collective. */
  fill(monitor: Monitor): Promise<void>;
}
