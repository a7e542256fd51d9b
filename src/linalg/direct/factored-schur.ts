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
  return { bank: handle, count: listed.length, fronts, rows, values, entries, mostColumns };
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
  const blocksOf: number[][] = [];
  const frontsOf: number[][] = [];
  let blocks: number[] = [];
  let fronts: number[] = [];
  for (let front = 0; front < tree.fronts; front++) {
    const border = borders.start[front + 1] - borders.start[front];
    const heap = heapOf[front];
    if (firstPivot[front + 1] > firstPivot[front] && border > innerBorder(tree, front)) {
      fronts.push(heap, listed[heap].length);
      listed[heap].push(front);
    }
    for (let i = elements.start[front]; i < elements.start[front + 1]; i++) {
      const group = firstKept.findLastIndex((first) => first <= elements.items[i]);
      blocks.push(group, elements.items[i] - firstKept[group]);
    }
    if (parent[front] >= 0) continue;
    if (border > 0) {
      blocksOf[firstDense[groupOf[front]] + elementOf[front]] = blocks;
      frontsOf[firstDense[groupOf[front]] + elementOf[front]] = fronts;
    }
    blocks = [];
    fronts = [];
  }
  const joined = (lists: number[][]): FactoredMatrix["blocksOf"] => {
    const start = new Int32Array(lists.length + 1);
    lists.forEach(({ length }, k) => (start[k + 1] = start[k] + length));
    const items = new Int32Array(start[lists.length]);
    lists.forEach((list, k) => items.set(list, start[k]));
    return { start, items };
  };
  const downdates = listed.map((own, heap) => downdatesOf(storage, heap, own, kept.extendedSize, team));
  return { kept, downdates, blocksOf: joined(blocksOf), frontsOf: joined(frontsOf) };
}
