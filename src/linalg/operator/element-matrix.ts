import type { BankHandle } from "../../machine/bank.js";
import type { Communicator } from "../../machine/communicator.js";

/** Dense matrices of one size. */
export interface ElementGroup {
  /** Holds `values` and `unknowns`. It came from `Team.bankFor`. */
  readonly bank: BankHandle;
  readonly count: number;
  /** Rows, and columns, of each element. */
  readonly size: number;
  /** Elements stand interleaved in runs of this many: the team's `lanes`, or 1 for a large element by itself. */
  readonly lanes: number;
  /**
   * `size` distinct unknowns for each element in turn. The last run is filled up with copies of the last element's
   * unknowns, whose values are zero.
   */
  readonly unknowns: Int32Array;
  /** By rows, and only the lower triangle if the matrix is symmetric. See `elementStart`. */
  readonly values: Float64Array;
  /** A point of `ElementMatrix.dim` coordinates inside each element. Most iterative solves never ask. */
  readonly centres: () => Float64Array;
}

/** A sparse matrix, kept as the sum of dense elements. */
export interface ElementMatrix {
  /** The system's unknowns are those below `size`. */
  readonly size: number;
  /** Elements may also name unknowns from `size` up to here: fixed values, which are no part of the system. */
  readonly extendedSize: number;
  readonly symmetric: boolean;
  readonly dim: number;
  readonly groups: readonly ElementGroup[];
}

/**
 * How a matrix lies across ranks. Each rank has its own elements, and numbers the unknowns that they name. Vectors
 * are consistent: every rank that has an unknown holds its whole value.
 */
export interface Distribution {
  readonly communicator: Communicator;
  /** Ascending. */
  readonly neighbours: readonly number[];
  /** For each neighbour, the unknowns that it has too, in an order that both agree on. */
  readonly shared: readonly Int32Array[];
  /** Each unknown's number among those of all ranks, ascending; absent on one rank. */
  readonly globalIndex?: Int32Array;
  readonly globalSize: number;
}

export function entriesOf(size: number, symmetric: boolean): number {
  return symmetric ? (size * (size + 1)) / 2 : size * size;
}

/** Entry k of an element is `group.values[elementStart(...) + k * group.lanes]`. */
export function elementStart(group: ElementGroup, symmetric: boolean, element: number): number {
  const lane = element % group.lanes;
  return (element - lane) * entriesOf(group.size, symmetric) + lane;
}
