import { REFERENCE_CELLS } from "../../elements/cells.js";
import type { ConnectedBlock, Topology } from "../mesh.js";

/** How many cells to search for a way around a cell, before taking it to hold its side together. */
const DETOUR = 160;

function listNeighbours(block: ConnectedBlock, facetCells: Int32Array, width: number, out: Int32Array): void {
  const { facets, first, count } = block;
  const own = facets.length / count;
  for (let cell = first, i = 0; i < facets.length; cell++) {
    for (let k = 0; k < own; k++, i++) {
      const second = facetCells[2 * facets[i] + 1];
      if (second >= 0) out[cell * width + k] = facetCells[2 * facets[i]] + second - cell;
    }
  }
}

/** The border between two sides of a connected set of cells, and the moves that keep both sides connected. */
export class Cut {
  /** Each cell's side. The entry past the last cell stands for the outside. */
  readonly side: Int32Array;
  private readonly width: number;
  private readonly neighbours: Int32Array;
  private readonly seen: Int32Array;
  private stamp = 0;
  private readonly queue: Int32Array;
  /** Every cell that touches the other side, and some that once did. */
  private border: number[] = [];

  constructor({ blocks, cellCount, facetCells }: Topology) {
    this.width = Math.max(...blocks.map(({ type }) => REFERENCE_CELLS[type].facets.length));
    this.neighbours = new Int32Array(cellCount * this.width).fill(cellCount);
    for (const block of blocks) listNeighbours(block, facetCells, this.width, this.neighbours);
    this.side = new Int32Array(cellCount + 1).fill(-1);
    this.seen = new Int32Array(cellCount + 1);
    this.queue = new Int32Array(cellCount);
  }

  /** Appends to the queue, from `start`, the cells of one side that are connected to `seed`. Returns the new end. */
  private flood(seed: number, other: number, start: number): number {
    const { side, seen, stamp, queue, neighbours, width, border } = this;
    const own = side[seed];
    let end = start;
    queue[end++] = seed;
    seen[seed] = stamp;
    for (let next = start; next < end; next++) {
      const cell = queue[next];
      for (let k = cell * width; k < (cell + 1) * width; k++) {
        const neighbour = neighbours[k];
        if (side[neighbour] === other) border.push(cell);
        else if (side[neighbour] === own && seen[neighbour] !== stamp) seen[(queue[end++] = neighbour)] = stamp;
      }
    }
    return end;
  }

  /** Hands all but the largest piece of a side, which has `size` cells, to the other side. Returns what it keeps. */
  private keepLargest(cells: Int32Array, own: number, other: number, size: number): number {
    const { side, seen, queue } = this;
    const stamp = ++this.stamp;
    let from = 0;
    let to = 0;
    for (let i = 0, end = 0; end < size; i++) {
      if (side[cells[i]] !== own || seen[cells[i]] === stamp) continue;
      const start = end;
      end = this.flood(cells[i], other, start);
      if (end - start > to - from) [from, to] = [start, end];
    }
    for (let i = 0; i < from; i++) side[queue[i]] = other;
    for (let i = to; i < size; i++) side[queue[i]] = other;
    return to - from;
  }

  /** Makes both sides of `cells` connected, and returns the size of the low one. */
  mend(cells: Int32Array, low: number, high: number, lowSize: number): number {
    this.border = [];
    const highSize = cells.length - this.keepLargest(cells, low, high, lowSize);
    return cells.length - this.keepLargest(cells, high, low, highSize);
  }

  /** By how many facets the border shrinks if a cell changes sides, or `-width` if it does not touch the other. */
  private gain(cell: number, from: number, to: number): number {
    const { side, neighbours, width } = this;
    let across = 0;
    let behind = 0;
    for (let k = cell * width; k < (cell + 1) * width; k++) {
      across += +(side[neighbours[k]] === to);
      behind += +(side[neighbours[k]] === from);
    }
    return across === 0 || behind === 0 || side[cell] !== from ? -width : across - behind;
  }

  /** Whether a cell's neighbours on its own side can reach each other without it. */
  private canLeave(cell: number): boolean {
    const { side, seen, queue, neighbours, width } = this;
    const own = side[cell];
    const wanted = ++this.stamp;
    const found = ++this.stamp;
    let missing = -1;
    for (let k = cell * width; k < (cell + 1) * width; k++) {
      if (side[neighbours[k]] !== own || seen[neighbours[k]] === wanted) continue;
      seen[(queue[0] = neighbours[k])] = wanted;
      missing++;
    }
    seen[cell] = seen[queue[0]] = found;
    for (let next = 0, end = 1; missing > 0 && next < end && next < DETOUR; next++) {
      for (let k = queue[next] * width; k < (queue[next] + 1) * width; k++) {
        const neighbour = neighbours[k];
        if (side[neighbour] !== own || seen[neighbour] === found) continue;
        missing -= +(seen[neighbour] === wanted);
        seen[(queue[end++] = neighbour)] = found;
      }
    }
    return missing === 0;
  }

  /** Moves up to `most` cells across the border, best first, each with at least `leastGain`. Returns how many. */
  move(from: number, to: number, most: number, leastGain = 1 - this.width): number {
    const { side, neighbours, width, border } = this;
    // Cells wait in one line for each gain, and join another when a neighbour moves.
    const lines: number[][] = [];
    const served: number[] = [];
    for (let gain = width - 2; gain >= leastGain; gain--) {
      lines.push([]);
      served.push(0);
    }
    for (let i = 0; i < border.length; i++) this.enlist(border[i], from, to, lines);
    let moved = 0;
    for (let line = 0; line < lines.length && moved < most;) {
      if (served[line] === lines[line].length) {
        line++;
        continue;
      }
      const cell = lines[line][served[line]++];
      if (this.gain(cell, from, to) < leastGain || !this.canLeave(cell)) continue;
      side[cell] = to;
      moved++;
      line = 0;
      for (let k = cell * width; k < (cell + 1) * width; k++) {
        if (side[neighbours[k]] !== from) continue;
        border.push(neighbours[k]);
        this.enlist(neighbours[k], from, to, lines);
      }
    }
    return moved;
  }

  /**
   * With finished parts as the sides, passes cells to smaller neighbours, and returns how many. A move that only swaps
   * two sizes hands on a shortfall or surplus against `mean`, though never straight back: `lastDonor` remembers.
   */
  level(sizes: Int32Array, mean: number, lastDonor: Int32Array): number {
    const { side, neighbours, width } = this;
    let moved = 0;
    for (let k = 0; k < neighbours.length; k++) {
      const cell = (k / width) | 0;
      const from = side[cell];
      const to = side[neighbours[k]];
      if (to < 0 || sizes[from] <= sizes[to]) continue;
      const handsOn = (sizes[to] <= mean - 1 || sizes[from] >= mean + 1) && lastDonor[from] !== to;
      if ((sizes[from] - sizes[to] === 1 && !handsOn) || !this.canLeave(cell)) continue;
      lastDonor[to] = from;
      side[cell] = to;
      sizes[from]--;
      sizes[to]++;
      moved++;
    }
    return moved;
  }

  private enlist(cell: number, from: number, to: number, lines: number[][]): void {
    if (this.side[cell] !== from) return;
    const line = this.width - 2 - this.gain(cell, from, to);
    if (line < lines.length) lines[line].push(cell);
  }
}
