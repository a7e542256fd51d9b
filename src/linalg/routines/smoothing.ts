/**
 * Vectors of floats, padded to whole SingleLanes. `from` and `to` count the lanes that a routine works in.
 * Whatever reads the product t clears it.
 */
import { type Int, type Lane, LANES, type Lanes, laneSum, loadLanes, storeLanes } from "../../machine/lanes.js";
import { type SingleLanes, spreadSingle } from "../../machine/lanes.js";

/** x = scale w r */
export function weighIntoSingles(from: Int, to: Int, r: Lanes, w: Float32Array, x: Float32Array, scale: number): void {
  for (let i = from; i < to; i++) storeLanes(x, i * LANES, scale * r[i] * loadLanes(w, i * LANES));
}

/** z = scale w t */
export function weighIntoDoubles(from: Int, to: Int, t: Float32Array, w: Float32Array, z: Lanes, scale: number): void {
  for (let i = from; i < to; i++) {
    z[i] = scale * loadLanes(t, i * LANES) * loadLanes(w, i * LANES);
    storeLanes(t, i * LANES, 0);
  }
}

/** x = step w b */
export function startSmoothing(from: Int, to: Int, b: SingleLanes, w: SingleLanes, x: SingleLanes, step: number): void {
  const factor = spreadSingle(step);
  for (let i = from; i < to; i++) x[i] = factor * w[i] * b[i];
}

/** d = keep `last` + step w (b - t), and x += d. `last` may be d or x, and is not read if `keep` is 0. */
export function smoothOnce(
  from: Int,
  to: Int,
  b: SingleLanes,
  t: SingleLanes,
  w: SingleLanes,
  last: SingleLanes,
  d: SingleLanes,
  x: SingleLanes,
  keep: number,
  step: number,
): void {
  const kept = spreadSingle(keep);
  const factor = spreadSingle(step);
  const zero = spreadSingle(0);
  for (let i = from; i < to; i++) {
    let change = factor * w[i] * (b[i] - t[i]);
    if (keep !== 0) change += kept * last[i];
    d[i] = change;
    x[i] += change;
    t[i] = zero;
  }
}

/** d = w (b - t) */
export function weighResidual(
  from: Int,
  to: Int,
  b: SingleLanes,
  t: SingleLanes,
  w: SingleLanes,
  d: SingleLanes,
): void {
  const zero = spreadSingle(0);
  for (let i = from; i < to; i++) {
    d[i] = w[i] * (b[i] - t[i]);
    t[i] = zero;
  }
}

/** x += w t */
export function addWeighed(from: Int, to: Int, t: SingleLanes, w: SingleLanes, x: SingleLanes): void {
  const zero = spreadSingle(0);
  for (let i = from; i < to; i++) {
    x[i] += w[i] * t[i];
    t[i] = zero;
  }
}

export function clearSingles(from: Int, to: Int, x: SingleLanes): void {
  const zero = spreadSingle(0);
  for (let i = from; i < to; i++) x[i] = zero;
}

export function singlesDot(from: Int, to: Int, a: Float32Array, b: Float32Array): number {
  let sum: Lane = 0;
  for (let i = from * LANES; i < to * LANES; i += LANES) sum += loadLanes(a, i) * loadLanes(b, i);
  return laneSum(sum);
}

/** Makes d the next Lanczos vector, w t - own x - last d, and returns the sum of its squares over w. */
export function lanczosStep(
  from: Int,
  to: Int,
  t: Float32Array,
  w: Float32Array,
  x: Float32Array,
  d: Float32Array,
  own: number,
  last: number,
): number {
  let sum: Lane = 0;
  for (let i = from * LANES; i < to * LANES; i += LANES) {
    const next: Lane = loadLanes(w, i) * loadLanes(t, i) - own * loadLanes(x, i) - last * loadLanes(d, i);
    sum += (next * next) / loadLanes(w, i);
    storeLanes(d, i, next);
    storeLanes(t, i, 0);
  }
  return laneSum(sum);
}

/** x, d = scale d, x */
export function swapScaled(from: Int, to: Int, x: Float32Array, d: Float32Array, scale: number): void {
  for (let i = from * LANES; i < to * LANES; i += LANES) {
    const old: Lane = loadLanes(x, i);
    storeLanes(x, i, scale * loadLanes(d, i));
    storeLanes(d, i, old);
  }
}

/** Replaces each entry by its root times a number from -1 to 1, which depends on its name, or else on its place. */
export function roughenSingles(from: Int, to: Int, names: Int32Array, named: Int, t: Float32Array): void {
  for (let i = from; i < to; i++) {
    const name = named ? names[i] : i;
    let bits = ((name & 32767) * 25173 + (name >> 15) * 13849 + 9) & 32767;
    bits = (((bits * bits) >> 7) + bits * 4093) & 32767;
    t[i] = Math.sqrt(t[i]) * (bits / 16384.0 - 1);
  }
}
