/** Of a matrix of size 2 or 3, whose rows are three entries apart. */
export function determinant(j: Float64Array, dim: number): number {
  if (dim === 2) return j[0] * j[4] - j[1] * j[3];
  return j[0] * (j[4] * j[8] - j[5] * j[7]) + j[1] * (j[5] * j[6] - j[3] * j[8]) + j[2] * (j[3] * j[7] - j[4] * j[6]);
}
