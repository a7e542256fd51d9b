import type { Job, Team } from "../../machine/team.js";
import type { ElementGroup } from "../operator/element-matrix.js";
import type { Analysis } from "./analyse.js";
import type { Scaling } from "./equilibrate.js";
import { type FrontContext, STATUS } from "./fronts/front.js";
import type { Storage } from "./fronts/storage.js";
import { BACKWARD, FORWARD, substituteTask } from "./fronts/substitute.js";
import { frontValues } from "./ordering/tree.js";

export interface Factor {
  /** Unknowns with zero pivots, ascending. Their solution is set to zero. */
  readonly singular: number[];
  /**
   * For a symmetric matrix, zero just if what was eliminated is positive semidefinite. It is the number of negative
   * eigenvalues unless pivots had to leave the diagonal; then it is an estimate.
   */
  readonly negativePivots: number;
  readonly storedValues: number;
  /** Multiply-adds in one solve. */
  readonly solveOperations: number;
  /** `x` may be `b`. Entries from the matrix's `size` on are neither read nor written. */
  solve(b: Float64Array, x: Float64Array): void;
  release(): void;
}

/** A factor that may have stopped early. If it has, it cannot `solve`. */
export interface PartialFactor extends Factor {
  /** The matrix that remains: one element for each part that has kept unknowns. */
  readonly schur: ElementGroup[];
  /** Reduces a right-hand side of `extendedSize` entries onto the kept unknowns, in place. */
  forward(b: Float64Array): void;
  /** Completes the vector that `forward` left, once its kept and fixed entries hold their solution. */
  backward(x: Float64Array): void;
}

function countValues({ tree, pivoted, summed, eliminated }: Storage): number {
  let values = 0;
  for (let front = 0; front < tree.fronts; front++) {
    const border = tree.borders.start[front + 1] - tree.borders.start[front];
    const pivots = pivoted ? eliminated[front] : tree.firstPivot[front + 1] - tree.firstPivot[front];
    values += pivoted ? 2 * frontValues(pivots, border + summed[front] - pivots) - pivots : frontValues(pivots, border);
  }
  return values;
}

function gather(
  to: Float64Array,
  from: Float64Array,
  unknownOf: Int32Array,
  first: number,
  end: number,
  sign: number,
): void {
  for (let rank = first; rank < end; rank++) to[rank] = sign * from[unknownOf[rank]];
}

function scatter(to: Float64Array, from: Float64Array, unknownOf: Int32Array, end: number): void {
  for (let rank = 0; rank < end; rank++) to[unknownOf[rank]] = from[rank];
}

function multiply(vector: Float64Array, scales: Float64Array): void {
  for (let rank = 0; rank < scales.length; rank++) vector[rank] *= scales[rank];
}

function divide(vector: Float64Array, scales: Float64Array, first: number): void {
  for (let rank = first; rank < scales.length; rank++) vector[rank] /= scales[rank];
}

export class FrontalFactor implements PartialFactor {
  readonly singular: number[];
  readonly negativePivots: number;
  readonly storedValues: number;
  readonly solveOperations: number;
  private readonly unknownOf: Int32Array;
  private readonly pivots: number;
  private readonly sign: number;
  private readonly scaling: Scaling;
  private readonly y: Float64Array;
  private readonly x: Float64Array;
  private readonly absent: readonly number[];
  private job: Job | undefined;

  constructor(
    { absent }: Analysis,
    { storage, sign, scaling, status }: FrontContext,
    readonly schur: ElementGroup[],
    team: Team,
  ) {
    const { unknownOf, firstPivot, fronts } = storage.tree;
    this.unknownOf = unknownOf;
    this.pivots = firstPivot[fronts];
    this.sign = sign;
    this.scaling = scaling;
    this.absent = absent;
    const zeros: number[] = [];
    for (let rank = -1; (rank = storage.singular.indexOf(1, rank + 1)) >= 0;) zeros.push(unknownOf[rank]);
    this.singular = zeros.concat(absent).sort((a, b) => a - b);
    this.negativePivots = sign < 0 ? this.pivots - zeros.length : Math.ceil(status[STATUS.halfNegatives] / 2);
    this.storedValues = countValues(storage);
    this.solveOperations = storage.pivoted ? this.storedValues : 2 * this.storedValues;
    const vector = (): Float64Array => team.floats(unknownOf.length);
    this.y = vector();
    this.x = storage.pivoted ? vector() : this.y;
    const spills = Array.from({ length: team.threads > 1 ? team.threads : 0 }, vector);
    this.job = team.job(substituteTask, { storage, y: this.y, x: this.x, spills });
  }

  solve(b: Float64Array, x: Float64Array): void {
    if (this.pivots < this.unknownOf.length) throw new Error("a partial factor has only forward and backward");
    gather(this.y, b, this.unknownOf, 0, this.pivots, this.sign);
    multiply(this.y, this.scaling.rows);
    this.run(FORWARD | BACKWARD);
    this.deliver(x);
  }

  forward(b: Float64Array): void {
    const { y, unknownOf, scaling } = this;
    gather(y, b, unknownOf, 0, y.length, 1);
    multiply(y, scaling.rows);
    this.run(FORWARD);
    divide(y, scaling.rows, this.pivots);
    scatter(b, y, unknownOf, y.length);
  }

  backward(x: Float64Array): void {
    gather(this.y, x, this.unknownOf, 0, this.pivots, this.sign);
    gather(this.x, x, this.unknownOf, this.pivots, this.x.length, 1);
    divide(this.x, this.scaling.columns, this.pivots);
    this.run(BACKWARD);
    this.deliver(x);
  }

  release(): void {
    this.job?.release();
    this.job = undefined;
  }

  private run(sweeps: number): void {
    if (!this.job) throw new Error("this factor has been released");
    this.job.run(sweeps);
  }

  private deliver(x: Float64Array): void {
    multiply(this.x, this.scaling.columns);
    scatter(x, this.x, this.unknownOf, this.pivots);
    for (const unknown of this.absent) x[unknown] = 0;
  }
}
