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

/** Where the sample of rows is taken: around the largest weighted product in each of this many stretches. */
const STRETCHES = 256;
const AROUND = [-2, -1, 0, 1, 2];

function telltaleRows(product: Float64Array, diagonal: Float64Array, count: number): Int32Array {
  const rows = new Set<number>();
  const stretch = Math.ceil(count / STRETCHES);
  for (let from = 0; from < count; from += stretch) {
    const largest = largestBetween(product, diagonal, from, Math.min(count, from + stretch));
    for (const step of AROUND) if (largest + step >= 0 && largest + step < count) rows.add(largest + step);
  }
  return Int32Array.from(rows);
}

function largestBetween(product: Float64Array, diagonal: Float64Array, from: number, to: number): number {
  let place = from;
  for (let i = from, largest = 0; i < to; i++) {
    if (product[i] * product[i] <= largest * diagonal[i]) continue;
    largest = (product[i] * product[i]) / diagonal[i];
    place = i;
  }
  return place;
}

/** The sum of a b, or of a b c, up to `count`. */
function sumOfProducts(count: number, a: Float64Array, b: Float64Array, c?: Float64Array): number {
  let sum = 0;
  if (c) for (let i = 0; i < count; i++) sum += a[i] * b[i] * c[i];
  else for (let i = 0; i < count; i++) sum += a[i] * b[i];
  return sum;
}

/** The pieces of a mesh, and what is known of the vectors to try on them. */
export interface Ground {
  readonly pieceCount: number;
  /** Of each unknown, if there are several. */
  readonly pieceOf?: Int32Array;
  /** The vectors' free entries are zero from here on. */
  readonly reach: number;
}

/** Every method is collective. */
export class ModeSearch {
  readonly found: NullVector[] = [];
  private readonly earlier: Image[] = [];
  private readonly product: Float64Array;
  /** Of the rows, where there is no diagonal. */
  private readonly weights?: Float64Array;
  /** The rows that images have, and the piece of each. The first vector's product decides them. */
  private rows?: Int32Array;
  private pieceOfRow?: Int32Array;

  /**
   * A search that is `sampled` looks at a few rows of each product. What is not null on those is not null at all, so
   * if it finds nothing, there is nothing. What it does find is only a suspicion. It needs the diagonal.
   */
  constructor(
    private readonly operator: Operator,
    /** Only if all of it is positive. */
    private readonly diagonal: Float64Array | undefined,
    private readonly ground: Ground,
    private readonly sampled: boolean,
  ) {
    this.product = new Float64Array(operator.extendedSize);
    if (!diagonal) this.weights = rowWeights(operator);
  }

  /** Of a vector to try and another, by piece, with a third as weights. */
  dots(z: Float64Array, other: Float64Array, weights?: Float64Array): Float64Array {
    return this.sumsByPiece(this.ground.reach, this.ground.pieceOf, z, other, weights);
  }

  /** Whether a vector, with its fixed entries, has an energy below zero by more than round-off. */
  hasNegativeEnergy(z: Float64Array): boolean {
    this.operator.multiply(z, this.product);
    const energies = this.dots(z, this.product);
    if (energies.every((energy) => energy >= 0)) return false;
    const sizes = this.sizesOf(z);
    return !energies.every((energy, piece) => energy >= -NULL_RESIDUAL * sizes[piece]);
  }

  /** Tries one more vector, and its combinations with those before it. Clears its fixed entries. */
  add(z: Float64Array): void {
    const { earlier, ground } = this;
    z.fill(0, this.operator.size);
    const sizes = this.sizesOf(z);
    const values = this.imageOf(z);
    const { pieceOfRow } = this;
    const shares = range(ground.pieceCount).map(() => [...earlier.map(() => 0), 1]);
    // Twice, since once does not leave round-off alone.
    for (const other of [...earlier, ...earlier]) {
      const along = this.imageDots(values, other.values).map((dot, piece) =>
        other.squares[piece] > 0 ? dot / other.squares[piece] : 0,
      );
      for (let i = 0; i < values.length; i++) values[i] -= along[pieceOfRow ? pieceOfRow[i] : 0] * other.values[i];
      shares.forEach((own, piece) => {
        for (const [k, share] of other.shares[piece].entries()) own[k] -= along[piece] * share;
      });
    }
    const squares = this.imageDots(values, values);
    let present: Float64Array | undefined;
    for (const piece of range(ground.pieceCount)) {
      if (!(squares[piece] <= NULL_RESIDUAL ** 2 * sizes[piece])) continue;
      squares[piece] = 0;
      present ??= this.dots(z, z);
      if (present[piece] > 0) this.found.push({ piece, shares: shares[piece] });
    }
    earlier.push({ values, squares, shares });
  }

  /** Unknowns that ranks share count more than once, which is as good an inner product as any. */
  private sumsByPiece(
    count: number,
    pieceOf: Int32Array | undefined,
    a: Float64Array,
    b: Float64Array,
    c?: Float64Array,
  ): Float64Array {
    const sums = new Float64Array(this.ground.pieceCount);
    if (pieceOf) for (let i = 0; i < count; i++) sums[pieceOf[i]] += a[i] * b[i] * (c ? c[i] : 1);
    else sums[0] = sumOfProducts(count, a, b, c);
    this.operator.distribution.communicator.sum(sums);
    return sums;
  }

  private imageDots(a: Float64Array, b: Float64Array): Float64Array {
    return this.sumsByPiece(a.length, this.pieceOfRow, a, b);
  }

  /** The weighted product. */
  private imageOf(x: Float64Array): Float64Array {
    const { operator, product, diagonal, weights } = this;
    const { pieceOf, reach } = this.ground;
    operator.multiply(x, product);
    if (this.sampled && !this.rows) this.rows = telltaleRows(product, diagonal!, reach);
    const { rows } = this;
    this.pieceOfRow = pieceOf && (rows?.map((row) => pieceOf[row]) ?? pieceOf);
    const image = new Float64Array(rows?.length ?? operator.size);
    for (let i = 0; i < image.length; i++) {
      const row = rows ? rows[i] : i;
      image[i] = product[row] * (weights ? weights[row] : 1 / Math.sqrt(diagonal![row]));
    }
    return image;
  }

  /** By piece, the squared length that the weighted product would have if nothing cancelled. */
  private sizesOf(z: Float64Array): Float64Array {
    const { operator, diagonal } = this;
    if (diagonal) return this.dots(z, diagonal, z);
    // Without a positive diagonal there is no scale but the product with the same vector under scrambled signs.
    const image = this.imageOf(z.map((value, i) => (hashOf(operator, i, 0x9e3779b1) < 0 ? -value : value)));
    return this.imageDots(image, image);
  }
}
