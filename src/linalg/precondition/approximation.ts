import type { Monitor } from "../../machine/monitor.js";
import type { Varying } from "./structure.js";

/** The least that a residual is divided by on its way into floats. Its reciprocal is finite. */
export const LEAST_SCALE = 1e-300;

/** A linear map from one fixed vector to another, which stands in for the inverse of a matrix. */
export interface Approximation {
  apply(): void;
  readonly storedValues: number;
  /** False if a pivot on this rank showed that the matrix is not positive definite. */
  readonly positive: boolean;
}

/** Redoes the arithmetic for the values that a matrix has now, and so spoils the approximation that it gave before. */
export type Fill = (monitor: Monitor) => Promise<Approximation>;

/** This rank's terms of PCG's product, to single precision. */
export interface RoughProduct {
  /** Takes the operator's present values. */
  fill(): void;
  /** x must be the preconditioner's last result, plus `turn` times the x before. */
  multiply(turn: number): void;
}

/** An approximation for the whole system, which is `positive` on all ranks or none. */
export interface Preconditioner extends Approximation {
  readonly name: string;
  /** Does the arithmetic, for the values that the operator has now. Collective. */
  fill(varying: Varying, monitor: Monitor): Promise<void>;
  /** The product into q with PCG's direction, if applying the preconditioner does much of that. It lasts until a fill. */
  bindImage?(q: Float64Array): RoughProduct | undefined;
}
