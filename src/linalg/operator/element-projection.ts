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
  /** The same entries by columns, for the rows that a product has reached: where each column's lie, and end. */
  private readonly columnStart: Int32Array;
  private readonly columnEnd: Int32Array;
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
    this.columnStart = new Int32Array(entries + 1);
    this.columnEnd = new Int32Array(entries);
    this.offset = new Int32Array(entries);
    this.weight = new Float64Array(entries);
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
    const length = this.columns * this.columns;
    if (this.sum.length < length) this.sum = new Float64Array(2 * length);
    for (let k = 0; k < length; k++) this.sum[k] = 0;
  }

  /** Adds an element whose unknowns are selected. */
  addElement({ size, lanes, values }: Elements, element: number): void {
    const { symmetric, rows, columns, row, start, column, value, columnStart, columnEnd, offset, weight, sum } = this;
    const lane = element & (lanes - 1);
    const first = (element - lane) * entriesOf(size, symmetric) + lane;
    for (let j = 0; j <= columns; j++) columnStart[j] = 0;
    for (let k = 0; k < start[rows]; k++) columnStart[column[k] + 1]++;
    for (let j = 0; j < columns; j++) {
      columnEnd[j] = columnStart[j];
      columnStart[j + 1] += columnStart[j];
    }
    for (let a = 0; !symmetric && a < rows; a++) this.reach(a, lanes, 1);
    for (let a = 0; a < rows; a++) {
      // The diagonal counts in both triangles.
      if (symmetric) this.reach(a, lanes, 0.5);
      const at = first + entryIndex(row[a], 0, size, symmetric) * lanes;
      const from = start[a];
      const to = start[a + 1];
      for (let j = 0; j < columns; j++) {
        let total = 0;
        for (let k = columnStart[j], end = columnEnd[j]; k < end; k++) total += values[at + offset[k]] * weight[k];
        for (let k = from; total !== 0 && k < to; k++) sum[column[k] * columns + j] += value[k] * total;
      }
      for (let k = from; symmetric && k < to; k++) weight[columnEnd[column[k]] - 1] = value[k];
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

  /** Adds a selected row's entries to their columns. */
  private reach(a: number, lanes: number, share: number): void {
    const { row, start, column, value, columnEnd, offset, weight } = this;
    for (let k = start[a]; k < start[a + 1]; k++) {
      const at = columnEnd[column[k]]++;
      offset[at] = row[a] * lanes;
      weight[at] = share * value[k];
    }
  }
}
