import type { Csr } from "./csr.js";

/** What the preconditioner needs to know about the unknowns, beyond the matrix. */
export interface Structure {
  /**
   * The unknowns of one mesh entity are contiguous: block b is `blockStart[b]` to `blockStart[b + 1]`. The blocks
   * cover the system's unknowns, and a rank has all of a block or none.
   */
  readonly blockStart: Int32Array;
  /**
   * From the coarse unknowns, in one numbering for all ranks, to this rank's unknowns. Absent when the system is itself
   * of the lowest order: then the coarse unknowns are the system's, in their global numbering.
   */
  readonly prolongation?: Csr;
  /** The node of each coarse unknown, ascending. A node's unknowns are its components. */
  readonly nodeOf: Int32Array;
  /** The near null space on the coarse unknowns: each component's constant, and then any rotations. */
  readonly modes: readonly Float64Array[];
}
