import type { Preconditioner, RoughProduct } from "../precondition/approximation.js";
import type { Structure } from "../precondition/structure.js";
import type { Workspace } from "../workspace.js";
import type { Csr } from "./csr.js";
import type { DiagonalBlocks } from "./diagonal-blocks.js";
import type { Distribution, ElementMatrix } from "./element-matrix.js";

/**
 * A linear map that lies across ranks, however it is applied. The methods that take or give consistent vectors are
 * collective. `DistributedOperator` has the members that only concern ranks.
 */
export interface Operator {
  /** The system's unknowns are those below `size`. Those from there up to `extendedSize` are fixed values. */
  readonly size: number;
  readonly extendedSize: number;
  readonly symmetric: boolean;
  readonly dim: number;
  readonly distribution: Distribution;
  /** The unknowns that a lower rank has too, and counts in sums over all unknowns. */
  readonly borrowed: Int32Array;
  /** Multiply-adds of one product on this rank. */
  readonly operations: number;
  /** Numbers that one product reads or writes on this rank. */
  readonly valuesMoved: number;
  /** Present only where a matrix is stored, and then on all ranks. */
  readonly entries?: ElementMatrix;
  /** Whether the values of `entries` on this rank are only computed, and given memory, once someone reads them. */
  readonly unformed?: boolean;
  /** With this it is solved by PCG alone, and is never asked for blocks or a coarser level. */
  readonly ownSolver?: OwnSolver;

  /** y = A x. The fixed entries of x take part, and those of y are left alone. */
  multiply(x: Float64Array, y: Float64Array): void;
  /** y = |A| |x|, where the terms that make up an entry may count by themselves. `y` may be `x`. */
  multiplyMagnitudes(x: Float64Array, y: Float64Array): void;
  /** Consistent, and `extendedSize` long with zeros for the fixed values. */
  diagonal(): Float64Array;
  /** Of two consistent vectors, over the unknowns of all ranks. */
  dot(a: Float64Array, b: Float64Array): number;
  /** Turns each rank's partial sums into a consistent vector. */
  sumShared(v: Float64Array): void;

  /** The product from x to y, for many uses. Both are vectors of `space`; x has `extendedSize` + 1 entries, and zeros from `size` on. */
  bind(x: Float64Array, y: Float64Array, space: Workspace): BoundProduct;
  /** The same to single precision, where that is much quicker on this rank. */
  bindRough?(x: Float64Array, y: Float64Array, space: Workspace): RoughProduct | undefined;
  /** Adds this rank's terms of the diagonal blocks, which lie in `space`, to `blocks.values`. */
  addBlocks(blocks: DiagonalBlocks, space: Workspace): void;
  /** This rank's terms of P' A P. The prolongation P lies in `space`. */
  coarsen(prolongation: Csr, space: Workspace): CoarseLevel;
  release(): void;
}

/** How a definite operator is preconditioned without entries. */
export interface OwnSolver {
  /** Whose bank the solver's vectors must lie in. */
  readonly space: Workspace;
  readonly structure: Structure;
  /** The only vectors that its product can be bound to. Its other methods overwrite them. */
  readonly x: Float64Array;
  readonly y: Float64Array;
  /** One that takes r to z. */
  precondition(space: Workspace, r: Float64Array, z: Float64Array): Preconditioner;
}

/** Writes this rank's terms of a product, with zero for the fixed values. */
export interface BoundProduct {
  multiply(): void;
  multiplyMagnitudes(): void;
  release(): void;
}

/** An operator on fewer unknowns, which is small enough to store. */
export interface CoarseLevel {
  /** Its groups have one lane. */
  readonly matrix: ElementMatrix;
  /** Overwrites the values, after those of the operator have changed. */
  refill(): void;
}
