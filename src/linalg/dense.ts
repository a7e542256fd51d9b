/** Solves a small symmetric positive definite system by Cholesky, for each column of `b`. Overwrites both. */
export function solveDefinite(a: Float64Array, size: number, b: Float64Array): void {
  const columns = b.length / size;
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = a[i * size + j];
      for (let k = 0; k < j; k++) sum -= a[i * size + k] * a[j * size + k];
      a[i * size + j] = j < i ? sum / a[j * size + j] : Math.sqrt(sum);
    }
  }
  for (let c = 0; c < columns; c++) {
    for (let i = 0; i < size; i++) {
      for (let k = 0; k < i; k++) b[i * columns + c] -= a[i * size + k] * b[k * columns + c];
      b[i * columns + c] /= a[i * size + i];
    }
    for (let i = size - 1; i >= 0; i--) {
      for (let k = i + 1; k < size; k++) b[i * columns + c] -= a[k * size + i] * b[k * columns + c];
      b[i * columns + c] /= a[i * size + i];
    }
  }
}
