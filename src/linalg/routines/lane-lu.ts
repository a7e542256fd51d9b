import { type Int, type Lane, type Lanes, LANES, scalars } from "../../machine/lanes.js";
import { subtractProduct } from "./lane-product.js";

/** Columns that are factorised together, so that most of the work is a tiled product. */
const LU_PANEL = 4;
/** A pivot this small beside the terms that made it is round-off. */
export const LOST_PIVOT = 1e-13;
/** Round-off may have made a pivot as large as this. */
const DOUBTFUL_PIVOT = 1e-5;
/** Factors that magnify their own round-off by this much leave fewer than three digits. */
const SINGULAR_GROWTH = 1e13;

function swapLaneRows(m: Lanes, lane: Int, first: Int, second: Int, length: Int): void {
  const values = scalars(m);
  for (let j = 0; j < length; j++) {
    const kept = values[(first + j) * LANES + lane];
    values[(first + j) * LANES + lane] = values[(second + j) * LANES + lane];
    values[(second + j) * LANES + lane] = kept;
  }
}

/** Brings the largest entry of column k among the first `count` rows to the diagonal, in each lane by itself. */
function pivotLanes(m: Lanes, size: Int, count: Int, k: Int): void {
  const values = scalars(m);
  for (let lane = 0; lane < LANES; lane++) {
    let best = k;
    let largest = 2 * Math.abs(values[(k * size + k) * LANES + lane]);
    for (let i = k + 1; i < count; i++) {
      const candidate = Math.abs(values[(i * size + k) * LANES + lane]);
      if (candidate > largest) {
        best = i;
        largest = candidate;
      }
    }
    values[(size * size + k) * LANES + lane] = best - k;
    if (best > k) swapLaneRows(m, lane, k * size, best * size, size);
  }
}

/**
 * Eliminates the first `count` unknowns of a `size` by `size` matrix by LU, swapping rows among those alone, and
 * leaves the Schur complement in the rest. The diagonal gets the pivots' reciprocals, NaN for one that is lost, and
 * the row after the matrix how far down each row was swapped.
 */
export function partialLuLanes(m: Lanes, size: Int, count: Int): void {
  const values = scalars(m);
  for (let start = 0; start < count; start += LU_PANEL) {
    const end = Math.min(count, start + LU_PANEL);
    const corner = start * size + start;
    subtractProduct(m, corner, size, m, start * size, size, m, start, size, size - start, end - start, start);
    for (let k = start; k < end; k++) {
      pivotLanes(m, size, count, k);
      const diagonal = k * size + k;
      let terms: Lane = 0;
      for (let j = 0; j < k; j++) terms += Math.abs(m[k * size + j] * m[j * size + k]);
      const pivot = m[diagonal];
      m[diagonal] = Math.abs(pivot) - LOST_PIVOT * terms;
      for (let at = diagonal * LANES; at < (diagonal + 1) * LANES; at++)
        values[at] = values[at] > 0 ? 1 : Infinity - Infinity;
      const inverse = m[diagonal] / pivot;
      m[diagonal] = inverse;
      for (let below = diagonal + size; below < size * size; below += size) {
        const multiplier = m[below] * inverse;
        m[below] = multiplier;
        for (let j = 1; j < end - k; j++) m[below + j] -= multiplier * m[diagonal + j];
      }
    }
    subtractProduct(m, start * size + end, size, m, start * size, size, m, end, size, end - start, size - end, start);
    for (let i = start + 1; i < end; i++) {
      for (let k = start; k < i; k++) {
        const multiplier = m[i * size + k];
        for (let j = end; j < size; j++) m[i * size + j] -= multiplier * m[k * size + j];
      }
    }
  }
  const rest = size - count;
  subtractProduct(m, count * size + count, size, m, count * size, size, m, count, size, rest, rest, count);
}

/** Modules of format 1 call this. */
export function factorLanes(m: Lanes, size: Int): void {
  partialLuLanes(m, size, size);
}

/** The least of each lane's pivots, as a share of the terms that made it. */
function weakestPivots(m: Lanes, size: Int): Lane {
  let weakest: Lane = 1;
  for (let k = 1; k < size; k++) {
    let terms: Lane = 0;
    for (let j = 0; j < k; j++) terms += Math.abs(m[k * size + j] * m[j * size + k]);
    weakest = Math.min(weakest, 1 / Math.abs(terms * m[k * size + k]));
  }
  return weakest;
}

/** x = (L U)^-1 S |L| |U| |x|, for some rough S: how round-off in the factors moves a solution x. Returns its length. */
function perturbLanes(m: Lanes, size: Int, x: Lanes): Lane {
  for (let i = 0; i < size; i++) {
    let sum = Math.abs(x[i] / m[i * size + i]);
    for (let j = i + 1; j < size; j++) sum += Math.abs(m[i * size + j] * x[j]);
    x[i] = sum;
  }
  for (let i = size - 1; i >= 0; i--) {
    let sum = x[i];
    for (let j = 0; j < i; j++) sum += Math.abs(m[i * size + j]) * x[j];
    x[i] = sum * (0.01 * ((37 * i + 11) % 101) - 0.245);
  }
  for (let i = 0; i < size; i++) for (let j = 0; j < i; j++) x[i] -= m[i * size + j] * x[j];
  let length: Lane = 0;
  for (let i = size - 1; i >= 0; i--) {
    for (let j = i + 1; j < size; j++) x[i] -= m[i * size + j] * x[j];
    x[i] *= m[i * size + i];
    length += Math.abs(x[i]);
  }
  return length;
}

/**
 * LU for `solveLanes`, in size * (size + 2) entries. A lane that is singular to round-off gets NaN. Its last pivot does
 * not show that if the null vector is small there, so a doubtful one is tested by the power method.
 */
export function factorRegularLanes(m: Lanes, size: Int): void {
  partialLuLanes(m, size, size);
  const x = m.subarray(size * (size + 1));
  x[0] = weakestPivots(m, size);
  let doubtful = 0;
  for (let lane = 0; lane < LANES; lane++) if (scalars(x)[lane] < DOUBTFUL_PIVOT) doubtful = 1;
  if (doubtful === 0) return;
  for (let i = 0; i < size; i++) x[i] = 1;
  const length = perturbLanes(m, size, x);
  for (let i = 0; i < size; i++) x[i] /= length;
  x[0] = perturbLanes(m, size, x);
  for (let lane = 0; lane < LANES; lane++) {
    if (!(scalars(x)[lane] < SINGULAR_GROWTH)) scalars(m)[lane] = Infinity - Infinity;
  }
}

/** Repeats a factorisation's first `count` row swaps, which start at `swapsAt`, on rows of `columns` values. */
export function swapLikeLanes(factor: Lanes, swapsAt: Int, count: Int, x: Lanes, columns: Int): void {
  const swaps = scalars(factor);
  for (let k = 0; k < count; k++) {
    for (let lane = 0; lane < LANES; lane++) {
      let other = k;
      while (other - k < swaps[(swapsAt + k) * LANES + lane]) other++;
      if (other > k) swapLaneRows(x, lane, k * columns, other * columns, columns);
    }
  }
}

/** Overwrites the `size` by `n` matrix x with the solution, given what `factorRegularLanes` left. */
export function solveLanes(factor: Lanes, size: Int, x: Lanes, n: Int): void {
  swapLikeLanes(factor, size * size, size, x, n);
  for (let i = 0; i < size; i += 2) {
    subtractProduct(x, i * n, n, factor, i * size, size, x, 0, n, Math.min(2, size - i), n, i);
    if (i + 1 < size) {
      const multiplier = factor[(i + 1) * size + i];
      for (let at = i * n; at < (i + 1) * n; at++) x[at + n] -= multiplier * x[at];
    }
  }
  for (let end = size; end > 0; end -= 2) {
    const i = Math.max(0, end - 2);
    subtractProduct(x, i * n, n, factor, i * size + end, size, x, end * n, n, end - i, n, size - end);
    const last = (end - 1) * size + end - 1;
    for (let at = (end - 1) * n; at < end * n; at++) {
      x[at] *= factor[last];
      if (end > 1) x[at - n] = (x[at - n] - factor[last - size] * x[at]) * factor[last - size - 1];
    }
  }
}

/**
 * Leaves in the lower triangle of z the inverse of the symmetric m, times -1, by Gauss-Jordan without swaps. Returns
 * 0 in each lane that is safely definite; elsewhere z is of no use. `column` is scratch.
 */
function sweepLanes(m: Lanes, size: Int, z: Lanes, column: Lanes): Lane {
  for (let at = 0; at < size * size; at++) z[at] = m[at];
  let doubt: Lane = 0;
  // Two pivots at a time. The second's column is brought up to date by itself.
  let inverse: Lane = 0;
  for (let k = 0; k < size; k++) {
    const own = (k & 1) * size;
    const first: Lane = own ? inverse : 0;
    const pending = column[k] * first;
    for (let j = 0; j < size; j++) {
      const at = j < k ? k * size + j : j * size + k;
      column[own + j] = own ? z[at] - pending * column[j] : z[at];
      z[at] = 0;
    }
    const margin = (column[own + k] - DOUBTFUL_PIVOT * m[k * (size + 1)]) / m[0];
    inverse = 1 / column[own + k];
    doubt += Math.abs(margin) - margin + 0 * inverse;
    column[k] = 0;
    column[own + k] = -1;
    if (!own && k + 1 < size) continue;
    // Two rows at a time. An odd first row is done twice, to the same result.
    for (let i = size - 1; i >= 0; i -= 2) {
      const above = Math.max(0, i - 1);
      const a0 = column[above] * first;
      const a1 = column[own + above] * inverse;
      const b0 = column[i] * first;
      const b1 = column[own + i] * inverse;
      for (let j = 0, a = above * size, b = i * size; j <= i; j++, a++, b++) {
        const x = column[j];
        const y = column[own + j];
        const upper = z[a] - (a0 * x + a1 * y);
        z[b] -= b0 * x + b1 * y;
        z[a] = upper;
      }
    }
  }
  return doubt;
}

/** The inverse of a symmetric matrix, after the size * (size + 2) entries that `factorRegularLanes` may need. */
export function invertSymmetricLanes(m: Lanes, size: Int): void {
  const z = m.subarray(size * (size + 2));
  const spare = m.subarray(size * size);
  spare[0] = sweepLanes(m, size, z, spare);
  let definite = 1;
  for (let lane = 0; lane < LANES; lane++) if (scalars(spare)[lane] !== 0) definite = 0;
  if (definite) {
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) {
        const entry = -z[i * size + j];
        z[i * size + j] = entry;
        z[j * size + i] = entry;
      }
    }
    return;
  }
  factorRegularLanes(m, size);
  for (let i = 0; i < size; i++) for (let j = 0; j < size; j++) z[i * size + j] = i === j ? 1 : 0;
  solveLanes(m, size, z, size);
}
