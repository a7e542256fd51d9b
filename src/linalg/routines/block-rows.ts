/**
 * A symmetric matrix of square blocks as rows of floats, for block-sweeps.ts. Blocks have `size` unknowns, and an element
 * has whole blocks. The values begin with a head of `size` (`size` + 1) for each row's diagonal block. Counted in blocks,
 * the row's others lie from `start[i]` to `start[i + 1]`, each by rows. They are those that a forward sweep reaches before
 * it, and `neighbours` names them at the same places.
 *
 * A chunk is `CHUNK_ROWS` consecutive blocks, and a sweep takes the chunks colour by colour. A chunk's rows stand in
 * `CHUNK_RUNS` runs of blocks that do not meet. So a backward sweep can read each run forward, which the processor foresees.
 */
import { type Int, LANES, type Lanes, scalars } from "../../machine/lanes.js";
import { invertPackedBlocks } from "./block-inverse.js";

export const CHUNK_BITS: Int = 8;
export const CHUNK_ROWS: Int = 256;
export const CHUNK_RUNS: Int = 7;
export const MOST_COLOURS: Int = 31;
/** A block lies in two elements, each with up to this many others. */
export const MOST_OTHERS: Int = 3;

/**
 * Lists the others of each block, 2 `MOST_OTHERS` apart, and counts them and its elements. `places` gets each of the
 * elements' blocks, doubled and with 1 added in its second element, or -1 if it is fixed. Returns 1 if the elements do
 * not have that form, or two share two blocks. One thread only.
 */
export function linkBlocks(
  from: Int,
  to: Int,
  slots: Int,
  size: Int,
  unknowns: Int32Array,
  free: Int,
  places: Int32Array,
  elements: Int32Array,
  counts: Int32Array,
  others: Int32Array,
): Int {
  for (let first = from * slots; first < to * slots; first += slots) {
    for (let a = first; a < first + slots; a++) {
      const own = unknowns.subarray(a * size);
      const block = Math.trunc(own[0] / size);
      for (let k = 0; k < size; k++) if (own[0] < free ? own[k] !== block * size + k : own[k] < free) return 1;
      places[a] = -1;
      if (own[0] >= free) continue;
      if (elements[block] > 1) return 1;
      places[a] = 2 * block + elements[block];
      elements[block]++;
      for (let b = first; b < a; b++) {
        if (places[b] < 0) continue;
        const other = places[b] >> 1;
        for (let k = 0; k < counts[block]; k++) if (others[2 * MOST_OTHERS * block + k] === other) return 1;
        others[2 * MOST_OTHERS * block + counts[block]] = other;
        others[2 * MOST_OTHERS * other + counts[other]] = block;
        counts[block]++;
        counts[other]++;
      }
    }
  }
  return 0;
}

/**
 * Colours the chunks so that no two of one colour reach the same block. `used` has a bit for each colour that reaches a
 * block. Returns how many chunks found no colour. One thread only.
 */
export function colourChunks(
  from: Int,
  to: Int,
  rows: Int,
  counts: Int32Array,
  others: Int32Array,
  used: Int32Array,
  colours: Int32Array,
): Int {
  let failures = 0;
  for (let chunk = from; chunk < to; chunk++) {
    const end = Math.min(rows, (chunk + 1) * CHUNK_ROWS);
    let taken = 0;
    for (let i = chunk * CHUNK_ROWS; i < end; i++) {
      taken |= used[i];
      for (let k = 0; k < counts[i]; k++) taken |= used[others[2 * MOST_OTHERS * i + k]];
    }
    let colour = 0;
    while (colour < MOST_COLOURS && (taken >> colour) & 1) colour++;
    if (colour === MOST_COLOURS) failures++;
    colours[chunk] = colour;
    for (let i = chunk * CHUNK_ROWS; i < end; i++) {
      used[i] |= 1 << colour;
      for (let k = 0; k < counts[i]; k++) used[others[2 * MOST_OTHERS * i + k]] |= 1 << colour;
    }
  }
  return failures;
}

/** Gives each block its row, and each row its block. `runs` gets where each run ends. */
export function orderChunks(
  from: Int,
  to: Int,
  rows: Int,
  counts: Int32Array,
  others: Int32Array,
  rowOf: Int32Array,
  blockOf: Int32Array,
  runs: Int32Array,
): void {
  for (let chunk = from; chunk < to; chunk++) {
    const first = chunk * CHUNK_ROWS;
    const end = Math.min(rows, first + CHUNK_ROWS);
    const next = runs.subarray(chunk * CHUNK_RUNS);
    // For now each block's run stands in for its row.
    for (let i = first; i < end; i++) {
      let taken = 0;
      for (let k = 0; k < counts[i]; k++) {
        const other = others[2 * MOST_OTHERS * i + k];
        if (other >= first && other < i) taken |= 1 << rowOf[other];
      }
      let run = 0;
      while ((taken >> run) & 1) run++;
      rowOf[i] = run;
      next[run]++;
    }
    for (let run = 0, at = first; run < CHUNK_RUNS; run++) {
      at += next[run];
      next[run] = at - next[run];
    }
    for (let i = first; i < end; i++) {
      const run = rowOf[i];
      rowOf[i] = next[run];
      blockOf[next[run]] = i;
      next[run]++;
    }
  }
}

/** Writes `neighbours`, and `start` after its first entry. One thread only. */
export function listEarlierBlocks(
  from: Int,
  to: Int,
  counts: Int32Array,
  others: Int32Array,
  colours: Int32Array,
  rowOf: Int32Array,
  blockOf: Int32Array,
  start: Int32Array,
  neighbours: Int32Array,
): void {
  for (let i = from; i < to; i++) {
    const colour = colours[i >> CHUNK_BITS];
    let end = start[i];
    for (let k = 0; k < counts[blockOf[i]]; k++) {
      const other = others[2 * MOST_OTHERS * blockOf[i] + k];
      const theirs = colours[other >> CHUNK_BITS];
      if (theirs === colour ? rowOf[other] > i : theirs > colour) continue;
      neighbours[end] = other;
      end++;
    }
    start[i + 1] = end;
  }
}

/** Copies elements, times `scale`, into the rows. A diagonal block gets the packed triangle of each of its two elements. */
export function packBlockRows(
  from: Int,
  to: Int,
  slots: Int,
  size: Int,
  lanes: Int,
  entries: Float64Array,
  places: Int32Array,
  rowOf: Int32Array,
  start: Int32Array,
  neighbours: Int32Array,
  values: Float32Array,
  scale: number,
): void {
  const triangle = (size * (size + 1)) >> 1;
  const length = (slots * size * (slots * size + 1)) >> 1;
  for (let element = from; element < to; element++) {
    const own = entries.subarray((element & -lanes) * length + (element & (lanes - 1)));
    const place = places.subarray(element * slots);
    for (let a = 0; a < slots; a++) {
      if (place[a] < 0) continue;
      const row = rowOf[place[a] >> 1];
      const head = values.subarray(2 * triangle * row);
      for (let i = 0, at = triangle * (place[a] & 1); i < size; i++) {
        const high = a * size + i;
        const source = own.subarray((((high * (high + 1)) >> 1) + a * size) * lanes);
        for (let j = 0; j <= i; j++, at++) head[at] = scale * source[j * lanes];
      }
      for (let k = start[row]; k < start[row + 1]; k++) {
        let b = 0;
        while (b < slots && place[b] >> 1 !== neighbours[k]) b++;
        if (b === slots) continue;
        const block = values.subarray(size * size * k);
        const down = a > b ? size : 1;
        const across = a > b ? 1 : size;
        for (let i = 0; i < size; i++) {
          const high = Math.max(a, b) * size + i;
          const source = own.subarray((((high * (high + 1)) >> 1) + Math.min(a, b) * size) * lanes);
          for (let j = 0, at = i * down; j < size; j++, at += across) block[at] = scale * source[j * lanes];
        }
      }
    }
  }
}

/**
 * Replaces the triangles of these runs of `LANES` rows by the inverse of their sum. Returns
 * how many pivots were not positive. `work` holds a triangle and a column.
 */
export function invertRowHeads(
  from: Int,
  to: Int,
  rows: Int,
  size: Int,
  elements: Int32Array,
  blockOf: Int32Array,
  values: Float32Array,
  work: Lanes,
): Int {
  const triangle = (size * (size + 1)) >> 1;
  const sums = scalars(work);
  let failures = 0;
  for (let run = from; run < to; run++) {
    for (let lane = 0; lane < LANES; lane++) {
      const row = Math.min(rows - 1, run * LANES + lane);
      const head = values.subarray(2 * triangle * row);
      for (let k = 0; k < triangle; k++)
        sums[k * LANES + lane] = head[k] + (elements[blockOf[row]] > 1 ? head[triangle + k] : 0);
    }
    failures += invertPackedBlocks(0, 1, size, work, work.subarray(triangle));
    for (let row = run * LANES; row < Math.min(rows, (run + 1) * LANES); row++) {
      const head = values.subarray(2 * triangle * row);
      for (let i = 0, at = row - run * LANES; i < size; i++) {
        for (let j = 0; j <= i; j++, at += LANES) {
          head[i * size + j] = sums[at];
          head[j * size + i] = sums[at];
        }
      }
    }
  }
  return failures;
}
