// |A| |x| without the entries of A. In a definite matrix an entry is at most the root of its two diagonal ones.
import type { Batch, ClassBatch } from "../assembly/cell-store.js";

/** The terms off the diagonal add up to about as much as the one on it. */
const ROW_OVER_DIAGONAL = 2;

function raiseToCells({ count, size, unknowns }: Batch, scaled: Float64Array, y: Float64Array): void {
  for (let first = 0; first < count * size; first += size) {
    let largest = 0;
    for (let k = first; k < first + size; k++)
      if (unknowns[k] < scaled.length) largest = Math.max(largest, scaled[unknowns[k]]);
    for (let k = first; k < first + size; k++)
      if (unknowns[k] < scaled.length) y[unknowns[k]] = Math.max(y[unknowns[k]], largest);
  }
}

/** This rank's terms, from each row's largest neighbour. `y` may be `x`. */
export function estimateMagnitudes(
  batches: readonly ClassBatch[],
  size: number,
  diagonal: Float64Array,
  x: Float64Array,
  y: Float64Array,
): void {
  const scaled = new Float64Array(size);
  for (let i = 0; i < size; i++) scaled[i] = Math.sqrt(Math.abs(diagonal[i])) * Math.abs(x[i]);
  y.fill(0, 0, size);
  for (const { batch } of batches) raiseToCells(batch, scaled, y);
  for (let i = 0; i < size; i++) y[i] *= ROW_OVER_DIAGONAL * Math.sqrt(Math.abs(diagonal[i]));
}
