// Measures of residuals and errors that stay the same when rows or fields change their units.
import { once, range } from "../../base/collections.js";
import { sumOverRanks } from "../operator/neighbours.js";
import type { Operator } from "../operator/operator.js";

/** The unknowns of one field share a unit. */
export interface Fields {
  readonly count: number;
  readonly of: Int32Array;
}

/** Every method is collective. */
export class Scales {
  private readonly size: number;
  readonly fields: Fields;

  /** Without `fields`, all unknowns are of one. */
  constructor(
    readonly operator: Operator,
    fields?: Fields,
  ) {
    this.size = operator.size;
    this.fields = fields ?? { count: 1, of: new Int32Array(this.size) };
  }

  /** For each field that has unknowns, each row's sum of magnitudes in its columns. */
  private readonly rowSums = once(() => {
    const { size, fields, operator } = this;
    const present = this.sizesOf(new Float64Array(size).fill(1));
    return range(fields.count).map((field) => {
      if (present[field] === 0) return undefined;
      const sums = new Float64Array(operator.extendedSize);
      for (let i = 0; i < size; i++) sums[i] = +(fields.of[i] === field);
      operator.multiplyMagnitudes(sums, sums);
      return sums;
    });
  });

  /** Each field's largest magnitude in v. */
  sizesOf(v: Float64Array): Float64Array {
    const { size, fields } = this;
    const sizes = new Float64Array(fields.count);
    for (let i = 0, { of } = fields; i < size; i++) {
      const magnitude = Math.abs(v[i]);
      if (magnitude > sizes[of[i]] || Number.isNaN(magnitude)) sizes[of[i]] = magnitude;
    }
    this.operator.distribution.communicator.max(sizes);
    return sizes;
  }

  /** Each entry of v times its field's size; by default 1. */
  timesSizes(v: Float64Array, sizes?: Float64Array): Float64Array {
    const product = v.slice(0, this.size);
    for (let i = 0; sizes && i < product.length; i++) product[i] *= sizes[this.fields.of[i]];
    return product;
  }

  /** The sum of the magnitudes of each row's terms, if each field has this size throughout; by default 1. */
  rowSizes(sizes?: Float64Array): Float64Array {
    const rows = new Float64Array(this.size);
    this.rowSums().forEach((sums, field) => {
      const size = sizes?.[field] ?? 1;
      for (let i = 0; sums && i < rows.length; i++) rows[i] += size * sums[i];
    });
    return rows;
  }

  /** Weights under which each row of A x = b counts alike, and b has unit length. `b` must not be zero. */
  weigh(sizes: Float64Array, b: Float64Array, weights: Float64Array): void {
    const rows = this.rowSizes(sizes);
    for (let i = 0; i < rows.length; i++) {
      weights[i] = 1 / (rows[i] + Math.abs(b[i]));
    }
    // A row whose fields are all zero so far gets the weight that it would have if they were as large as any.
    if (sizes.includes(0)) {
      const ordinary = this.rowSizes(sizes.map(() => Math.max(...sizes)));
      for (let i = 0; i < rows.length; i++) if (weights[i] === Infinity) weights[i] = 1 / (ordinary[i] || 1);
    }
    const length = this.length(b, weights);
    for (let i = 0; i < rows.length; i++) weights[i] /= length;
  }

  /** The Euclidean length of v, or of v times the weights, whatever its magnitude. */
  length(v: Float64Array, weights?: Float64Array): number {
    const { size, operator } = this;
    const entries = v.slice(0, size);
    for (let i = 0; weights && i < size; i++) entries[i] *= weights[i];
    const largest = Math.max(...this.sizesOf(entries));
    if (!(largest > 0 && largest < Infinity)) return largest;
    for (let i = 0; i < size; i++) entries[i] /= largest;
    return largest * Math.sqrt(operator.dot(entries, entries));
  }

  /** The root mean square of a change to the unknowns, as a share of their fields' sizes. */
  share(change: Float64Array, sizes: Float64Array): number {
    const { size, fields } = this;
    const { communicator, globalSize } = this.operator.distribution;
    let sum = 0;
    for (let i = 0; i < size; i++) if (change[i] !== 0) sum += (change[i] / sizes[fields.of[i]]) ** 2;
    return Math.sqrt(sumOverRanks(communicator, sum) / globalSize);
  }
}
