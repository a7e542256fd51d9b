/**
 * Gauss-Seidel on the rows of block-rows.ts, where A = L + D + L'. Vectors of floats give each block whole SingleLanes,
 * the panels, and those that are multiplied have zeros in the spare lanes. So a block's rows can be read a panel at a
 * time, whatever follows them.
 *
 * The x of a sweep starts with a further block, of ones. Each chunk has its own part of `work`, with two SingleLanes for each of a block's
 * unknowns.
 */
import { held, type Int, loadSingles, SINGLE_LANES, type SingleLanes } from "../../machine/lanes.js";
import { spreadSingle, spreadSum } from "../../machine/lanes.js";
import { CHUNK_BITS, CHUNK_ROWS, CHUNK_RUNS } from "./block-rows.js";

/** Those of traces on triangles up to order 9, and on tetrahedra up to 4. Without unrolling, sweeps do not pay. */
export const BLOCK_SIZES = [2, 3, 4, 5, 6, 7, 8, 9, 10, 15];
/** V8 loads all that a store needs before it computes any of it, so a longer sum is stored on the way. */
const MOST_TERMS: Int = 5;

/** sums = B x, with each sum still spread over the lanes. */
function multiplyBlockRow(
  size: Int,
  count: Int,
  neighbours: Int32Array,
  blocks: Float32Array,
  x: SingleLanes,
  sums: SingleLanes,
): void {
  const panels = Math.trunc((size + SINGLE_LANES - 1) / SINGLE_LANES);
  const own = held(sums.subarray(size));
  for (let i = 0; i < size; i++) sums[i] = spreadSingle(0);
  for (let k = 0; k < count; k++) {
    const block = blocks.subarray(k * size * size);
    const source = x.subarray(neighbours[k] * panels);
    for (let v = 0; v < panels; v++) own[v] = source[v];
    for (let i = 0; i < size; i++) {
      let sum = sums[i];
      for (let v = 0; v < panels; v++) sum += loadSingles(block, i * size + v * SINGLE_LANES) * own[v];
      sums[i] = sum;
    }
  }
}

/** y -= B' u for one block, where each entry of u fills all lanes. */
function subtractTransposed(size: Int, block: Float32Array, u: SingleLanes, y: SingleLanes): void {
  for (let v = 0; v * SINGLE_LANES < size; v++) {
    let sum = y[v];
    for (let i = 0; i < size; i++) {
      sum -= loadSingles(block, i * size + v * SINGLE_LANES) * u[i];
      if (i === size - 1) y[v] = sum;
      else if (i % MOST_TERMS === MOST_TERMS - 1) y[v] = sum;
    }
  }
}

/**
 * Sweeps over some chunks of one colour, whose `runs` are listed, for the right-hand side `into` r. Forward, where `back`
 * is 0, it makes x from nothing and leaves the residual in t. Backward it improves x, and leaves the change in d and
 * `back` x in z.
 *
 * @unroll size BLOCK_SIZES
 */
export function sweepChunks(
  from: Int,
  to: Int,
  runs: Int32Array,
  size: Int,
  blockOf: Int32Array,
  start: Int32Array,
  neighbours: Int32Array,
  values: Float32Array,
  r: Float64Array,
  z: Float64Array,
  x: Float32Array,
  t: SingleLanes,
  d: Float32Array,
  work: SingleLanes,
  into: number,
  back: number,
): void {
  const panels = Math.trunc((size + SINGLE_LANES - 1) / SINGLE_LANES);
  const forward = back === 0;
  const mask = loadSingles(x, size - 1 - ((size - 1) % SINGLE_LANES));
  let pushed: SingleLanes = d;
  if (forward) pushed = t;
  for (let n = from * CHUNK_RUNS; n < to * CHUNK_RUNS; n++) {
    const chunk = runs.subarray(Math.trunc(n / CHUNK_RUNS) * (CHUNK_RUNS + 1));
    const run = forward ? n % CHUNK_RUNS : CHUNK_RUNS - 1 - (n % CHUNK_RUNS);
    const sums = work.subarray((chunk[0] >> CHUNK_BITS) * 2 * size);
    const u = held(sums);
    const unknowns = x.subarray(panels * SINGLE_LANES);
    for (let row = chunk[run]; row < chunk[run + 1]; row++) {
      const block = blockOf[row];
      const count = start[row + 1] - start[row];
      const others = neighbours.subarray(start[row]);
      const head = values.subarray(size * (size + 1) * row);
      const blocks = values.subarray(size * size * start[row]);
      multiplyBlockRow(size, count, others, blocks, unknowns, sums);

      const load = r.subarray(block * size);
      const ownD = d.subarray(block * panels * SINGLE_LANES);
      const ownX = unknowns.subarray(block * panels * SINGLE_LANES);
      const change: SingleLanes = ownD;
      const solution: SingleLanes = ownX;
      const old = held(sums.subarray(size));
      // Until the backward sweep comes to a row, d collects what the later rows take from it.
      if (forward) {
        for (let v = 0; v < panels; v++) {
          change[v] = spreadSingle(0);
          t[block * panels + v] = spreadSingle(0);
        }
      }
      for (let i = 0; i < size; i++)
        sums[i] = spreadSum(sums[i]) - spreadSingle(ownD[i]) - spreadSingle(into * load[i]);
      for (let v = 0; v < panels; v++) {
        old[v] = solution[v];
        solution[v] = spreadSingle(0);
      }
      subtractTransposed(size, head, sums, solution);
      solution[panels - 1] *= mask;
      if (!forward) {
        const result = z.subarray(block * size);
        for (let v = 0; v < panels; v++) change[v] = solution[v] - old[v];
        for (let i = 0; i < size; i++) result[i] = back * ownX[i];
      }

      for (let i = 0; i < size; i++) u[i] = spreadSingle(ownX[i]);
      for (let k = 0; k < count; k++)
        subtractTransposed(size, blocks.subarray(k * size * size), u, pushed.subarray(others[k] * panels));
    }
  }
}

/**
 * After a backward sweep, A z = r + `back` L d. This adds that to `turn` times `last`, and copies the sum to q.
 *
 * @unroll size BLOCK_SIZES
 */
export function turnImage(
  from: Int,
  to: Int,
  rows: Int,
  size: Int,
  blockOf: Int32Array,
  start: Int32Array,
  neighbours: Int32Array,
  values: Float32Array,
  r: Float64Array,
  d: Float32Array,
  last: Float64Array,
  q: Float64Array,
  work: Float32Array,
  back: number,
  turn: number,
): void {
  const own = work.subarray(from * 2 * size * SINGLE_LANES);
  const sums: SingleLanes = own;
  for (let row = from * CHUNK_ROWS; row < Math.min(rows, to * CHUNK_ROWS); row++) {
    const blocks = values.subarray(size * size * start[row]);
    multiplyBlockRow(size, start[row + 1] - start[row], neighbours.subarray(start[row]), blocks, d, sums);
    const load = r.subarray(blockOf[row] * size);
    const image = last.subarray(blockOf[row] * size);
    const copy = q.subarray(blockOf[row] * size);
    for (let i = 0; i < size; i++) {
      sums[i] = spreadSum(sums[i]);
      const entry = load[i] + back * own[i * SINGLE_LANES] + turn * image[i];
      image[i] = entry;
      copy[i] = entry;
    }
  }
}

/** The places of these unknowns in a vector of floats, whose blocks lie `width` apart. */
export function placeInPanels(
  from: Int,
  to: Int,
  unknowns: Int32Array,
  size: Int,
  width: Int,
  places: Int32Array,
): void {
  for (let k = from; k < to; k++) places[k] = unknowns[k] + Math.trunc(unknowns[k] / size) * (width - size);
}

/** b = R t */
export function restrictSingles(
  from: Int,
  to: Int,
  start: Int32Array,
  places: Int32Array,
  value: Float64Array,
  t: Float32Array,
  b: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    const end = start[i + 1];
    let sum: number = 0;
    for (let k = start[i]; k < end; k++) sum += value[k] * t[places[k]];
    b[i] = sum;
  }
}

/** x += weight P y, in the listed rows. */
export function prolongSingles(
  from: Int,
  to: Int,
  row: Int32Array,
  places: Int32Array,
  start: Int32Array,
  column: Int32Array,
  value: Float64Array,
  y: Float64Array,
  x: Float32Array,
  weight: number,
): void {
  for (let i = from; i < to; i++) {
    const end = start[row[i] + 1];
    let sum: number = 0;
    for (let k = start[row[i]]; k < end; k++) sum += value[k] * y[column[k]];
    x[places[i]] += weight * sum;
  }
}
