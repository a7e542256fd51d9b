import type { Csr } from "../operator/csr.js";

/** Overlapping subdomains, given as labels on the blocks. A label means one subdomain on all ranks. */
export interface Covering {
  /** Every label is less than this. */
  readonly labels: number;
  /** Block b has the labels from `start[b]` to `start[b + 1]`: at least one, and none twice. */
  readonly start: Int32Array;
  readonly label: Int32Array;
  /** Whether the blocks by themselves do nearly as well, so that it is not worth forming a matrix for. */
  readonly optional?: boolean;
  /** Whether each subdomain is one element, whose blocks stand together, and no two blocks meet in two elements. */
  readonly byElements?: boolean;
  /** Smaller subdomains, in case these cost too much. All ranks have one, or none. */
  readonly fallback?: () => Covering;
}

/** Functions on which the preconditioner solves a Galerkin problem. Its members are as in `Structure`. */
export type CoarseSpace = Required<Pick<Structure, "prolongation" | "nodeOf" | "modes">>;

/** What the preconditioner needs to know about the unknowns, beyond the matrix. */
export interface Structure {
  /**
   * The unknowns of one mesh entity are contiguous: block b is `blockStart[b]` to `blockStart[b + 1]`. The blocks
   * cover the system's unknowns, and a rank has all of a block or none.
   */
  readonly blockStart: Int32Array;
  /** The subdomains to solve on. Without them, or if they cost too much, each block is solved by itself. */
  readonly covering?: Covering;
  /** Whether nothing suggests that the matrix is too ill-conditioned for a preconditioner that works in floats. */
  readonly bearsFloats?: boolean;
  /**
   * From the coarse unknowns, in one numbering for all ranks, to this rank's unknowns. Absent when the system is itself
   * of the lowest order: then the coarse unknowns are the system's, in their global numbering.
   */
  readonly prolongation?: Csr;
  /** The node of each coarse unknown, ascending. A node's unknowns are its components. */
  readonly nodeOf: Int32Array;
  /** The near null space on the coarse unknowns: each component's constant, and then any rotations. */
  readonly modes: readonly Float64Array[];
  /** Errors of little energy that the coarse space lacks. It gets a correction of its own. */
  readonly auxiliary?: CoarseSpace;
}

/** What may change with the values of the matrix. */
export type Varying = Pick<Structure, "covering" | "bearsFloats">;
