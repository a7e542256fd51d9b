// Finds the combinations of some vectors that an operator takes to round-off, on each connected piece of the mesh.
import { range } from "../../base/collections.js";
import type { Operator } from "../../linalg/operator/operator.js";

/** A product this small, beside that of a rough vector of the same size, is round-off. */
const NULL_RESIDUAL = 1e-13;

export interface NullVector {
  readonly piece: number;
  /** Of each vector that was tried. */
  readonly shares: readonly number[];
}

/** The part of a vector's weighted product that those before it do not account for. */
interface Image {
  readonly values: Float64Array;
  /** By piece: its squared length, or 0 if it is round-off, and the combination that gives it. */
  readonly squares: Float64Array;
  readonly shares: number[][];
}

/** The same on every rank. */
const hashOf = ({ distribution }: Operator, i: number, multiplier: number): number =>
  Math.imul(1 + (distribution.globalIndex?.[i] ?? i), multiplier);

/** About 1 over the length of each row, from its products with rough vectors. No row may go without a weight. */
function rowWeights(operator: Operator): Float64Array {
  const [a, b] = [0x9e3779b1, 0x85ebca6b].map((multiplier) => {
    const product = new Float64Array(operator.extendedSize);
    const rough = product.map((_, i) => (i < operator.size ? Math.sin(hashOf(operator, i, multiplier)) : 0));
    operator.multiply(rough, product);
    return product;
  });
  return a.map((value, i) => 1 / (Math.hypot(value, b[i]) || 1));
}

function inverseRoots(diagonal: Float64Array, size: number): Float64Array {
  const roots = new Float64Array(size);
  for (let i = 0; i < size; i++) roots[i] = 1 / Math.sqrt(diagonal[i]);
  return roots;
}

function multiplyEach(out: Float64Array, size: number, a: Float64Array, b: Float64Array): void {
  for (let i = 0; i < size; i++) out[i] = a[i] * b[i];
}

/** Every method is collective. */
export class ModeSearch {
  readonly found: NullVector[] = [];
  private readonly earlier: Image[] = [];
  private readonly weights: Float64Array;

  constructor(
    private readonly operator: Operator,
    /** Only if all of it is positive. */
    private readonly diagonal: Float64Array | undefined,
    private readonly pieceCount: number,
    /** Of each unknown, if there are several. */
    private readonly pieceOf?: Int32Array,
  ) {
    this.weights = diagonal ? inverseRoots(diagonal, operator.size) : rowWeights(operator);
  }

  /** By piece. Unknowns that ranks share count more than once, which is as good an inner product as any. */
  dots(a: Float64Array, b: Float64Array): Float64Array {
    const { pieceOf } = this;
    const { size, distribution } = this.operator;
    const sums = new Float64Array(this.pieceCount);
    for (let i = 0; i < size; i++) sums[pieceOf ? pieceOf[i] : 0] += a[i] * b[i];
    distribution.communicator.sum(sums);
    return sums;
  }

  /** Whether a vector, with its fixed entries, has an energy below zero by more than round-off. */
  hasNegativeEnergy(z: Float64Array): boolean {
    const product = new Float64Array(z.length);
    const sizes = this.sizesOf(z, product);
    this.operator.multiply(z, product);
    return !this.dots(z, product).every((energy, piece) => energy >= -NULL_RESIDUAL * sizes[piece]);
  }

  /** Tries one more vector, without its fixed entries, and its combinations with those before it. */
  add(vector: Float64Array): void {
    const { operator, earlier, pieceOf } = this;
    const z = vector.slice().fill(0, operator.size);
    const values = new Float64Array(z.length);
    const sizes = this.sizesOf(z, values);
    this.weightedProduct(z, values);
    const shares = range(this.pieceCount).map(() => [...earlier.map(() => 0), 1]);
    // Twice, since once does not leave round-off alone.
    for (const other of [...earlier, ...earlier]) {
      const along = this.dots(values, other.values).map((dot, piece) =>
        other.squares[piece] > 0 ? dot / other.squares[piece] : 0,
      );
      for (let i = 0; i < operator.size; i++) values[i] -= along[pieceOf ? pieceOf[i] : 0] * other.values[i];
      shares.forEach((own, piece) => {
        for (const [k, share] of other.shares[piece].entries()) own[k] -= along[piece] * share;
      });
    }
    const present = this.dots(z, z);
    const squares = this.dots(values, values);
    for (const piece of range(this.pieceCount)) {
      if (!(squares[piece] <= NULL_RESIDUAL ** 2 * sizes[piece])) continue;
      squares[piece] = 0;
      if (present[piece] > 0) this.found.push({ piece, shares: shares[piece] });
    }
    earlier.push({ values, squares, shares });
  }

  private weightedProduct(x: Float64Array, y: Float64Array): void {
    this.operator.multiply(x, y);
    multiplyEach(y, this.operator.size, y, this.weights);
  }

  /** By piece, the squared length that the weighted product would have if nothing cancelled. */
  private sizesOf(z: Float64Array, scratch: Float64Array): Float64Array {
    const { operator, diagonal } = this;
    if (diagonal) {
      multiplyEach(scratch, operator.size, z, diagonal);
      return this.dots(scratch, z);
    }
    // Without a positive diagonal there is no scale but the product with the same vector under scrambled signs.
    const scrambled = z.map((value, i) => (hashOf(operator, i, 0x9e3779b1) < 0 ? -value : value));
    this.weightedProduct(scrambled, scratch);
    return this.dots(scratch, scratch);
  }
}
