import { roundUp } from "../../base/collections.js";
import type { DiagonalBlocks } from "../operator/diagonal-blocks.js";
import { entriesOf } from "../operator/element-matrix.js";
import { NeighbourSum } from "../operator/neighbours.js";
import type { Operator } from "../operator/operator.js";
import type { Fill } from "../precondition/approximation.js";
import type { Loop, Workspace } from "../workspace.js";

/** The blocks of one size. */
interface BlockClass {
  readonly size: number;
  readonly count: number;
  /** Each block's first unknown. The last run is filled up with the last block. */
  readonly first: Int32Array;
  readonly values: Float64Array;
}

function countBySize(blockStart: Int32Array): number[] {
  const counts: number[] = [];
  for (let block = 0; block + 1 < blockStart.length; block++) {
    const size = blockStart[block + 1] - blockStart[block];
    while (counts.length <= size) counts.push(0);
    counts[size]++;
  }
  return counts;
}

function layOut(space: Workspace, starts: Int32Array, symmetric: boolean): [DiagonalBlocks, BlockClass[]] {
  const { team, bank } = space;
  const { lanes } = team;
  const counts = countBySize(starts);
  const padded = counts.map((count) => roundUp(count, lanes));
  const offsets = [0];
  padded.forEach((count, size) => offsets.push(offsets[size] + count * entriesOf(size, symmetric)));
  const values = bank.floats(offsets[counts.length]);
  const firsts = padded.map((count) => bank.ints(count));
  const place = bank.ints(starts.length - 1);
  const blockOf = bank.ints(starts[place.length]);
  const placed = new Int32Array(counts.length);
  for (let block = 0; block < place.length; block++) {
    const size = starts[block + 1] - starts[block];
    const index = placed[size]++;
    firsts[size][index] = starts[block];
    place[block] = offsets[size] + (index - (index % lanes)) * entriesOf(size, symmetric) + (index % lanes);
    for (let i = starts[block]; i < starts[block + 1]; i++) blockOf[i] = block;
  }
  const classes = counts.map((count, size) => {
    const first = firsts[size].fill(firsts[size][count - 1], count);
    return { size, count, first, values: values.subarray(offsets[size], offsets[size + 1]) };
  });
  const layout = { symmetric, lanes, blockStart: space.intsFrom(starts), blockOf, place, values };
  return [layout, classes.filter(({ size, count }) => size * count > 0)];
}

/** The places in `values` of the blocks of these unknowns. */
function placesOf(layout: DiagonalBlocks, unknowns: Int32Array): Int32Array {
  const { symmetric, lanes, blockStart, blockOf, place } = layout;
  const places: number[] = [];
  for (const unknown of unknowns) {
    const block = blockOf[unknown];
    if (unknown !== blockStart[block]) continue;
    const entries = entriesOf(blockStart[block + 1] - unknown, symmetric);
    for (let k = 0; k < entries; k++) places.push(place[block] + k * lanes);
  }
  return Int32Array.from(places);
}

/** The blocks of one size, bound to the vectors. */
interface BoundClass {
  /** Returns how many blocks had a pivot that was not positive. */
  invert(): number;
  readonly apply: Loop;
}

function bindClass(
  space: Workspace,
  blocks: BlockClass,
  symmetric: boolean,
  r: Float64Array,
  z: Float64Array,
): BoundClass {
  const { size, count, first, values } = blocks;
  const { lanes } = space.team;
  const entries = entriesOf(size, symmetric);
  const scratch = space.scratchPerThread(() => space.bank.floats(2 * size * lanes));
  const runs = { count: first.length / lanes, work: count * size * (size + 2) };
  const inversion = { ...runs, work: runs.work * size };
  const invert = (): number => {
    // The spare lanes of the last run repeat the last block.
    const lastLane = (count - 1) % lanes;
    for (let at = values.length - entries * lanes; at < values.length; at += lanes)
      values.fill(values[at + lastLane], at + lastLane, at + lanes);
    if (symmetric) return space.once("invertPackedBlocks", inversion, size, values, scratch);
    return space.once("invertSquareBlocks", inversion, size, values);
  };
  return { invert, apply: space.loop("applyBlocks", runs, size, entries, first, values, r, z, scratch) };
}

/** The diagonal blocks of the assembled matrix, which `fill` computes. It is collective. */
export function assembledBlocks(
  space: Workspace,
  operator: Operator,
  blockStart: Int32Array,
): { layout: DiagonalBlocks; classes: BlockClass[]; fill: () => void } {
  const { symmetric, distribution } = operator;
  const [layout, classes] = layOut(space, blockStart, symmetric);
  const shared = distribution.shared.map((unknowns) => placesOf(layout, unknowns));
  const neighbourSum = new NeighbourSum(distribution, shared);
  const fill = (): void => {
    layout.values.fill(0);
    operator.addBlocks(layout, space);
    neighbourSum.start(layout.values)();
  };
  return { layout, classes, fill };
}

/** Block Jacobi: z = B r, where B inverts the diagonal blocks of the assembled matrix. */
export function blockJacobi(
  space: Workspace,
  operator: Operator,
  blockStart: Int32Array,
  r: Float64Array,
  z: Float64Array,
): Fill {
  const { layout, classes, fill } = assembledBlocks(space, operator, blockStart);
  const bound = classes.map((blocks) => bindClass(space, blocks, operator.symmetric, r, z));
  const apply = (): void => {
    for (const blocks of bound) blocks.apply();
  };
  return async () => {
    fill();
    let failures = 0;
    for (const blocks of bound) failures += blocks.invert();
    return { apply, storedValues: layout.values.length, positive: failures === 0 };
  };
}
