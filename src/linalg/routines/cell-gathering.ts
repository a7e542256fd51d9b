/** Between the mesh's or the system's arrays and those of cells, which stand interleaved in runs of `lanes`. */
import { type Int, type Lane, LANES, type Lanes, laneSum, SINGLE_LANES, storeLanes } from "../../machine/lanes.js";

/** The coordinates of `count` cells, in `places` places. An empty lane repeats the last cell, so that it computes something harmless. */
export function gatherCoordinates(
  count: Int,
  places: Int,
  cells: Int32Array,
  nodes: Int32Array,
  nodeCount: Int,
  points: Float64Array,
  dim: Int,
  lanes: Int,
  out: Float64Array,
): void {
  for (let i = 0; i < places; i++) {
    const first = cells[Math.min(i, count - 1)] * nodeCount;
    const lane = i & (lanes - 1);
    let at = (i - lane) * nodeCount * dim + lane;
    for (let k = first; k < first + nodeCount; k++) {
      const point = nodes[k] * dim;
      out[at] = points[point];
      out[at + lanes] = points[point + 1];
      if (dim === 3) out[at + 2 * lanes] = points[point + 2];
      at += dim * lanes;
    }
  }
}

/**
 * Writes in every `stride`th of `turns` how a cell's frame on an edge or quadrilateral with these `corners` differs from the
 * one that all agree on: see `orientationOf`.
 */
export function findOrientations(
  from: Int,
  to: Int,
  cells: Int32Array,
  vertices: Int32Array,
  perCell: Int,
  corners: Int32Array,
  count: Int,
  turns: Int32Array,
  stride: Int,
): void {
  for (let i = from; i < to; i++) {
    const own = vertices.subarray(cells[i] * perCell);
    let origin = 0;
    for (let k = 1; k < count; k++) if (own[corners[k]] < own[corners[origin]]) origin = k;
    turns[i * stride] = count === 4 && own[corners[origin ^ 1]] > own[corners[origin ^ 2]] ? origin + 4 : origin;
  }
}

/**
 * The `width` unknowns of one entity of each cell, in rows of `size`. `offsets` and `signs` have `width` entries for each
 * of the cells' `turns`. If `signed`, the signs go to `outSigns`, interleaved by `lanes`.
 */
export function gatherEntityUnknowns(
  count: Int,
  cells: Int32Array,
  entities: Int32Array,
  stride: Int,
  start: Int32Array,
  width: Int,
  size: Int,
  turns: Int32Array,
  offsets: Int32Array,
  signs: Float32Array,
  signed: Int,
  lanes: Int,
  out: Int32Array,
  outSigns: Float32Array,
): void {
  for (let i = 0; i < count; i++) {
    const first = start[entities[cells[i] * stride]];
    const frame = turns[i] * width;
    for (let k = 0; k < width; k++) out[i * size + k] = first + offsets[frame + k];
    for (let k = 0, at = (i & -lanes) * size + (i & (lanes - 1)); signed && k < width; k++, at += lanes)
      outSigns[at] = signs[frame + k];
  }
}

/** Adds the last `size` of each cell's `rows` to b, times their signs if they are `signed`. */
export function scatterKeptRows(
  from: Int,
  to: Int,
  rows: Int,
  size: Int,
  lanes: Int,
  unknowns: Int32Array,
  signed: Int,
  signs: Float32Array,
  vectors: Float64Array,
  b: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    const lane = i & (lanes - 1);
    const first = (i - lane) * rows + (rows - size) * lanes + lane;
    for (let k = 0; k < size; k++) {
      const sign: number = signed ? signs[(i - lane) * size + k * lanes + lane] : 1;
      b[unknowns[i * size + k]] += sign * vectors[first + k * lanes];
    }
  }
}

/** The reverse: sets those rows from x. */
export function gatherKeptRows(
  count: Int,
  rows: Int,
  size: Int,
  lanes: Int,
  unknowns: Int32Array,
  signed: Int,
  signs: Float32Array,
  x: Float64Array,
  vectors: Float64Array,
): void {
  for (let i = 0; i < count; i++) {
    const lane = i & (lanes - 1);
    const first = (i - lane) * rows + (rows - size) * lanes + lane;
    for (let k = 0; k < size; k++) {
      const sign: number = signed ? signs[(i - lane) * size + k * lanes + lane] : 1;
      vectors[first + k * lanes] = sign * x[unknowns[i * size + k]];
    }
  }
}

/** Zero if all are finite. */
export function timesZero(count: Int, values: Lanes): number {
  let sum: Lane = 0;
  for (let i = 0; i < count; i++) sum += 0 * values[i];
  return laneSum(sum);
}

/** Row k of each vector becomes, or if `adds` gains, `weight` times output `order[k]`, if that is from `low` to `high`. */
export function takeOutputRows(
  runs: Int,
  size: Int,
  order: Int32Array,
  width: Int,
  low: Int,
  high: Int,
  weight: number,
  adds: Int,
  out: Lanes,
  vectors: Lanes,
): void {
  for (let run = 0, at = 0; run < runs; run++) {
    for (let k = 0; k < size; k++, at++) {
      const term: Lane = order[k] >= low && order[k] < high ? weight * out[run * width + order[k]] : 0;
      vectors[at] = adds ? vectors[at] + term : term;
    }
  }
}

/** Puts rows `from` to `to` of each vector in their places in a state, and zeros in those of its other rows. */
export function placeRowsInState(
  runs: Int,
  size: Int,
  from: Int,
  to: Int,
  places: Int32Array,
  vectors: Lanes,
  stateSize: Int,
  state: Lanes,
): void {
  for (let run = 0, at = 0; run < runs; run++) {
    for (let k = 0; k < size; k++, at++) state[run * stateSize + places[k]] = k >= from && k < to ? vectors[at] : 0;
  }
}

/** Subtracts rows `from` to `to` of `other`. */
export function subtractRows(runs: Int, size: Int, from: Int, to: Int, other: Lanes, vectors: Lanes): void {
  for (let run = 0; run < runs; run++) {
    for (let at = run * size + from; at < run * size + to; at++) vectors[at] -= other[at];
  }
}

/** Copies `length` rows of each cell, whose rows start so many apart. */
export function copyRows(runs: Int, length: Int, source: Lanes, sourceSize: Int, target: Lanes, targetSize: Int): void {
  for (let run = 0; run < runs; run++) {
    for (let k = 0; k < length; k++) target[run * targetSize + k] = source[run * sourceSize + k];
  }
}

/** The same into floats, whose cells have `length` rows and stand in runs of `SINGLE_LANES`. */
export function copyRowsToSingles(runs: Int, length: Int, source: Lanes, sourceSize: Int, target: Float32Array): void {
  for (let run = 0; run < runs; run++) {
    const lane = (run * LANES) & (SINGLE_LANES - 1);
    const first = (run * LANES - lane) * length + lane;
    for (let k = 0; k < length; k++) storeLanes(target, first + k * SINGLE_LANES, source[run * sourceSize + k]);
  }
}

/** The lower halves of square matrices, one cell after the other. */
export function copyLowerHalves(count: Int, size: Int, source: Float64Array, target: Float64Array): void {
  for (let cell = 0, at = 0; cell < count; cell++) {
    const first = (cell & -LANES) * size * size + (cell & (LANES - 1));
    for (let i = 0; i < size; i++)
      for (let j = 0; j <= i; j++, at++) target[at] = source[first + (i * size + j) * LANES];
  }
}
