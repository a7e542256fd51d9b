// Checks a symmetry that the compiler proposed but could not prove, on each real cell's matrix.

/** Entries this close, beside the others in their rows, differ by round-off. */
const SAME = 1e-12;

/** Where a cell's entries stand. */
export interface CellEntries {
  /** The rows that are present, and the field of each. */
  readonly rows: Int32Array;
  readonly fieldOf: Int32Array;
  readonly fieldCount: number;
  /** From one row to the next, and from one column to the next. */
  readonly rowStride: number;
  readonly columnStride: number;
}

/**
 * Each pair of fields has its own units, so an entry is measured against its own block alone. Within one field it is
 * measured against the smaller of its two rows, since a penalty on the other could hide any difference.
 */
export function isSymmetric(matrix: Float64Array, entries: CellEntries): boolean {
  const { rows, fieldOf, fieldCount, rowStride, columnStride } = entries;
  const inBlock = new Float64Array(fieldCount * fieldCount);
  const inRow = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    for (let j = 0; j < rows.length; j++) {
      const size = Math.abs(matrix[rows[i] * rowStride + rows[j] * columnStride]);
      const block = fieldOf[i] * fieldCount + fieldOf[j];
      if (size > inBlock[block]) inBlock[block] = size;
      if (size > inRow[i] && fieldOf[i] === fieldOf[j]) inRow[i] = size;
    }
  }
  for (let i = 0; i < rows.length; i++) {
    for (let j = 0; j < i; j++) {
      const below = matrix[rows[i] * rowStride + rows[j] * columnStride];
      const above = matrix[rows[j] * rowStride + rows[i] * columnStride];
      const size =
        fieldOf[i] === fieldOf[j] ? Math.min(inRow[i], inRow[j]) : inBlock[fieldOf[i] * fieldCount + fieldOf[j]];
      if (Math.abs(below - above) > SAME * size) return false;
    }
  }
  return true;
}
