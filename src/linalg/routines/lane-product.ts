import type { Int, Lane, Lanes } from "../../machine/lanes.js";

/**
 * C -= A B for `rows` by `columns` entries and an inner length of `depth`, with one matrix in each lane. All three
 * lie in `m`, from the given indices. Rows of A and B are `aStride` and `bStride` apart, and rows of C `cStride`.
 */
export function subtractProduct(
  m: Lanes,
  c: Int,
  cStride: Int,
  a: Int,
  aStride: Int,
  b: Int,
  bStride: Int,
  rows: Int,
  columns: Int,
  depth: Int,
): void {
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      let sum: Lane = m[c + i * cStride + j];
      for (let k = 0; k < depth; k++) sum -= m[a + i * aStride + k] * m[b + k * bStride + j];
      m[c + i * cStride + j] = sum;
    }
  }
}
