// Describes a partial factorisation's Schur complements by the factor itself. See operator/factored.ts.
import { roundUp, sum } from "../../base/collections.js";
import type { Team } from "../../machine/team.js";
import { type ElementGroup, type ElementMatrix, entriesOf } from "../operator/element-matrix.js";
import type { Downdates, FactoredMatrix } from "../operator/factored.js";
import { factorPanel, factorStride } from "../routines/front-tiles.js";
import type { Analysis } from "./analyse.js";
import type { SchurTargets } from "./fronts/schur.js";
import type { Storage } from "./fronts/storage.js";
import { type FrontTree, innerBorder } from "./ordering/tree.js";

/** It takes more steps for each number, so it must have at most this share of those of the dense complements. */
const WORTHWHILE_SHARE = 0.75;

/** How many of each element's unknowns are kept; nothing unless they are its last, and as many in all elements. */
function keptSize(
  { count, size, unknowns }: ElementGroup,
  { rankOf, firstPivot, fronts }: FrontTree,
): number | undefined {
  const pivots = firstPivot[fronts];
  let inner = 0;
  while (inner < size && rankOf[unknowns[inner]] < pivots) inner++;
  for (let first = 0; first < count * size; first += size) {
    for (let i = 0; i < size; i++) if (rankOf[unknowns[first + i]] < pivots !== i < inner) return undefined;
  }
  return size - inner;
}

/** Room for the elements' kept blocks, group by group, if the complements are better left unformed. */
export function allocateKept({ matrix, tree }: Analysis, team: Team): ElementMatrix | undefined {
  const { fronts, firstPivot, borders, parent } = tree;
  let dense = 0;
  let factored = 0;
  for (let front = 0; front < fronts; front++) {
    const kept = borders.start[front + 1] - borders.start[front] - innerBorder(tree, front);
    factored += kept * (firstPivot[front + 1] - firstPivot[front]);
    if (parent[front] < 0) dense += entriesOf(kept, true);
  }
  if (!matrix.symmetric || factored >= WORTHWHILE_SHARE * dense) return undefined;
  const sizes = matrix.groups.map((group) => keptSize(group, tree) ?? Infinity);
  factored += sum(matrix.groups.map(({ count }, group) => count * entriesOf(sizes[group], true)));
  if (factored >= WORTHWHILE_SHARE * dense) return undefined;
  const groups = matrix.groups.map((whole, group) => {
    const size = sizes[group];
    const places = roundUp(whole.count, whole.lanes);
    const bank = team.bankFor(places * (8 * entriesOf(size, true) + 4 * size));
    const unknowns = bank.ints(places * size);
    for (let element = 1; element <= places; element++) {
      for (let i = 1; i <= size; i++) unknowns[element * size - i] = whole.unknowns[element * whole.size - i];
    }
    return { ...whole, bank: bank.handle, size, unknowns, values: bank.floats(places * entriesOf(size, true)) };
  });
  return { ...matrix, groups };
}

/** These fronts of one heap. */
function downdatesOf(storage: Storage, heap: number, listed: number[], ignored: number, team: Team): Downdates {
  const { tree, factorAt } = storage;
  const { firstPivot, borders, unknownOf } = tree;
  const { bank: handle, values } = storage.heaps[heap];
  const bank = team.bankWithId(handle.id);
  const fronts = bank.ints(4 * listed.length + 4);
  let entries = 0;
  let mostRows = 0;
  let mostColumns = 0;
  listed.forEach((front, k) => {
    const pivots = firstPivot[front + 1] - firstPivot[front];
    const skipped = innerBorder(tree, front) >> 2;
    const rows = roundUp(borders.start[front + 1] - borders.start[front], 4) - 4 * skipped;
    fronts[4 * k] = factorAt[front] + factorPanel(pivots, ((pivots + 3) >> 2) + skipped);
    fronts[4 * k + 1] = factorStride(pivots);
    fronts[4 * k + 2] = pivots;
    fronts[4 * k + 7] = fronts[4 * k + 3] + rows;
    entries += rows * pivots;
    mostRows = Math.max(mostRows, rows);
    mostColumns = Math.max(mostColumns, pivots);
  });
  fronts[4 * listed.length] = fronts[4 * listed.length - 4];
  const rows = bank.ints(fronts[4 * listed.length + 3]).fill(ignored);
  listed.forEach((front, k) => {
    const inner = innerBorder(tree, front);
    let at = fronts[4 * k + 3] + (inner & 3);
    for (let i = borders.start[front] + inner; i < borders.start[front + 1]; i++)
      rows[at++] = unknownOf[borders.items[i]];
  });
  return { bank: handle, count: listed.length, fronts, rows, values, entries, mostRows, mostColumns };
}

/** A dense element, and its parts as `FactoredMatrix` lists them. */
interface Root {
  readonly whole: number;
  readonly blocks: Int32Array;
  readonly fronts: Int32Array;
}

/** After a Cholesky factorisation in the team's lasting banks, which placed the fronts. */
export function factoredSchur(
  kept: ElementMatrix,
  storage: Storage,
  dense: readonly ElementGroup[],
  { groupOf, elementOf }: SchurTargets,
  team: Team,
): FactoredMatrix {
  const { tree, heapOf } = storage;
  const { parent, firstPivot, borders, elements } = tree;
  const firstsOf = (groups: readonly ElementGroup[]): number[] => {
    const firsts = [0];
    for (const { count } of groups) firsts.push(firsts.at(-1)! + count);
    return firsts;
  };
  const firstDense = firstsOf(dense);
  const firstKept = firstsOf(kept.groups);
  const listed = storage.heaps.map((): number[] => []);
  const roots: Root[] = [];
  const blocks = new Int32Array(2 * elements.items.length);
  const fronts = new Int32Array(2 * tree.fronts);
  const groupOfElement = new Int32Array(firstKept.at(-1)!);
  kept.groups.forEach((_, group) => groupOfElement.fill(group, firstKept[group], firstKept[group + 1]));
  for (let i = 0; i < elements.items.length; i++) {
    blocks[2 * i] = groupOfElement[elements.items[i]];
    blocks[2 * i + 1] = elements.items[i] - firstKept[blocks[2 * i]];
  }
  for (let front = 0, first = 0, firstListed = 0, end = 0; front < tree.fronts; front++) {
    const border = borders.start[front + 1] - borders.start[front];
    if (firstPivot[front + 1] > firstPivot[front] && border > innerBorder(tree, front)) {
      fronts[end++] = heapOf[front];
      fronts[end++] = listed[heapOf[front]].length;
      listed[heapOf[front]].push(front);
    }
    if (parent[front] >= 0) continue;
    if (border > 0) {
      const whole = firstDense[groupOf[front]] + elementOf[front];
      const own = blocks.subarray(2 * elements.start[first], 2 * elements.start[front + 1]);
      roots.push({ whole, blocks: own, fronts: fronts.subarray(firstListed, end) });
    }
    first = front + 1;
    firstListed = end;
  }
  const order = Int32Array.from(roots, ({ whole }) => whole);
  roots.sort((a, b) => a.whole - b.whole);
  const joined = (lists: Int32Array[]): FactoredMatrix["blocksOf"] => {
    const start = team.ints(lists.length + 1);
    lists.forEach(({ length }, k) => (start[k + 1] = start[k] + length));
    const items = team.ints(start[lists.length]);
    lists.forEach((list, k) => items.set(list, start[k]));
    return { start, items };
  };
  const blocksOf = joined(roots.map((root) => root.blocks));
  const frontsOf = joined(roots.map((root) => root.fronts));
  const downdates = listed.map((own, heap) => downdatesOf(storage, heap, own, kept.extendedSize, team));
  return { kept, downdates, blocksOf, frontsOf, order };
}
