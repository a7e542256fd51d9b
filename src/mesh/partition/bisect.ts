import { Cut } from "./cut.js";
import type { Topology } from "../mesh.js";

/** A straight cut that mending moves by more than this share of the cells is tried along the other axes too. */
const TORN = 0.05;
/** Tilts each cut a little, so that it passes a row of equal centres from one end to the other. */
const TILT = 1e-5;

/** Parts whose sizes differ by no more than this share are left as they were cut. */
const UNEVEN = 0.02;
const LEVELLING_ROUNDS = 4;

interface Attempt {
  readonly axis: number;
  readonly lowSize: number;
  /** The cells by which balance was missed, plus a fraction for a cut that was torn. */
  readonly fault: number;
}

/** Reorders `values` so that the one at `rank` is in its sorted place, and returns it. */
function select(values: Float64Array, count: number, rank: number): number {
  let low = 0;
  let high = count - 1;
  while (low < high) {
    const pivot = values[rank];
    let i = low;
    let j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const value = values[i];
      values[i++] = values[j];
      values[j--] = value;
    }
    if (j < rank) low = i;
    if (rank < i) high = j;
  }
  return values[rank];
}

/** Divides connected sets of cells by straight cuts, over and over. Both halves of every cut stay connected. */
export class Bisector {
  private readonly cut: Cut;
  private readonly centres: Float64Array;
  private readonly dim: number;
  /** Each set is a range of this array, and its two sides are named by its first and last index. */
  private readonly cells: Int32Array;
  private readonly spare: Int32Array;
  private readonly keys: Float64Array;
  private readonly shuffledKeys: Float64Array;

  constructor(topology: Topology) {
    const { cellCount } = topology;
    this.cut = new Cut(topology);
    this.centres = topology.centres;
    this.dim = topology.dim;
    this.cells = new Int32Array(cellCount);
    this.spare = new Int32Array(cellCount);
    this.keys = new Float64Array(cellCount);
    this.shuffledKeys = new Float64Array(cellCount);
  }

  /** The part of each cell, where each connected piece has `sizes` cells and is to make `shares` parts. */
  divide(pieceOf: Int32Array, sizes: Int32Array, shares: Int32Array): Int32Array {
    const pending: [start: number, end: number, parts: number][] = [];
    const next = new Int32Array(sizes.length);
    for (let piece = sizes.length - 1, end = pieceOf.length; piece >= 0; end -= sizes[piece--]) {
      next[piece] = end - sizes[piece];
      pending.push([next[piece], end, shares[piece]]);
    }
    listByPiece(pieceOf, next, this.cells);
    const partOf = new Int32Array(pieceOf.length);
    const partSizes: number[] = [];
    while (pending.length > 0) {
      const [start, end, parts] = pending.pop()!;
      if (parts === 1) {
        fillAt(partOf, this.cells.subarray(start, end), partSizes.length);
        partSizes.push(end - start);
      } else {
        const lowSize = this.halve(start, end, parts);
        const lowParts = partsFor(lowSize, end - start, parts);
        pending.push([start + lowSize, end, parts - lowParts], [start, start + lowSize, lowParts]);
      }
    }
    if (sizes.length === 1) this.level(partOf, Int32Array.from(partSizes));
    return partOf;
  }

  /** A small or thin set may have no even cut that leaves it connected, so its neighbours take up the difference. */
  private level(partOf: Int32Array, sizes: Int32Array): void {
    const sorted = sizes.toSorted();
    if (sorted.at(-1)! <= (1 + UNEVEN) * sorted[0] + 1) return;
    this.cut.side.set(partOf);
    const mean = partOf.length / sizes.length;
    const lastDonor = new Int32Array(sizes.length).fill(-1);
    for (let round = 0; round < LEVELLING_ROUNDS; round++) if (this.cut.level(sizes, mean, lastDonor) === 0) break;
    partOf.set(this.cut.side.subarray(0, partOf.length));
  }

  /** Cuts a set in two, puts the low side first, and returns its size. */
  private halve(start: number, end: number, parts: number): number {
    const cells = this.cells.subarray(start, end);
    const axes = this.axesByExtent(cells);
    let best = this.attempt(cells, start, parts, axes[0]);
    let last = best;
    for (let i = 1; i < axes.length && best.fault > 0; i++) {
      last = this.attempt(cells, start, parts, axes[i]);
      if (last.fault < best.fault) best = last;
    }
    if (last !== best) this.attempt(cells, start, parts, best.axis);
    this.gatherSides(cells, start, best.lowSize);
    return best.lowSize;
  }

  /** Cuts across one axis, mends and smooths the border, and shifts it until each side holds a whole number of parts. */
  private attempt(cells: Int32Array, low: number, parts: number, axis: number): Attempt {
    const { cut } = this;
    const size = cells.length;
    const high = low + size - 1;
    const wanted = Math.round((size * (parts >> 1)) / parts);
    let lowSize = cut.mend(cells, low, high, this.cutAcross(cells, axis, wanted, low, high));
    const torn = Math.max(0, Math.abs(lowSize - wanted) - TORN * size - 2);
    const target = Math.round((size * partsFor(lowSize, size, parts)) / parts);
    lowSize -= cut.move(low, high, size, 1);
    lowSize += cut.move(high, low, size, 1);
    if (lowSize > target) lowSize -= cut.move(low, high, lowSize - target);
    else if (lowSize < target) lowSize += cut.move(high, low, target - lowSize);
    return { axis, lowSize, fault: Math.abs(lowSize - target) + torn / size };
  }

  /** The axes, longest first, judged by a sample of the cells. */
  private axesByExtent(cells: Int32Array): number[] {
    const { centres, dim } = this;
    const stride = 1 + (cells.length >> 7);
    const extents: number[] = [];
    for (let axis = 0; axis < dim; axis++) {
      let least = Infinity;
      let most = -Infinity;
      for (let i = 0; i < cells.length; i += stride) {
        least = Math.min(least, centres[cells[i] * dim + axis]);
        most = Math.max(most, centres[cells[i] * dim + axis]);
      }
      // The bias settles a square's tie the same way in any units.
      extents.push((most - least) * (1 - 1e-6 * axis));
    }
    return extents.map((_, axis) => axis).sort((a, b) => extents[b] - extents[a]);
  }

  /** Puts the `wanted` cells that come first along an axis on the low side. */
  private cutAcross(cells: Int32Array, axis: number, wanted: number, low: number, high: number): number {
    this.project(cells, axis);
    return this.assignSides(cells, select(this.shuffledKeys, cells.length, wanted), low, high);
  }

  private project(cells: Int32Array, axis: number): void {
    const { centres, dim, keys, shuffledKeys } = this;
    const second = (axis + 1) % dim;
    const third = (axis + 2) % dim;
    for (let i = 0; i < cells.length; i++) {
      const at = cells[i] * dim;
      shuffledKeys[i] = keys[i] = centres[at + axis] + TILT * (centres[at + second] + TILT * centres[at + third]);
    }
  }

  private assignSides(cells: Int32Array, threshold: number, low: number, high: number): number {
    const { keys } = this;
    const { side } = this.cut;
    let lowSize = 0;
    for (let i = 0; i < cells.length; i++) {
      const below = +(keys[i] < threshold);
      side[cells[i]] = high + below * (low - high);
      lowSize += below;
    }
    // Only overlapping cells could share a centre, but neither side may be empty even then.
    side[cells[0]] = lowSize === 0 ? low : side[cells[0]];
    return Math.max(1, lowSize);
  }

  private gatherSides(cells: Int32Array, low: number, lowSize: number): void {
    const { spare } = this;
    const { side } = this.cut;
    for (let i = 0, lows = 0, highs = lowSize; i < cells.length; i++) {
      spare[side[cells[i]] === low ? lows++ : highs++] = cells[i];
    }
    cells.set(spare.subarray(0, cells.length));
  }
}

/** How many of a set's parts go to its low side, so that every part has a cell. */
function partsFor(lowSize: number, size: number, parts: number): number {
  const fair = Math.round((parts * lowSize) / size);
  return Math.max(1, parts - (size - lowSize), Math.min(fair, parts - 1, lowSize));
}

function listByPiece(pieceOf: Int32Array, next: Int32Array, cells: Int32Array): void {
  for (let cell = 0; cell < pieceOf.length; cell++) cells[next[pieceOf[cell]]++] = cell;
}

function fillAt(array: Int32Array, indices: Int32Array, value: number): void {
  for (let i = 0; i < indices.length; i++) array[indices[i]] = value;
}
