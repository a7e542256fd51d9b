/** Between a definite front and elements: see front-cholesky.ts. These routines serve any number of lanes. */
import type { Int } from "../../machine/lanes.js";
import { trianglePanel } from "./front-tiles.js";

/**
 * Adds every `step`th row of a symmetric element, times `sign`, in its first `inner` columns. `places` holds its rows'
 * positions in the front, or -1. Its entries stand `lanes` apart.
 */
export function addElementRows(
  m: Float64Array,
  rowsInFactor: Int32Array,
  rowsInUpdate: Int32Array,
  pivots: Int,
  places: Int32Array,
  size: Int,
  inner: Int,
  lanes: Int,
  values: Float64Array,
  start: Int,
  sign: number,
  first: Int,
  step: Int,
): void {
  for (let i = first; i < size; i += step) {
    const own = places[i];
    if (own < 0) continue;
    const inFactor = rowsInFactor[own];
    const inUpdate = own < pivots ? inFactor : rowsInUpdate[own];
    let rows = rowsInUpdate;
    if (own < pivots) rows = rowsInFactor;
    for (
      let j = 0, at = start + ((i * (i + 1)) >> 1) * lanes, end = Math.min(i + 1, inner);
      j < end;
      j++, at += lanes
    ) {
      const other = places[j];
      if (other < 0) continue;
      // No branch: the processor could not predict it.
      const mirrored = rows[other] + 4 * own;
      const direct = (other < pivots ? inFactor : inUpdate) + 4 * other;
      const to = other > own ? mirrored : direct;
      m[to] += sign * values[at];
    }
  }
}

/** Copies the trailing block of `kept` rows of one symmetric element. In both arrays its entries stand `lanes` apart. */
export function copyKeptBlock(
  size: Int,
  kept: Int,
  lanes: Int,
  values: Float64Array,
  start: Int,
  copy: Float64Array,
  to: Int,
): void {
  let at = to;
  for (let i = size - kept; i < size; i++) {
    const row = start + ((i * (i + 1)) >> 1) * lanes;
    for (let k = row + (size - kept) * lanes; k <= row + i * lanes; k += lanes, at += lanes) copy[at] = values[k];
  }
}

/** Writes every `step`th row of the update at `c`, times `sign`, as a packed lower triangle. */
export function writeUpdate(
  m: Float64Array,
  c: Int,
  border: Int,
  sign: number,
  values: Float64Array,
  start: Int,
  first: Int,
  step: Int,
): void {
  for (let i = first; i < border; i += step) {
    const from = c + trianglePanel(i >> 2) + (i & 3);
    const to = start + ((i * (i + 1)) >> 1);
    for (let j = 0; j <= i; j++) values[to + j] = sign * m[from + 4 * j];
  }
}
