/** `survey` for three or four corners. The Jacobian of a quadrilateral is taken from its diagonals, as at its centre. */
export function surveyPolygons(vertices: Int32Array, x: Float64Array, centres: Float64Array, out: Uint8Array): void {
  const corners = (vertices.length / out.length) | 0;
  for (let cell = 0; cell < out.length; cell++) {
    const a = 2 * vertices[cell * corners];
    const b = 2 * vertices[cell * corners + 1];
    const c = 2 * vertices[cell * corners + 2];
    const d = 2 * vertices[cell * corners + corners - 1];
    centres[2 * cell] = (x[a] + x[b] + x[c] + (corners - 3) * x[d]) / corners;
    centres[2 * cell + 1] = (x[a + 1] + x[b + 1] + x[c + 1] + (corners - 3) * x[d + 1]) / corners;
    out[cell] = +((x[c] - x[a]) * (x[d + 1] - x[b + 1]) < (x[c + 1] - x[a + 1]) * (x[d] - x[b]));
  }
}
