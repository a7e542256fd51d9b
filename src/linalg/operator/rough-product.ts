// Unformed Schur complements in floats, repacked for products: see routines/single-panels.ts.
import { roundUp, sum } from "../../base/collections.js";
import type { Workspace } from "../workspace.js";
import { entriesOf } from "./element-matrix.js";
import { unitOf } from "./elements.js";
import type { FactoredMatrix } from "./factored.js";
import type { RoughProduct } from "../precondition/approximation.js";

/** Pieces of the stream, with about as many values each. */
const PIECES = 256;

type Stream = [recordStart: Int32Array, valueStart: Int32Array, records: Int32Array, values: Float32Array];

/** Runs the routines that pack over all items. The matrix is multiplied by `scale`. */
function pack(
  space: Workspace,
  matrix: FactoredMatrix,
  free: number,
  stream: Stream,
  write: number,
  scale: number,
): void {
  const { kept, downdates } = matrix;
  const [recordStart, valueStart, records, values] = stream;
  let first = 0;
  const next = (count: number, rows: number): [number, ...Stream, Int32Array[], number] => {
    const work = space.scratchPerThread(() => space.bank.ints(4 * rows + 8, false));
    first += count;
    return [
      free,
      recordStart.subarray(first - count),
      valueStart.subarray(first - count),
      records,
      values,
      work,
      write,
    ];
  };
  for (const { count, size, lanes, unknowns, values: entries } of kept.groups) {
    const items = { count, work: count * entriesOf(size, true) };
    space.once("packElements", items, size, lanes, unknowns, entries, ...next(count, size), scale);
  }
  for (const { count, entries, mostRows, fronts, rows, values: m } of downdates)
    space.once("packFronts", { count, work: entries }, fronts, rows, m, ...next(count, mostRows), Math.sqrt(scale));
}

/**
 * Lays the items out element by element, since the parts of one share their unknowns. Returns where each piece, and
 * then the end, lies among the records and the values.
 */
function layOut(space: Workspace, matrix: FactoredMatrix, recordStart: Int32Array, valueStart: Int32Array): number[] {
  const { kept, downdates, blocksOf, frontsOf, order } = matrix;
  const firsts = [0];
  for (const { count } of [...kept.groups, ...downdates]) firsts.push(firsts.at(-1)! + count);
  const firstOfGroup = space.intsFrom(firsts);
  const firstOfHeap = firstOfGroup.subarray(kept.groups.length);
  const [blocks, fronts] = [blocksOf, frontsOf].map(({ items }) => space.intsFrom(items));
  const total = valueStart.reduce((length, own) => length + own, 0);
  const ends = space.bank.ints(2);
  const cuts = [0, 0];
  const { placeItems } = space.routines;
  for (const whole of order) {
    placeItems(blocksOf.start[whole], blocksOf.start[whole + 1], blocks, firstOfGroup, recordStart, valueStart, ends);
    placeItems(frontsOf.start[whole], frontsOf.start[whole + 1], fronts, firstOfHeap, recordStart, valueStart, ends);
    while (cuts.length < 2 * PIECES && ends[1] >= (total * cuts.length) / (2 * PIECES)) cuts.push(ends[0], ends[1]);
  }
  return [...cuts, ...ends];
}

/** The matrix must lie in the bank of `space`, like the vectors x and y of its `size` free unknowns. */
export function roughProduct(
  space: Workspace,
  matrix: FactoredMatrix,
  size: number,
  x: Float64Array,
  y: Float64Array,
): RoughProduct {
  const { bank, team } = space;
  const { kept, downdates } = matrix;
  const items = sum([...kept.groups, ...downdates].map(({ count }) => count));
  const starts = [bank.ints(items), bank.ints(items)] as const;
  const cuts = space.briefly((scratch) => {
    pack(scratch, matrix, size, [...starts, scratch.bank.ints(0), scratch.bank.singles(0)], 0, 1);
    return layOut(scratch, matrix, ...starts);
  });
  const wide = team.backend.singleLanes;
  const sizes = kept.groups.map((group) => group.size);
  const columns = Math.max(...sizes, ...downdates.map(({ mostColumns }) => mostColumns));
  const [records, values] = [bank.ints(cuts.at(-2)!), bank.singles(cuts.at(-1)!, false)];
  const stream: Stream = [...starts, records, values];
  // Otherwise the first group to be packed would touch all the new memory, perhaps on one thread.
  space.once("clearSingles", space.singleLanesOf(values.length), values);

  const length = roundUp(size + wide, 16);
  const singles = bank.singles(length);
  const sums = bank.singles(team.threads * length);
  const vector = space.lanesOf(size);
  const largest = space.largest("largestMagnitude", vector, x);
  const enter = space.loop("scaleIntoSingles", vector, x, singles);
  const addProducts = space.loop(
    "addPanelProducts",
    { count: cuts.length / 2 - 1, work: values.length },
    space.intsFrom(cuts),
    records,
    values,
    singles,
    space.perThread((thread) => sums.subarray(thread * length)),
    space.perThread(() => bank.singles(columns * wide)),
  );
  const leave = space.loop("collectSingles", vector, team.threads, length, sums, y);
  let unit = 1;
  return {
    fill() {
      unit = unitOf(kept);
      space.briefly((scratch) => pack(scratch, matrix, size, stream, 1, 1 / unit));
    },
    multiply() {
      const scale = largest() || 1;
      enter(1 / scale);
      addProducts();
      leave(scale * unit);
    },
  };
}
