// A forward sweep over blocks, a coarse correction and a backward sweep, in floats: see routines/block-sweeps.ts.
import { roundUp } from "../../base/collections.js";
import { type BlockRows, blockRows } from "../operator/block-rows.js";
import { rowsOf } from "../operator/csr.js";
import { unitOf } from "../operator/elements.js";
import { CHUNK_ROWS, CHUNK_RUNS } from "../routines/block-rows.js";
import { BLOCK_SIZES } from "../routines/block-sweeps.js";
import { itemsOf, type Loop, type Range, type Workspace } from "../workspace.js";
import { LEAST_SCALE, type RoughProduct } from "./approximation.js";
import type { CoarseCorrection, PreconditionerInputs } from "./coarse-correction.js";

export class GaussSeidel {
  private readonly change: Float32Array;
  private readonly work: Float32Array;
  private readonly largest: Loop;
  /** One for each colour. */
  private readonly sweeps: readonly Loop[];
  private readonly restrict: Loop;
  private readonly prolong: Loop;
  /** What the matrix was divided by, and the last residual. */
  private unit = 1;
  private scale = 1;

  /** Nothing, unless all blocks have one size and the elements suit `blockRows`. */
  static of(inputs: PreconditionerInputs, coarse: CoarseCorrection): GaussSeidel | undefined {
    const { space, operator, structure } = inputs;
    const { blockStart } = structure;
    const size = blockStart[1];
    const isUniform = BLOCK_SIZES.includes(size) && size * (blockStart.length - 1) === operator.size;
    const matrix = isUniform && blockRows(space, operator.entries!, size);
    return matrix ? new GaussSeidel(inputs, matrix, coarse) : undefined;
  }

  private constructor(
    private readonly inputs: PreconditionerInputs,
    private readonly matrix: BlockRows,
    private readonly coarse: CoarseCorrection,
  ) {
    const { space, operator, r, z } = inputs;
    const { rows, size, start, neighbours, values, blockOf, colours } = matrix;
    const { singleLanes } = space.team.backend;
    const width = roundUp(size, singleLanes);
    const x = space.bank.singles((1 + rows) * width).fill(1, 0, size);
    const t = space.bank.singles(rows * width);
    this.change = space.bank.singles(rows * width);
    this.work = space.bank.singles(Math.ceil(rows / CHUNK_ROWS) * 2 * size * singleLanes);
    this.largest = space.largest("largestMagnitude", space.lanesOf(operator.size), r);
    const arrays = [size, blockOf, start, neighbours, values, r, z, x, t, this.change, this.work] as const;
    this.sweeps = colours.map((runs) =>
      space.loop("sweepChunks", this.chunks(runs.length / (CHUNK_RUNS + 1)), runs, ...arrays),
    );

    const placed = (unknowns: Int32Array): Int32Array => {
      const places = space.bank.ints(unknowns.length, false);
      space.once("placeInPanels", itemsOf(unknowns.length), unknowns, size, width, places);
      return places;
    };
    const { restriction: down, prolongation: up, filledRows, b, y } = coarse;
    this.restrict = space.loop("restrictSingles", rowsOf(down), down.start, placed(down.column), down.value, t, b);
    const listed = [filledRows, placed(filledRows)] as const;
    this.prolong = space.loop(
      "prolongSingles",
      itemsOf(filledRows.length),
      ...listed,
      up.start,
      up.column,
      up.value,
      y,
      x.subarray(width),
    );
  }

  get storedValues(): number {
    return this.matrix.values.length;
  }

  /** Returns false if the matrix is not definite, or floats cannot hold it. */
  fill(): boolean {
    this.unit = unitOf(this.inputs.operator.entries!);
    return this.matrix.fill(this.unit);
  }

  apply(): void {
    this.scale = Math.max(this.largest(), LEAST_SCALE);
    for (const sweep of this.sweeps) sweep(1 / this.scale, 0);
    this.restrict();
    this.coarse.solve();
    this.prolong(this.unit);
    for (const sweep of this.sweeps.toReversed()) sweep(1 / this.scale, this.scale / this.unit);
  }

  /** The backward sweep has done half of the product with z, so the rest takes one triangle. */
  bindImage(q: Float64Array, space: Workspace): RoughProduct {
    const { rows, size, blockOf, start, neighbours, values } = this.matrix;
    const last = space.vector(q.length);
    const clear = space.loop("vectorClear", space.lanesOf(q.length), last);
    const arrays = [
      rows,
      size,
      blockOf,
      start,
      neighbours,
      values,
      this.inputs.r,
      this.change,
      last,
      q,
      this.work,
    ] as const;
    const turnImage = space.loop("turnImage", this.chunks(Math.ceil(rows / CHUNK_ROWS)), ...arrays);
    const multiply = (turn: number): void => {
      // A breakdown may have left NaN there.
      if (turn === 0) clear();
      turnImage(this.scale, turn);
    };
    return { fill() {}, multiply };
  }

  private chunks(count: number): Range {
    return { count, work: (count * CHUNK_ROWS * this.matrix.values.length) / this.matrix.rows };
  }
}
