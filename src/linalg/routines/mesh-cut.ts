/**
 * The border between two sides of a connected set of cells, and the moves that keep both sides connected. `side` has each
 * cell's side, and an entry past the last cell for the outside. `state` has the integers that are named below.
 */
import type { Int } from "../../machine/lanes.js";

/** Of `neighbours`, for each cell. */
export const CUT_WIDTH = 0;
export const CUT_CELLS = 1;
/** In the border, and in the lines. It suffices unless nearly every facet is cut, and then the cut is only the poorer. */
export const CUT_ROOM = 2;
const CUT_STAMP = 3;
const CUT_BORDER = 4;
const CUT_WAITING = 5;
/** For each gain, where its line starts and ends. */
const CUT_LINES = 8;
/** There follow a stamp for each cell and the outside, a queue of cells, the border, and the lines' entries in pairs. */
export const CUT_HEAD = 40;

/** How many cells to search for a way around a cell, before taking it to hold its side together. */
const DETOUR = 160;

export function listNeighbours(
  from: Int,
  to: Int,
  first: Int,
  own: Int,
  facets: Int32Array,
  facetCells: Int32Array,
  width: Int,
  outside: Int,
  neighbours: Int32Array,
): void {
  for (let i = from; i < to; i++) {
    const cell = first + i;
    for (let k = 0; k < width; k++) {
      const second = k < own ? facetCells[2 * facets[i * own + k] + 1] : -1;
      neighbours[cell * width + k] = second < 0 ? outside : facetCells[2 * facets[i * own + k]] + second - cell;
    }
  }
}

/** It holds every cell that touches the other side, and some that once did. */
function addToBorder(cell: Int, state: Int32Array): void {
  if (state[CUT_BORDER] === state[CUT_ROOM]) return;
  state[CUT_HEAD + 2 * state[CUT_CELLS] + 1 + state[CUT_BORDER]] = cell;
  state[CUT_BORDER]++;
}

/** Appends to the queue, from `start`, the cells of one side that are connected to `seed`. Returns the new end. */
function floodSide(
  seed: Int,
  other: Int,
  start: Int,
  side: Int32Array,
  neighbours: Int32Array,
  state: Int32Array,
): Int {
  const width = state[CUT_WIDTH];
  const stamp = state[CUT_STAMP];
  const queue = CUT_HEAD + state[CUT_CELLS] + 1;
  const own = side[seed];
  let end = start + 1;
  state[queue + start] = seed;
  state[CUT_HEAD + seed] = stamp;
  for (let next = start; next < end; next++) {
    const cell = state[queue + next];
    for (let k = cell * width; k < (cell + 1) * width; k++) {
      const neighbour = neighbours[k];
      if (side[neighbour] === other) addToBorder(cell, state);
      else if (side[neighbour] === own && state[CUT_HEAD + neighbour] !== stamp) {
        state[CUT_HEAD + neighbour] = stamp;
        state[queue + end] = neighbour;
        end++;
      }
    }
  }
  return end;
}

/** Hands all but the largest piece of a side, which has `size` cells, to the other side. Returns what it keeps. */
function keepLargestPiece(
  cells: Int32Array,
  own: Int,
  other: Int,
  size: Int,
  side: Int32Array,
  neighbours: Int32Array,
  state: Int32Array,
): Int {
  const queue = CUT_HEAD + state[CUT_CELLS] + 1;
  state[CUT_STAMP]++;
  let from = 0;
  let to = 0;
  for (let i = 0, end = 0; end < size; i++) {
    if (side[cells[i]] !== own || state[CUT_HEAD + cells[i]] === state[CUT_STAMP]) continue;
    const start = end;
    end = floodSide(cells[i], other, start, side, neighbours, state);
    if (end - start <= to - from) continue;
    from = start;
    to = end;
  }
  for (let i = 0; i < from; i++) side[state[queue + i]] = other;
  for (let i = to; i < size; i++) side[state[queue + i]] = other;
  return to - from;
}

/** Makes both sides of `count` cells connected, and returns the size of the low one. */
export function mendCut(
  count: Int,
  cells: Int32Array,
  low: Int,
  high: Int,
  lowSize: Int,
  side: Int32Array,
  neighbours: Int32Array,
  state: Int32Array,
): Int {
  state[CUT_BORDER] = 0;
  const highSize = count - keepLargestPiece(cells, low, high, lowSize, side, neighbours, state);
  return count - keepLargestPiece(cells, high, low, highSize, side, neighbours, state);
}

/** By how many facets the border shrinks if a cell changes sides, or `-width` if it does not touch the other. */
function gainOfMove(cell: Int, from: Int, to: Int, width: Int, side: Int32Array, neighbours: Int32Array): Int {
  let across = 0;
  let behind = 0;
  for (let k = cell * width; k < (cell + 1) * width; k++) {
    across += side[neighbours[k]] === to ? 1 : 0;
    behind += side[neighbours[k]] === from ? 1 : 0;
  }
  return across === 0 || behind === 0 || side[cell] !== from ? -width : across - behind;
}

/** Whether a cell's neighbours on its own side can reach each other without it. */
function canLeave(cell: Int, side: Int32Array, neighbours: Int32Array, state: Int32Array): boolean {
  const width = state[CUT_WIDTH];
  const queue = CUT_HEAD + state[CUT_CELLS] + 1;
  const own = side[cell];
  const wanted = state[CUT_STAMP] + 1;
  const found = wanted + 1;
  state[CUT_STAMP] = found;
  let missing = -1;
  for (let k = cell * width; k < (cell + 1) * width; k++) {
    if (side[neighbours[k]] !== own || state[CUT_HEAD + neighbours[k]] === wanted) continue;
    state[queue] = neighbours[k];
    state[CUT_HEAD + neighbours[k]] = wanted;
    missing++;
  }
  state[CUT_HEAD + cell] = found;
  state[CUT_HEAD + state[queue]] = found;
  for (let next = 0, end = 1; missing > 0 && next < end && next < DETOUR; next++) {
    for (let k = state[queue + next] * width, last = k + width; k < last; k++) {
      const neighbour = neighbours[k];
      if (side[neighbour] !== own || state[CUT_HEAD + neighbour] === found) continue;
      if (state[CUT_HEAD + neighbour] === wanted) missing--;
      state[CUT_HEAD + neighbour] = found;
      state[queue + end] = neighbour;
      end++;
    }
  }
  return missing === 0;
}

/** Puts a cell at the end of the line for its gain, if there is one. An entry is a cell, and where the next entry is. */
function joinLine(
  cell: Int,
  from: Int,
  to: Int,
  lines: Int,
  side: Int32Array,
  neighbours: Int32Array,
  state: Int32Array,
): void {
  const width = state[CUT_WIDTH];
  if (side[cell] !== from || state[CUT_WAITING] === state[CUT_ROOM]) return;
  const line = width - 2 - gainOfMove(cell, from, to, width, side, neighbours);
  if (line >= lines) return;
  const entry = CUT_HEAD + 2 * state[CUT_CELLS] + 1 + state[CUT_ROOM] + 2 * state[CUT_WAITING];
  const ends = CUT_LINES + 2 * line;
  state[CUT_WAITING]++;
  state[entry] = cell;
  state[entry + 1] = 0;
  state[state[ends] === 0 ? ends : state[ends + 1] + 1] = entry;
  state[ends + 1] = entry;
}

/** Moves up to `most` cells across the border, best first, each with at least `leastGain`. Returns how many. */
export function moveAcrossCut(
  from: Int,
  to: Int,
  most: Int,
  leastGain: Int,
  side: Int32Array,
  neighbours: Int32Array,
  state: Int32Array,
): Int {
  const width = state[CUT_WIDTH];
  const border = CUT_HEAD + 2 * state[CUT_CELLS] + 1;
  // Cells wait in one line for each gain, and join another when a neighbour moves.
  const lines = width - 1 - leastGain;
  state[CUT_WAITING] = 0;
  for (let line = 0; line < lines; line++) state[CUT_LINES + 2 * line] = 0;
  for (let i = 0; i < state[CUT_BORDER]; i++) joinLine(state[border + i], from, to, lines, side, neighbours, state);
  let moved = 0;
  for (let line = 0; line < lines && moved < most;) {
    const entry = state[CUT_LINES + 2 * line];
    if (entry === 0) {
      line++;
      continue;
    }
    const cell = state[entry];
    state[CUT_LINES + 2 * line] = state[entry + 1];
    if (gainOfMove(cell, from, to, width, side, neighbours) < leastGain || !canLeave(cell, side, neighbours, state))
      continue;
    side[cell] = to;
    moved++;
    line = 0;
    for (let k = cell * width; k < (cell + 1) * width; k++) {
      if (side[neighbours[k]] !== from) continue;
      addToBorder(neighbours[k], state);
      joinLine(neighbours[k], from, to, lines, side, neighbours, state);
    }
  }
  return moved;
}

/**
 * With finished parts as the sides, passes cells to smaller neighbours, and returns how many. A move that only swaps
 * two sizes hands on a shortfall or surplus against `mean`, though never straight back: `lastDonor` remembers.
 */
export function levelParts(
  first: Int,
  end: Int,
  sizes: Int32Array,
  mean: number,
  lastDonor: Int32Array,
  side: Int32Array,
  neighbours: Int32Array,
  state: Int32Array,
): Int {
  const width = state[CUT_WIDTH];
  let moved = 0;
  for (let cell = first; cell < end; cell++) {
    for (let k = cell * width; k < (cell + 1) * width; k++) {
      const from = side[cell];
      const to = side[neighbours[k]];
      if (to < 0 || sizes[from] <= sizes[to]) continue;
      const handsOn = (sizes[to] <= mean - 1 || sizes[from] >= mean + 1) && lastDonor[from] !== to;
      if ((sizes[from] - sizes[to] === 1 && !handsOn) || !canLeave(cell, side, neighbours, state)) continue;
      lastDonor[to] = from;
      side[cell] = to;
      sizes[from]--;
      sizes[to]++;
      moved++;
    }
  }
  return moved;
}
