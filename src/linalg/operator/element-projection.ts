import type { Csr } from "./csr.js";
import { entriesOf } from "./element-matrix.js";
import { type Elements, entryIndex } from "./elements.js";
import type { Downdates } from "./factored.js";

/** Sums P' A P for one element at a time, from the element itself or from its parts. */
export class ElementProjection {
  /** How many coarse unknowns the element has. */
  columns = 0;
  private readonly coarse: Int32Array;
  private readonly localOf: Int32Array;
  /** The selected rows of P that are not empty, and their entries. */
  private rows = 0;
  private readonly row: Int32Array;
  private readonly start: Int32Array;
  private readonly column: Int32Array;
  private readonly value: Float64Array;
  /** Of the selected rows that have entries in the four columns at hand: each one's place in a row of A, and those entries. */
  private readonly offset: Int32Array;
  private readonly weight: Float64Array;
  /** The sum so far, by rows. If it is symmetric, its transpose is still to be added. */
  private sum = new Float64Array(0);
  private product = new Float64Array(0);

  constructor(
    private readonly p: Csr,
    private readonly symmetric: boolean,
    largestElement: number,
    longestRow: number,
  ) {
    const entries = largestElement * longestRow;
    this.coarse = new Int32Array(entries);
    this.localOf = new Int32Array(p.columns);
    this.row = new Int32Array(largestElement);
    this.start = new Int32Array(largestElement + 1);
    this.column = new Int32Array(entries);
    this.value = new Float64Array(entries);
    this.offset = new Int32Array(largestElement + 1);
    this.weight = new Float64Array(4 * largestElement + 4);
  }

  /** Turns to the element that has these unknowns, and selects them. */
  begin(unknowns: Int32Array, first: number, size: number): void {
    this.columns = 0;
    this.select(unknowns, first, size);
  }

  select(unknowns: Int32Array, first: number, size: number): void {
    const { coarse, localOf, row, start, column, value } = this;
    const { rows: fine, start: rowStart, column: coarseOf, value: weightOf } = this.p;
    let { columns } = this;
    let rows = 0;
    let entries = 0;
    for (let i = 0; i < size; i++) {
      const unknown = unknowns[first + i];
      if (unknown >= fine || rowStart[unknown] === rowStart[unknown + 1]) continue;
      for (let k = rowStart[unknown]; k < rowStart[unknown + 1]; k++) {
        const j = coarseOf[k];
        if (localOf[j] >= columns || coarse[localOf[j]] !== j) {
          localOf[j] = columns;
          coarse[columns++] = j;
        }
        column[entries] = localOf[j];
        value[entries++] = weightOf[k];
      }
      row[rows++] = i;
      start[rows] = entries;
    }
    this.rows = rows;
    this.columns = columns;
  }

  clear(): void {
    const length = this.columns * this.columns + 3;
    if (this.sum.length < length) this.sum = new Float64Array(2 * length);
    for (let k = 0; k < length; k++) this.sum[k] = 0;
  }

  /** Adds an element whose unknowns are selected, four columns at a time. */
  addElement({ size, lanes, values }: Elements, element: number): void {
    const { symmetric, rows, columns, row, start, column, value, offset, weight, sum } = this;
    const lane = element & (lanes - 1);
    const first = (element - lane) * entriesOf(size, symmetric) + lane;
    for (let left = 0; left < columns; left += 4) {
      const listed = this.listRows(left, lanes);
      let end = symmetric ? 0 : listed;
      for (let a = 0; a < rows; a++) {
        const at = first + entryIndex(row[a], 0, size, symmetric) * lanes;
        const onDiagonal = symmetric && end < listed && offset[end] === row[a] * lanes;
        if (onDiagonal) end++;
        if (end === 0) continue;
        // The diagonal counts in both triangles.
        const last = (onDiagonal ? 0.5 : 1) * values[at + offset[end - 1]];
        let total0 = last * weight[4 * end - 4];
        let total1 = last * weight[4 * end - 3];
        let total2 = last * weight[4 * end - 2];
        let total3 = last * weight[4 * end - 1];
        for (let k = 0; k < end - 1; k++) {
          const entry = values[at + offset[k]];
          total0 += entry * weight[4 * k];
          total1 += entry * weight[4 * k + 1];
          total2 += entry * weight[4 * k + 2];
          total3 += entry * weight[4 * k + 3];
        }
        // Totals beyond the last column are zero.
        for (let k = start[a]; k < start[a + 1]; k++) {
          const to = column[k] * columns + left;
          sum[to] += value[k] * total0;
          sum[to + 1] += value[k] * total1;
          sum[to + 2] += value[k] * total2;
          sum[to + 3] += value[k] * total3;
        }
      }
    }
  }

  /** Subtracts (P' W) (P' W)' for one front. */
  subtractFront({ fronts, rows: unknowns, values }: Downdates, front: number): void {
    this.select(unknowns, fronts[4 * front + 3], fronts[4 * front + 7] - fronts[4 * front + 3]);
    const { rows, columns, row, start, column, value, sum } = this;
    const depth = fronts[4 * front + 2];
    if (this.product.length < columns * depth) this.product = new Float64Array(2 * columns * depth);
    const { product } = this;
    for (let k = 0; k < columns * depth; k++) product[k] = 0;
    for (let a = 0; a < rows; a++) {
      const at = fronts[4 * front] + (row[a] >> 2) * fronts[4 * front + 1] + (row[a] & 3);
      for (let k = start[a]; k < start[a + 1]; k++) {
        const weight = value[k];
        const own = column[k] * depth;
        for (let d = 0; d < depth; d++) product[own + d] += weight * values[at + 4 * d];
      }
    }
    for (let i = 0; i < columns; i++) {
      for (let j = 0; j <= i; j++) {
        let total = 0;
        for (let d = 0; d < depth; d++) total += product[i * depth + d] * product[j * depth + d];
        sum[i * columns + j] -= i === j ? 0.5 * total : total;
      }
    }
  }

  /** `target`'s elements stand one after the other. Its spare places name fixed values, and stay zero. */
  write({ size, unknowns, values }: Elements, element: number): void {
    const { symmetric, columns, coarse, sum } = this;
    for (let i = 0; i < size; i++) unknowns[element * size + i] = i < columns ? coarse[i] : this.p.columns + i;
    for (let i = 0; i < columns; i++) {
      const at = element * entriesOf(size, symmetric) + entryIndex(i, 0, size, symmetric);
      for (let j = 0; j < (symmetric ? i + 1 : columns); j++)
        values[at + j] = sum[i * columns + j] + (symmetric ? sum[j * columns + i] : 0);
    }
  }

  /** Lists the selected rows that have entries in the four columns from `left` on, and returns how many there are. */
  private listRows(left: number, lanes: number): number {
    const { rows, row, start, column, value, offset, weight } = this;
    let listed = 0;
    for (let a = 0; a < rows; a++) {
      const at = 4 * listed;
      let found = 0;
      weight[at] = weight[at + 1] = weight[at + 2] = weight[at + 3] = 0;
      for (let k = start[a]; k < start[a + 1]; k++) {
        if (column[k] < left || column[k] >= left + 4) continue;
        weight[at + column[k] - left] = value[k];
        found = 1;
      }
      offset[listed] = row[a] * lanes;
      listed += found;
    }
    return listed;
  }
}
