/**
 * How zero pivots are told from small ones. A pivot is z'Az for the vector z that elimination has built, and round-off
 * blurs it by about epsilon times the sum of A[i][i] z[i]^2. For a floating body that sum runs over the whole body, so
 * no fixed part of the pivot's own diagonal can serve as a bound.
 *
 * Each front therefore carries four more rows, the probes, which start as random numbers of variance A[i][i] and are
 * eliminated like any other row. When a pivot's turn comes, their mean square in its column estimates that sum, whatever
 * the scale of each unknown. A pivoted front, which is equilibrated, has four columns of probes as well.
 */

/** A pivot below this part of its probes' mean square is zero. */
export const ZERO_PIVOT = 4e-14;

/** Brings a uniform byte to variance 1. */
const BYTE_SCALE = 1 / 73.9;

/** Adds four numbers of mean 0 and standard deviation `size`, which depend only on `seed`. */
export function addProbes(values: Float64Array, at: number, stride: number, seed: number, size: number): void {
  let bits = Math.imul(seed + 1, 0x9e3779b1);
  bits = Math.imul(bits ^ (bits >>> 15), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  bits ^= bits >>> 16;
  const scale = size * BYTE_SCALE;
  values[at] += scale * ((bits & 255) - 127.5);
  values[at + stride] += scale * (((bits >> 8) & 255) - 127.5);
  values[at + 2 * stride] += scale * (((bits >> 16) & 255) - 127.5);
  values[at + 3 * stride] += scale * ((bits >>> 24) - 127.5);
}
