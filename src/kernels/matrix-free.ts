// What the compiler tells the runtime about a matrix-free operator.

/**
 * A cell's coefficients in one basis. Level 0 has the rows of the cell's system, in doubles. The others serve
 * p-multigrid in floats, with nodal bases of falling degrees; their coefficients belong to the same entities as
 * hierarchical ones of that degree.
 */
export interface LevelLayout {
  /** By field. */
  readonly degrees: readonly number[];
  readonly size: number;
  /** Where its stored numbers start in the output of the kernel `factors`. */
  readonly start: number;
  /** How many of them every cell has. */
  readonly factors: number;
  /** A cell has them up to `end` if, in each clause, it has a facet of one of the masks in that mask's set. */
  readonly guarded: readonly {
    readonly guard: readonly (readonly (readonly [set: number, mask: number])[])[];
    readonly end: number;
  }[];
  /** Of its product. */
  readonly operations: number;
}

/**
 * A program that has this also has the kernel `factors`, and for each level l the maps `product`l and `diagonal`l. With
 * more than one level it has `restrict`l and `prolong`l, to and from the next one. After the last comes that of degree
 * 1, whose matrix the kernel `coarse` writes, below its diagonal. `factors` then ends with the
 * roughness of the data: the mean of the leading coefficient in the cell, times the mean of its reciprocal.
 */
export interface MatrixFreeLayout {
  readonly levels: readonly LevelLayout[];
  /** The numbers that each map reads and writes for a cell. `factors` are those of a cell for which no guard holds. */
  readonly maps: Readonly<Record<string, Readonly<Record<"inputs" | "outputs" | "factors", number>>>>;
}
