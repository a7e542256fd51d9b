// Dense linear algebra, as in a textbook.

/** By rows. A vector is a matrix of one column. */
export type Matrix = Float64Array[];

export const range = (count: number) => Array.from({ length: count }, (_, i) => i);
export const total = (values: number[]) => values.reduce((sum, value) => sum + value, 0);
export const dot = (a: readonly number[], b: readonly number[]) => a.reduce((sum, value, i) => sum + value * b[i], 0);

export function zeros(rows: number, columns: number): Matrix {
  return range(rows).map(() => new Float64Array(columns));
}

export function identity(size: number): Matrix {
  return zeros(size, size).map((row, i) => row.fill(1, i, i + 1));
}

export function transpose(a: Matrix): Matrix {
  const result = zeros(a[0].length, a.length);
  for (let i = 0; i < a.length; i++) for (let j = 0; j < result.length; j++) result[j][i] = a[i][j];
  return result;
}

/** row += factor * other, from entry `start` on. */
export function addMultiple(row: Float64Array, factor: number, other: ArrayLike<number>, start = 0) {
  if (factor !== 0) for (let j = start; j < row.length; j++) row[j] += factor * other[j];
}

export function scale(factor: number, a: Matrix): Matrix {
  const result = zeros(a.length, a[0].length);
  result.forEach((row, i) => addMultiple(row, factor, a[i]));
  return result;
}

export function add(...terms: Matrix[]): Matrix {
  const result = zeros(terms[0].length, terms[0][0].length);
  for (const term of terms) result.forEach((row, i) => addMultiple(row, 1, term[i]));
  return result;
}

export const subtract = (a: Matrix, b: Matrix) => add(a, scale(-1, b));

export function multiply(a: Matrix, b: Matrix): Matrix {
  const result = zeros(a.length, b[0].length);
  for (let i = 0; i < a.length; i++) for (let k = 0; k < b.length; k++) addMultiple(result[i], a[i][k], b[k]);
  return result;
}

/** One matrix from rows of blocks. */
export function joined(blocks: Matrix[][]): Matrix {
  return blocks.flatMap((band) => {
    const rows = zeros(band[0].length, total(band.map((block) => block[0].length)));
    rows.forEach((row, i) => band.reduce((at, block) => (row.set(block[i], at), at + block[i].length), 0));
    return rows;
  });
}

/** inv(a) * b, by Gaussian elimination with partial pivoting. */
export function solve(a: Matrix, b: Matrix): Matrix {
  const size = a.length;
  const rows = joined([[a, b]]);
  for (let k = 0; k < size; k++) {
    let best = k;
    for (let i = k + 1; i < size; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[best][k])) best = i;
    if (rows[best][k] === 0) throw new Error("the matrix is singular");
    [rows[k], rows[best]] = [rows[best], rows[k]];
    for (let i = k + 1; i < size; i++) addMultiple(rows[i], -rows[i][k] / rows[k][k], rows[k], k);
  }
  for (let k = size - 1; k >= 0; k--) {
    for (let j = size; j < rows[k].length; j++) rows[k][j] /= rows[k][k];
    for (let i = 0; i < k; i++) addMultiple(rows[i], -rows[i][k], rows[k], size);
  }
  return rows.map((row) => row.slice(size));
}

export const inverse = (a: Matrix) => solve(a, identity(a.length));

export function largestEntry(a: Matrix): number {
  let largest = 0;
  for (const row of a) for (let j = 0; j < row.length; j++) largest = Math.max(largest, Math.abs(row[j]));
  return largest;
}

/** The pivots of a symmetric matrix, without exchanges. By Sylvester's law they have the signs of its eigenvalues. */
export function pivots(a: Matrix): number[] {
  const rows = add(a);
  return rows.map((row, k) => {
    for (let i = k + 1; i < rows.length; i++) addMultiple(rows[i], -rows[i][k] / row[k], row, k);
    return row[k];
  });
}
