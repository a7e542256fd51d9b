import type { Team } from "../../machine/team.js";
import { type Distribution, type ElementMatrix, elementStart } from "./element-matrix.js";
import { entryIndex, storedEntries } from "./elements.js";
import { borrowedUnknowns, NeighbourSum, sumOverRanks } from "./neighbours.js";
import { ElementProduct } from "./product.js";

/** What one rank sends in one exchange. */
export interface Traffic {
  readonly neighbours: number;
  readonly messages: number;
  readonly bytes: number;
}

/** A matrix that lies across ranks. Every method but `release` is collective. */
export class Operator {
  /** Multiply-adds of one product on this rank. */
  readonly operations: number;
  /** Numbers that one product reads or writes on this rank: the stored entries, and each element's x and y. */
  readonly valuesMoved: number;
  readonly traffic: Traffic;
  readonly product: ElementProduct;
  readonly neighbourSum: NeighbourSum;
  readonly borrowed: Int32Array;

  constructor(
    readonly matrix: ElementMatrix,
    readonly distribution: Distribution,
    team: Team,
  ) {
    const { groups } = matrix;
    const { neighbours, shared } = distribution;
    this.operations = groups.reduce((sum, { count, size }) => sum + count * size * size, 0);
    this.valuesMoved = groups.reduce((sum, { count, size }) => sum + 2 * count * size, storedEntries(matrix));
    const bytes = shared.reduce((sum, { length }) => sum + Float64Array.BYTES_PER_ELEMENT * length, 0);
    this.traffic = { neighbours: neighbours.length, messages: neighbours.length, bytes };
    this.product = new ElementProduct(matrix, team);
    this.neighbourSum = new NeighbourSum(distribution, shared);
    this.borrowed = borrowedUnknowns(distribution);
  }

  /** y = A x. The fixed entries of x take part, and those of y are left alone. */
  multiply(x: Float64Array, y: Float64Array): void {
    this.product.multiply(x, y, false);
    this.sumShared(y);
  }

  /** y = |A| |x|, where each element's entries count by themselves. `y` may be `x`. */
  multiplyMagnitudes(x: Float64Array, y: Float64Array): void {
    this.product.multiply(x, y, true);
    this.sumShared(y);
  }

  /** Turns each rank's partial sums into a consistent vector. */
  sumShared(v: Float64Array): void {
    this.neighbourSum.start(v)();
  }

  /** Of two consistent vectors, over the unknowns of all ranks. */
  dot(a: Float64Array, b: Float64Array): number {
    let sum = 0;
    for (let i = 0; i < this.matrix.size; i++) sum += a[i] * b[i];
    return this.completeDot(sum, a, b);
  }

  /** `dot`, given its sum over all of this rank's unknowns. */
  completeDot(local: number, a: Float64Array, b: Float64Array): number {
    return sumOverRanks(this.distribution.communicator, local - this.borrowedDot(a, b));
  }

  /** The part of a dot product that other ranks count. */
  borrowedDot(a: Float64Array, b: Float64Array): number {
    let sum = 0;
    for (let k = 0; k < this.borrowed.length; k++) sum += a[this.borrowed[k]] * b[this.borrowed[k]];
    return sum;
  }

  /** Consistent, and `extendedSize` long with zeros for the fixed values. */
  diagonal(): Float64Array {
    const { groups, symmetric, size, extendedSize } = this.matrix;
    const diagonal = new Float64Array(extendedSize);
    for (const group of groups) {
      for (let element = 0; element < group.count; element++) {
        const first = elementStart(group, symmetric, element);
        for (let i = 0; i < group.size; i++) {
          const entry = first + entryIndex(i, i, group.size, symmetric) * group.lanes;
          diagonal[group.unknowns[element * group.size + i]] += group.values[entry];
        }
      }
    }
    this.sumShared(diagonal);
    return diagonal.fill(0, size);
  }

  release(): void {
    this.product.release();
  }
}
