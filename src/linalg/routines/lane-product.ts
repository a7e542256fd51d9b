// Generated modules carry copies of the routines in lane-product.ts and lane-lu.ts.
import type { Int, Lane, Lanes } from "../../machine/lanes.js";

/**
 * C -= A B for `rows` by `columns` entries and an inner length of `depth`, with one matrix in each lane. Each
 * matrix starts at the index after its array, and has rows `stride` apart.
 */
export function subtractProduct(
  c: Lanes,
  cAt: Int,
  cStride: Int,
  a: Lanes,
  aAt: Int,
  aStride: Int,
  b: Lanes,
  bAt: Int,
  bStride: Int,
  rows: Int,
  columns: Int,
  depth: Int,
): void {
  if (depth === 0) return;
  const wide = columns - (columns & 3);
  for (let i = 0; i < rows; i += 2) {
    // An odd last row is computed twice, to the same result.
    const down = i + 1 < rows ? 1 : 0;
    const top = aAt + i * aStride;
    const next = down * aStride;
    const c0 = cAt + i * cStride;
    const c1 = c0 + down * cStride;
    for (let j = 0; j < wide; j += 4) {
      let s00 = c[c0 + j];
      let s01 = c[c0 + j + 1];
      let s02 = c[c0 + j + 2];
      let s03 = c[c0 + j + 3];
      let s10 = c[c1 + j];
      let s11 = c[c1 + j + 1];
      let s12 = c[c1 + j + 2];
      let s13 = c[c1 + j + 3];
      for (let k = top, at = bAt + j, end = top + depth; k < end; k++, at += bStride) {
        const a0 = a[k];
        const a1 = a[k + next];
        const b0 = b[at];
        const b1 = b[at + 1];
        const b2 = b[at + 2];
        const b3 = b[at + 3];
        s00 -= a0 * b0;
        s10 -= a1 * b0;
        s01 -= a0 * b1;
        s11 -= a1 * b1;
        s02 -= a0 * b2;
        s12 -= a1 * b2;
        s03 -= a0 * b3;
        s13 -= a1 * b3;
      }
      c[c0 + j] = s00;
      c[c0 + j + 1] = s01;
      c[c0 + j + 2] = s02;
      c[c0 + j + 3] = s03;
      c[c1 + j] = s10;
      c[c1 + j + 1] = s11;
      c[c1 + j + 2] = s12;
      c[c1 + j + 3] = s13;
    }
    for (let j = wide; j < columns; j++) {
      let s0: Lane = c[c0 + j];
      let s1: Lane = c[c1 + j];
      for (let k = top, at = bAt + j, end = top + depth; k < end; k++, at += bStride) {
        s0 -= a[k] * b[at];
        s1 -= a[k + next] * b[at];
      }
      c[c0 + j] = s0;
      c[c1 + j] = s1;
    }
  }
}

export function clearLanes(m: Lanes, rows: Int, columns: Int, rowStride: Int, columnStride: Int): void {
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) m[i * rowStride + j * columnStride] = 0;
}

/** Copies the lower triangle to the upper. After the rows that are left over, four at a time share a loop. */
export function mirrorLanes(m: Lanes, size: Int, rowStride: Int, columnStride: Int): void {
  for (let i = 1; i < size; i++) {
    const top = i < (size & 3) ? 0 : i - ((i - size) & 3);
    for (let j = top; j < i; j++) m[j * rowStride + i * columnStride] = m[i * rowStride + j * columnStride];
  }
  for (let i = size & 3; i < size; i += 4) {
    for (let j = 0, from = i * rowStride, to = i * columnStride; j < i; j++, from += columnStride, to += rowStride) {
      const source = m.subarray(from);
      const target = m.subarray(to);
      target[0] = source[0];
      target[columnStride] = source[rowStride];
      target[2 * columnStride] = source[2 * rowStride];
      target[3 * columnStride] = source[3 * rowStride];
    }
  }
}
