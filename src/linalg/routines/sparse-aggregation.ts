/** The steps of smoothed aggregation. Couplings are measured on the matrix scaled to a unit diagonal. */
import type { Int } from "../../machine/lanes.js";
import { swapEntries } from "./sparse-relaxation.js";

/** Moves each diagonal entry to the front of its row, and finds 1 / sqrt of its size. Returns how many are negative. */
export function scaleByDiagonal(
  from: Int,
  to: Int,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  scale: Float64Array,
): Int {
  let negative = 0;
  for (let i = from; i < to; i++) {
    for (let k = start[i]; k < start[i + 1]; k++) {
      if (column[k] !== i) continue;
      if (value[k] < 0) negative++;
      if (value[k] !== 0) scale[i] = 1 / Math.sqrt(Math.abs(value[k]));
      if (k !== start[i]) swapEntries(column, value, k, start[i]);
      break;
    }
  }
  return negative;
}

/** Keeps the scaled couplings between like components, whose sum over two nodes acts like a scalar Laplacian. */
export function keepLikeComponents(
  from: Int,
  to: Int,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  scale: Float64Array,
  component: Int32Array,
  kept: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    if (component[i] < 0) continue;
    for (let k = start[i]; k < start[i + 1]; k++) {
      if (component[column[k]] === component[i]) kept[k] = value[k] * scale[i] * scale[column[k]];
    }
  }
}

/** Only negative couplings count: positive ones do not make neighbours agree. */
export function findStrongest(
  from: Int,
  to: Int,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  scale: Float64Array,
  strongest: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    let least: number = 0;
    for (let k = start[i] + 1; k < start[i + 1]; k++) least = Math.min(least, value[k] * scale[column[k]]);
    strongest[i] = -least * scale[i];
  }
}

/** Moves each row's strong couplings up behind its diagonal entry, as far as `strongEnd`. */
export function gatherStrong(
  from: Int,
  to: Int,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  scale: Float64Array,
  strongest: Float64Array,
  strongEnd: Int32Array,
  threshold: number,
): void {
  for (let i = from; i < to; i++) {
    let end = Math.min(start[i] + 1, start[i + 1]);
    for (let k = end; k < start[i + 1]; k++) {
      const j = column[k];
      if (-value[k] * scale[i] * scale[j] <= threshold * 0.5 * (strongest[i] + strongest[j])) continue;
      if (k !== end) swapEntries(column, value, k, end);
      end++;
    }
    strongEnd[i] = end;
  }
}

/** Makes an aggregate of each node whose strong neighbours are all free. They count from 1; `made[0]` is the last. */
export function seedAggregates(
  from: Int,
  to: Int,
  start: Int32Array,
  strongEnd: Int32Array,
  column: Int32Array,
  seeded: Int32Array,
  made: Int32Array,
): void {
  for (let i = from; i < to; i++) {
    const end = strongEnd[i];
    let k = start[i];
    if (end - k < 2) continue;
    while (k < end && seeded[column[k]] === 0) k++;
    if (k < end) continue;
    made[0]++;
    for (let l = start[i]; l < end; l++) seeded[column[l]] = made[0];
  }
}

/** Gives every other node to the aggregate that pulls hardest, or to none (-1). These count from 0. */
export function joinAggregates(
  from: Int,
  to: Int,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  seeded: Int32Array,
  aggregate: Int32Array,
): void {
  for (let i = from; i < to; i++) {
    let chosen = seeded[i];
    if (chosen === 0) {
      let least: number = 0;
      for (let k = start[i] + 1; k < start[i + 1]; k++) {
        if (value[k] >= least || seeded[column[k]] === 0) continue;
        least = value[k];
        chosen = seeded[column[k]];
      }
    }
    aggregate[i] = chosen - 1;
  }
}

/** The matrix with `weight[i]` in column `target[i]` of row i, or nothing if that is negative. One thread only. */
export function selectColumns(
  from: Int,
  to: Int,
  target: Int32Array,
  weight: Float64Array,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    const k = start[i];
    column[k] = target[i];
    value[k] = weight[i];
    start[i + 1] = target[i] < 0 ? k : k + 1;
  }
}

/**
 * Weights of one Jacobi step with the strong couplings alone. The weak ones go to the diagonal in such a way that
 * `mode` stays in the null space. The step is `own[i] x[i] - weight[i] (A x)[i]`.
 */
export function weighFilteredRows(
  from: Int,
  to: Int,
  start: Int32Array,
  strongEnd: Int32Array,
  column: Int32Array,
  value: Float64Array,
  mode: Float64Array,
  own: Float64Array,
  weight: Float64Array,
  damping: number,
): void {
  for (let i = from; i < to; i++) {
    own[i] = 1;
    if (strongEnd[i] - start[i] < 2 || mode[i] === 0) continue;
    let strong: number = 0;
    let weak: number = 0;
    for (let k = start[i] + 1; k < strongEnd[i]; k++) strong += Math.abs(value[k] * mode[column[k]]);
    for (let k = strongEnd[i]; k < start[i + 1]; k++) weak += value[k] * mode[column[k]];
    const lumped = weak / mode[i];
    const others = strong / Math.abs(mode[i]);
    weight[i] = damping / (Math.max(value[start[i]] + lumped, others) + others);
    own[i] -= weight[i] * lumped;
  }
}

/** Turns A T into `own T - weight A T`. With the diagonal of A first, each row of A T begins like that of T. */
export function finishProlongation(
  from: Int,
  to: Int,
  start: Int32Array,
  value: Float64Array,
  tentativeStart: Int32Array,
  tentativeValue: Float64Array,
  own: Float64Array,
  weight: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    for (let k = start[i]; k < start[i + 1]; k++) value[k] *= -weight[i];
    const shift = start[i] - tentativeStart[i];
    for (let k = tentativeStart[i]; k < tentativeStart[i + 1]; k++) value[shift + k] += own[i] * tentativeValue[k];
  }
}
