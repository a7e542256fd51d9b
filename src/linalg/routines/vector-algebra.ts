/** Vectors are padded with zeros to whole Lanes, and `from` and `to` count Lanes. */
import { type Int, type Lane, laneMax, type Lanes, laneSum } from "../../machine/lanes.js";

export function vectorDot(from: Int, to: Int, a: Lanes, b: Lanes): number {
  let sum: Lane = 0;
  for (let i = from; i < to; i++) sum += a[i] * b[i];
  return laneSum(sum);
}

/** y = a x + b y */
export function vectorCombine(from: Int, to: Int, x: Lanes, y: Lanes, a: number, b: number): void {
  const xFactor: Lane = a;
  const yFactor: Lane = b;
  for (let i = from; i < to; i++) y[i] = xFactor * x[i] + yFactor * y[i];
}

export function vectorCopy(from: Int, to: Int, x: Lanes, y: Lanes): void {
  for (let i = from; i < to; i++) y[i] = x[i];
}

export function vectorClear(from: Int, to: Int, x: Lanes): void {
  for (let i = from; i < to; i++) x[i] = 0;
}

export function vectorDivide(from: Int, to: Int, x: Lanes, divisor: number): void {
  for (let i = from; i < to; i++) x[i] /= divisor;
}

/** y = a x, entry by entry. */
export function vectorTimes(from: Int, to: Int, x: Lanes, a: Lanes, y: Lanes): void {
  for (let i = from; i < to; i++) y[i] = a[i] * x[i];
}

/** x /= a, entry by entry. The padding of `a` must not be zero. */
export function vectorOver(from: Int, to: Int, x: Lanes, a: Lanes): void {
  for (let i = from; i < to; i++) x[i] /= a[i];
}

/** NaN if any entry is. */
export function largestMagnitude(from: Int, to: Int, x: Lanes): number {
  // A maximum takes many cycles, so four are under way at once.
  let largest: Lane = 0;
  let i = from;
  for (; i + 4 <= to; i += 4) {
    const low = Math.max(Math.abs(x[i]), Math.abs(x[i + 1]));
    largest = Math.max(largest, Math.max(low, Math.max(Math.abs(x[i + 2]), Math.abs(x[i + 3]))));
  }
  for (; i < to; i++) largest = Math.max(largest, Math.abs(x[i]));
  return laneMax(largest);
}

export function sumSquaresOver(from: Int, to: Int, x: Lanes, divisor: number): number {
  let sum: Lane = 0;
  for (let i = from; i < to; i++) {
    const share = x[i] / divisor;
    sum += share * share;
  }
  return laneSum(sum);
}

/** x += step p and r -= step q. Returns the square of the new r. */
export function vectorAdvance(from: Int, to: Int, p: Lanes, q: Lanes, x: Lanes, r: Lanes, step: number): number {
  const factor: Lane = step;
  let sum: Lane = 0;
  for (let i = from; i < to; i++) {
    x[i] += factor * p[i];
    const residual = r[i] - factor * q[i];
    r[i] = residual;
    sum += residual * residual;
  }
  return laneSum(sum);
}

/** The dot products of w with `count` vectors that stand `length` apart: `stride` places for each piece of `grain`. */
export function basisDots(
  from: Int,
  to: Int,
  basis: Lanes,
  length: Int,
  w: Lanes,
  dots: Float64Array,
  grain: Int,
  stride: Int,
  count: Int,
): void {
  const first = Math.trunc(from / grain) * stride;
  for (let k = 0; k < count; k++) dots[first + k] = vectorDot(from, to, basis.subarray(k * length), w);
}

/** w -= the combination of `count` vectors with these weights. Returns the square of the new w. */
export function basisSubtract(
  from: Int,
  to: Int,
  basis: Lanes,
  length: Int,
  w: Lanes,
  weights: Float64Array,
  count: Int,
): number {
  for (let k = 0; k < count; k++) vectorCombine(from, to, basis.subarray(k * length), w, -weights[k], 1);
  return vectorDot(from, to, w, w);
}

/** Scales w, and keeps it as vector `index` of the basis. */
export function basisStore(from: Int, to: Int, basis: Lanes, length: Int, w: Lanes, index: Int, scale: number): void {
  const factor: Lane = scale;
  for (let i = from; i < to; i++) {
    w[i] *= factor;
    basis[index * length + i] = w[i];
  }
}

/** A number from 0 to 2 that depends on the unknown alone. Rounding errors may all have one sign, or any. */
export function roughness(unknown: Int): number {
  let bits = Math.imul(unknown + 1, -1640531535);
  bits = Math.imul(bits ^ (bits >>> 15), -2048144789);
  return ((bits ^ (bits >>> 13)) >>> 1) / 1073741824.0;
}

/** Multiplies each entry by the roughness of its name, or else of its place. `from` and `to` count entries. */
export function roughen(from: Int, to: Int, names: Int32Array, named: Int, x: Float64Array): void {
  for (let i = from; i < to; i++) x[i] *= roughness(named ? names[i] : i);
}
