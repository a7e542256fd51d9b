/** Writes the rows of `Hats`, each of which has `width` vertices and weights, and reads them. For one thread. */
import type { Int } from "../../machine/lanes.js";

/** The rows of a conforming field's vertices, whose unknowns begin at `start`. */
export function placeVertexHats(
  from: Int,
  to: Int,
  start: Int32Array,
  components: Int,
  width: Int,
  vertices: Int32Array,
  weights: Float64Array,
): void {
  for (let vertex = from; vertex < to; vertex++) {
    const first = start[vertex];
    for (let unknown = first; first >= 0 && unknown < first + components; unknown++) {
      vertices[unknown * width] = vertex;
      weights[unknown * width] = 1;
    }
  }
}

/** For the `count` columns of some cells that are `listed`, each of which has `width` of these corners and shares. */
export function fillHatRows(
  from: Int,
  to: Int,
  cells: Int32Array,
  unknowns: Int32Array,
  size: Int,
  cellVertices: Int32Array,
  stride: Int,
  count: Int,
  listed: Int32Array,
  corners: Int32Array,
  shares: Float64Array,
  width: Int,
  vertices: Int32Array,
  weights: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    for (let f = 0; f < count; f++) {
      const at = unknowns[i * size + listed[f]] * width;
      if (weights[at] !== 0) continue;
      for (let k = 0, own = listed[f] * width; k < width; k++) {
        vertices[at + k] = cellVertices[cells[i] * stride + corners[own + k]];
        weights[at + k] = shares[own + k];
      }
    }
  }
}

/** The function that is 1 everywhere. */
export function sumHatWeights(from: Int, to: Int, width: Int, weights: Float64Array, sums: Float64Array): void {
  for (let unknown = from; unknown < to; unknown++) {
    let sum: number = 0;
    for (let k = unknown * width; k < (unknown + 1) * width; k++) sum += weights[k];
    sums[unknown] = sum;
  }
}

/** As compressed rows. For each vertex and field, `first` has the first of its columns or -1. */
export function compressHatRows(
  from: Int,
  to: Int,
  width: Int,
  vertices: Int32Array,
  weights: Float64Array,
  field: Int32Array,
  component: Int32Array,
  first: Int32Array,
  fields: Int,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
): void {
  let entries = start[from];
  for (let unknown = from; unknown < to; unknown++) {
    for (let k = unknown * width; k < (unknown + 1) * width && weights[k] !== 0; k++) {
      const coarse = first[vertices[k] * fields + field[unknown]];
      if (coarse < 0) continue;
      column[entries] = coarse + component[unknown];
      value[entries] = weights[k];
      entries++;
    }
    start[unknown + 1] = entries;
  }
}
