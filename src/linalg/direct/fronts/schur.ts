import { once, range, sum } from "../../../base/collections.js";
import type { Team } from "../../../machine/team.js";
import { type ElementGroup, type ElementMatrix, entriesOf } from "../../operator/element-matrix.js";
import type { FrontTree } from "../ordering/tree.js";

/** Where the roots' updates go. */
export interface SchurTargets {
  readonly groups: readonly Pick<ElementGroup, "bank" | "values">[];
  /** For each root with a border: its group, and its element in that. */
  readonly groupOf: Int32Array;
  readonly elementOf: Int32Array;
}

function elementCentres({ groups, dim }: ElementMatrix, elements: number): Float64Array {
  const centres = new Float64Array(elements * dim);
  let at = 0;
  for (const group of groups) {
    centres.set(group.centres().subarray(0, group.count * dim), at);
    at += group.count * dim;
  }
  return centres;
}

/** One element, still without values, for each root that has a border. */
export function allocateSchur(
  matrix: ElementMatrix,
  tree: FrontTree,
  team: Team,
): { groups: ElementGroup[]; targets: SchurTargets } {
  const { fronts, parent, borders, elements, children, unknownOf } = tree;
  const { dim } = matrix;
  const rootsBySize = new Map<number, number[]>();
  for (let front = 0; front < fronts; front++) {
    const size = borders.start[front + 1] - borders.start[front];
    if (parent[front] >= 0 || size === 0) continue;
    if (!rootsBySize.has(size)) rootsBySize.set(size, []);
    rootsBySize.get(size)!.push(front);
  }
  const [groupOf, elementOf] = [team.ints(fronts), team.ints(fronts)];
  const ofElements = once(() => elementCentres(matrix, elements.items.length));
  const groups: ElementGroup[] = [];

  const describe = (root: number, group: ElementGroup, element: number): void => {
    const { size, unknowns } = group;
    for (let i = 0; i < size; i++) unknowns[element * size + i] = unknownOf[borders.items[borders.start[root] + i]];
    groupOf[root] = groups.length;
    elementOf[root] = element;
  };

  const centresOf = (roots: readonly number[]): Float64Array => {
    const own = ofElements();
    const centres = new Float64Array(roots.length * dim);
    roots.forEach((root, element) => {
      let first = root;
      while (children.start[first] < children.start[first + 1]) first = children.items[children.start[first]];
      const [from, to] = [elements.start[first], elements.start[root + 1]];
      for (let axis = 0; axis < dim; axis++) {
        let total = 0;
        for (let i = from; i < to; i++) total += own[elements.items[i] * dim + axis];
        centres[element * dim + axis] = total / (to - from);
      }
    });
    return centres;
  };

  // All lists of unknowns come first. Between values that are never formed, each would take a huge page.
  const planned = [...rootsBySize].flatMap(([size, all]) => {
    const entries = entriesOf(size, matrix.symmetric);
    const most = Math.max(1, Math.floor(team.bankBytes / 2 / (8 * entries + 4 * size)));
    return range(Math.ceil(all.length / most)).map((k) => ({
      size,
      entries,
      roots: all.slice(k * most, (k + 1) * most),
    }));
  });
  const bytesOf = ({ size, entries, roots }: (typeof planned)[0]): number => roots.length * (8 * entries + 4 * size);
  const total = sum(planned.map(bytesOf));
  const common = planned.length > 0 && total < team.bankBytes / 2 ? team.bankFor(total) : undefined;
  const lists = planned.map(({ size, roots }) => common?.ints(roots.length * size));
  planned.forEach((each, k) => {
    const { size, entries, roots } = each;
    const count = roots.length;
    const bank = common ?? team.bankFor(bytesOf(each));
    const unknowns = lists[k] ?? bank.ints(count * size);
    const values = bank.floats(count * entries);
    const group = {
      bank: bank.handle,
      count,
      size,
      lanes: 1,
      unknowns,
      values,
      centres: once(() => centresOf(roots)),
    };
    roots.forEach((root, element) => describe(root, group, element));
    groups.push(group);
  });
  return { groups, targets: { groups: groups.map(({ bank, values }) => ({ bank, values })), groupOf, elementOf } };
}
