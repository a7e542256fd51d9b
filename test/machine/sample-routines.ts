// Routines that between them use the whole translated subset. None depends on the number of lanes.
import {
  gatherLanes,
  addToPlaces,
  type Int,
  type Lane,
  LANES,
  type Lanes,
  laneSum,
  loadLanes,
  scalars,
  laneMax,
  laneMin,
  loadEachLane,
  placesAt,
  scatterLanes,
  storeLanes,
} from "../../src/machine/lanes.js";

const STEP: Int = 3;
const HALF = 0.5;

function collatz(n: Int): Int {
  let steps = 0;
  while (n !== 1) {
    n = n % 2 === 0 ? n >> 1 : STEP * n + 1;
    steps++;
  }
  return steps;
}

export function integers(_x: Float64Array, _singles: Float32Array, k: Int32Array, n: Int): number {
  let sum = 0;
  for (let i = 0, j = n - 1; i < n; i++, j--) {
    if (k[i] === 0 || (k[i] > 5 && !(k[j] <= 0))) continue;
    if (i >= n - 2) break;
    const term = Math.trunc(k[i] / STEP) + (k[i] % STEP) - Math.min(k[i], j) * Math.max(-k[j], 2);
    k[i + 1] += (term & 7) | (i << 1);
    sum += term + collatz(i + 1) + ((Math.imul(term, -1640531535) ^ i) >>> 20);
  }
  return sum;
}

export function numbers(x: Float64Array, singles: Float32Array, k: Int32Array, n: Int): number {
  let least = Infinity;
  const tail = x.subarray(2);
  for (let i = 0; i + 2 < n; i++) {
    const value = tail[i] < 0 ? -tail[i] : k[i];
    {
      const value = Math.sqrt(Math.abs(x[i])) / (i + HALF);
      singles[i] *= value;
    }
    least = Math.min(least, Math.max(value, singles[i]));
    tail[i] -= least;
  }
  return least;
}

function scaleLanes(x: Lanes, count: Int, factor: Lane): void {
  for (let i = 0; i * LANES < count; i++) x[i] = -x[i] * factor + 1;
  scalars(x)[1] = 2;
}

export function lanes(x: Float64Array, singles: Float32Array, k: Int32Array, n: Int): number {
  scaleLanes(x, n, HALF);
  let sum: Lane = 0;
  let least: Lane = 0;
  let greatest: Lane = 0;
  for (let i = 0; i < n; i++) k[i] &= 7;
  for (let i = 0; i < n; i += LANES) {
    const gathered = gatherLanes(x, placesAt(k, i, 1), 0);
    sum += Math.abs(gathered) * loadLanes(singles, i);
    least = Math.min(least, gathered);
    greatest = Math.max(greatest, loadEachLane(x, i));
  }
  for (let i = 0; i < n; i += LANES) {
    const places = placesAt(k, i, 1);
    addToPlaces(x, places, 8, loadLanes(singles, i));
    scatterLanes(x, places, 16, gatherLanes(x, places, 0));
  }
  for (let i = 1; i + 1 < n; i += LANES) storeLanes(x, i, Math.max(loadLanes(x, i), x[0]));
  return laneSum(sum) + laneMin(least) + laneMax(greatest);
}

export const WIDTHS = [3, 24];

function addPairs(width: Int, x: Float64Array, ints: Int32Array): void {
  for (let i = 1; i < width; i++) if (ints[i] > 0) x[i] += x[i - 1];
}

/** @unroll width WIDTHS */
export function unrolling(x: Float64Array, _singles: Float32Array, ints: Int32Array, width: Int): Int {
  let known = width >> 1;
  for (let i = 0; i < width; i++) if (i % 3 === 0) known += i;
  // Neither a branch nor a loop that depends on data may leave a constant behind.
  let branched = 1;
  if (ints[0] < 0) branched = 2;
  let counted = 0;
  for (let i = 0; i < width && ints[i] < 5; i++) counted += branched;
  for (let i = 0; i < width; i++) {
    if (ints[i] > 8) break;
    ints[i] += known;
  }
  addPairs(width, x, ints);
  return known + 1000 * counted;
}
