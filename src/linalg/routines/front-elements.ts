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

/** Brings a uniform byte to variance 1. */
const BYTE_SCALE = 1.0 / 73.9;

/** Adds four numbers of mean 0 and standard deviation `size`, which depend only on `seed`: see direct/fronts/probes.ts. */
export function addProbes(values: Float64Array, at: Int, stride: Int, seed: Int, size: number): void {
  let bits = Math.imul(seed + 1, -1640531535);
  bits = Math.imul(bits ^ (bits >>> 15), -2048144789);
  bits = Math.imul(bits ^ (bits >>> 13), -1028477387);
  bits ^= bits >>> 16;
  const scale = size * BYTE_SCALE;
  values[at] += scale * ((bits & 255) - 127.5);
  values[at + stride] += scale * (((bits >> 8) & 255) - 127.5);
  values[at + 2 * stride] += scale * (((bits >> 16) & 255) - 127.5);
  values[at + 3 * stride] += scale * ((bits >>> 24) - 127.5);
}

/** Starts the probes of every `step`th of an element's first `inner` rows. The probes are at position `probes` of the front. */
export function addElementProbes(
  m: Float64Array,
  rowsInFactor: Int32Array,
  rowsInUpdate: Int32Array,
  pivots: Int,
  probes: Int,
  places: Int32Array,
  inner: Int,
  lanes: Int,
  values: Float64Array,
  start: Int,
  element: Int,
  first: Int,
  step: Int,
): void {
  for (let i = first; i < inner; i += step) {
    const own = places[i];
    if (own < 0) continue;
    const size = Math.sqrt(Math.abs(values[start + ((i * (i + 3)) >> 1) * lanes]));
    addProbes(
      m,
      (own < pivots ? rowsInFactor[probes] : rowsInUpdate[probes]) + 4 * own,
      1,
      Math.imul(element, 1021) + i,
      size,
    );
  }
}
