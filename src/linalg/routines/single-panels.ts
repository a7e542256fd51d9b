/**
 * A symmetric matrix in floats, as one stream of blocks. A panel is `SINGLE_LANES` neighbouring unknowns, so that it needs
 * no gathering. A block B has triples of panels, each triple column after column. In `records` it has its columns, its
 * triples, its first column's unknown, and each panel's first unknown. It stands for B + B', or for -B B' if its columns
 * have no unknown.
 *
 * An item, which is an element or a front, has its blocks at `recordStart` and `valueStart`. Given no `write`, the
 * routines that pack put each item's lengths there.
 */
import { type Int, SINGLE_LANES, type SingleLanes, spreadSingle, spreadSum } from "../../machine/lanes.js";
import { LANES, type Lanes, loadLanes, storeLanes } from "../../machine/lanes.js";

const PANEL_HEAD = 3;
const NO_UNKNOWN = -1;

/** Writes a block's record, and for each row its place in the first column, or -1. Returns the number of triples. */
function recordBlock(
  rows: Int,
  unknowns: Int32Array,
  free: Int,
  columns: Int,
  firstColumn: Int,
  record: Int32Array,
  placeOf: Int32Array,
): Int {
  let panels = 0;
  let place = 0;
  let first = 0 - SINGLE_LANES;
  for (let i = 0; i < rows; i++) {
    placeOf[i] = -1;
    if (unknowns[i] >= free) continue;
    if (unknowns[i] < first || unknowns[i] >= first + SINGLE_LANES) {
      first = unknowns[i];
      record[PANEL_HEAD + panels] = first;
      place = ((panels - (panels % 3)) * columns + (panels % 3)) * SINGLE_LANES;
      panels++;
    }
    placeOf[i] = place + unknowns[i] - first;
  }
  for (; panels % 3 > 0; panels++) record[PANEL_HEAD + panels] = first;
  record[0] = columns;
  record[1] = Math.trunc(panels / 3);
  record[2] = firstColumn;
  return record[1];
}

/** Packs W times `scale`: see front-downdates.ts. `work` has room for two records. */
export function packFronts(
  from: Int,
  to: Int,
  fronts: Int32Array,
  rows: Int32Array,
  m: Float64Array,
  free: Int,
  recordStart: Int32Array,
  valueStart: Int32Array,
  records: Int32Array,
  values: Float32Array,
  work: Int32Array,
  write: Int,
  scale: number,
): void {
  for (let front = from; front < to; front++) {
    const columns = fronts[4 * front + 2];
    const count = fronts[4 * front + 7] - fronts[4 * front + 3];
    let record = work.subarray(count);
    if (write) record = records.subarray(recordStart[front]);
    const triples = recordBlock(count, rows.subarray(fronts[4 * front + 3]), free, columns, NO_UNKNOWN, record, work);
    if (!write) {
      recordStart[front] = PANEL_HEAD + 3 * triples;
      valueStart[front] = 3 * SINGLE_LANES * triples * columns;
      continue;
    }
    for (let i = 0; i < count; i++) {
      if (work[i] < 0) continue;
      let source = fronts[4 * front] + (i >> 2) * fronts[4 * front + 1] + (i & 3);
      for (let j = 0, at = valueStart[front] + work[i]; j < columns; j++, at += 3 * SINGLE_LANES, source += 4)
        values[at] = scale * m[source];
    }
  }
}

/** Lists an element's free rows by their unknowns, and those too. Returns how many there are. */
function sortFreeRows(size: Int, unknowns: Int32Array, free: Int, rowOf: Int32Array, sorted: Int32Array): Int {
  let count = 0;
  for (let i = 0; i < size; i++) {
    if (unknowns[i] >= free) continue;
    let at = count;
    for (; at > 0 && sorted[at - 1] > unknowns[i]; at--) {
      sorted[at] = sorted[at - 1];
      rowOf[at] = rowOf[at - 1];
    }
    sorted[at] = unknowns[i];
    rowOf[at] = i;
    count++;
  }
  return count;
}

/** Packs symmetric elements times `scale`, with a block for each run of unknowns. `work` has room for four records. */
export function packElements(
  from: Int,
  to: Int,
  size: Int,
  lanes: Int,
  unknowns: Int32Array,
  entries: Float64Array,
  free: Int,
  recordStart: Int32Array,
  valueStart: Int32Array,
  records: Int32Array,
  values: Float32Array,
  work: Int32Array,
  write: Int,
  scale: number,
): void {
  const rowOf = work.subarray(size);
  const sorted = rowOf.subarray(size);
  for (let element = from; element < to; element++) {
    const a = entries.subarray((element & -lanes) * ((size * (size + 1)) >> 1) + (element & (lanes - 1)));
    const count = sortFreeRows(size, unknowns.subarray(element * size), free, rowOf, sorted);
    let recordAt = write ? recordStart[element] : 0;
    let valueAt = write ? valueStart[element] : 0;
    for (let first = 0, end = 1; first < count; first = end, end++) {
      while (end < count && sorted[end] === sorted[end - 1] + 1) end++;
      let record = sorted.subarray(size);
      if (write) record = records.subarray(recordAt);
      const triples = recordBlock(
        count - first,
        sorted.subarray(first),
        free,
        end - first,
        sorted[first],
        record,
        work,
      );
      for (let i = first; write && i < count; i++) {
        // The block on the diagonal counts twice.
        const weight = i < end ? 0.5 * scale : scale;
        for (let j = first, at = valueAt + work[i - first]; j < end; j++, at += 3 * SINGLE_LANES) {
          const high = Math.max(rowOf[i], rowOf[j]);
          values[at] = weight * a[(((high * (high - 1)) >> 1) + rowOf[i] + rowOf[j]) * lanes];
        }
      }
      recordAt += PANEL_HEAD + 3 * triples;
      valueAt += 3 * SINGLE_LANES * triples * (end - first);
    }
    if (write) continue;
    recordStart[element] = recordAt;
    valueStart[element] = valueAt;
  }
}

/**
 * Turns the lengths of some items into starts, from those in `ends` on, and moves those on. `items` has pairs of a group
 * and an index in it.
 */
export function placeItems(
  from: Int,
  to: Int,
  items: Int32Array,
  firstOfGroup: Int32Array,
  recordStart: Int32Array,
  valueStart: Int32Array,
  ends: Int32Array,
): void {
  for (let k = from; k < to; k += 2) {
    const item = firstOfGroup[items[k]] + items[k + 1];
    ends[0] += recordStart[item];
    ends[1] += valueStart[item];
    recordStart[item] = ends[0] - recordStart[item];
    valueStart[item] = ends[1] - valueStart[item];
  }
}

/** sums = B' x, with each sum still spread over the lanes. */
function findColumnSums(record: Int32Array, block: SingleLanes, x: Float32Array, sums: SingleLanes): void {
  const columns = record[0];
  for (let k = PANEL_HEAD, at = 0; k < PANEL_HEAD + 3 * record[1]; k += 3) {
    const first: SingleLanes = x.subarray(record[k]);
    const second: SingleLanes = x.subarray(record[k + 1]);
    const third: SingleLanes = x.subarray(record[k + 2]);
    const x0 = first[0];
    const x1 = second[0];
    const x2 = third[0];
    if (at === 0)
      for (let j = 0; j < columns; j++, at += 3) sums[j] = block[at] * x0 + block[at + 1] * x1 + block[at + 2] * x2;
    else for (let j = 0; j < columns; j++, at += 3) sums[j] += block[at] * x0 + block[at + 1] * x1 + block[at + 2] * x2;
  }
}

/** y += B u, where each entry of u fills all lanes. */
function addRowSums(record: Int32Array, block: SingleLanes, u: SingleLanes, y: Float32Array): void {
  const columns = record[0];
  for (let k = PANEL_HEAD, at = 0; k < PANEL_HEAD + 3 * record[1]; k += 3) {
    let y0 = spreadSingle(0);
    let y1 = y0;
    let y2 = y0;
    for (let j = 0; j < columns; j++, at += 3) {
      const factor = u[j];
      y0 += block[at] * factor;
      y1 += block[at + 1] * factor;
      y2 += block[at + 2] * factor;
    }
    const first: SingleLanes = y.subarray(record[k]);
    const second: SingleLanes = y.subarray(record[k + 1]);
    const third: SingleLanes = y.subarray(record[k + 2]);
    first[0] += y0;
    second[0] += y1;
    third[0] += y2;
  }
}

/**
 * y += A x for some pieces of the stream, each with its record and its value in `cuts`. `sums` has room for a block's
 * columns.
 */
export function addPanelProducts(
  from: Int,
  to: Int,
  cuts: Int32Array,
  records: Int32Array,
  values: Float32Array,
  x: Float32Array,
  y: Float32Array,
  sums: Float32Array,
): void {
  const wide: SingleLanes = sums;
  for (
    let at = cuts[2 * from], valueAt = cuts[2 * from + 1];
    at < cuts[2 * to];
    at += PANEL_HEAD + 3 * records[at + 1]
  ) {
    const record = records.subarray(at);
    const block = values.subarray(valueAt);
    const columns = record[0];
    const first = record[2];
    findColumnSums(record, block, x, wide);
    if (first === NO_UNKNOWN) for (let j = 0; j < columns; j++) wide[j] = -spreadSum(wide[j]);
    else {
      for (let j = 0; j < columns; j++) {
        wide[j] = spreadSum(wide[j]);
        y[first + j] += sums[j * SINGLE_LANES];
        wide[j] = spreadSingle(x[first + j]);
      }
    }
    addRowSums(record, block, wide, y);
    valueAt += 3 * SINGLE_LANES * record[1] * columns;
  }
}

export function scaleIntoSingles(from: Int, to: Int, x: Lanes, singles: Float32Array, scale: number): void {
  for (let i = from; i < to; i++) storeLanes(singles, i * LANES, scale * x[i]);
}

/** y = `scale` times the sum of `count` vectors that stand `length` apart, which it clears. */
export function collectSingles(
  from: Int,
  to: Int,
  count: Int,
  length: Int,
  sums: Float32Array,
  y: Lanes,
  scale: number,
): void {
  for (let k = 0; k < count; k++) {
    for (let i = from, at = k * length + from * LANES; i < to; i++, at += LANES) {
      y[i] = (k > 0 ? y[i] : 0) + scale * loadLanes(sums, at);
      storeLanes(sums, at, 0);
    }
  }
}
