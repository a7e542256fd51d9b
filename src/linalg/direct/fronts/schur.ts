import type { Team } from "../../../machine/team.js";
import { type ElementGroup, type ElementMatrix, entriesOf } from "../../operator/element-matrix.js";
import type { FrontTree } from "../ordering/tree.js";

/** Where the roots' updates go. */
export interface SchurTargets {
  /** Of each group. */
  readonly values: readonly Float64Array[];
  /** For each root with a border: its group, and its element in that. */
  readonly groupOf: Int32Array;
  readonly elementOf: Int32Array;
}

function elementCentres({ groups, dim }: ElementMatrix, elements: number): Float64Array {
  const centres = new Float64Array(elements * dim);
  let at = 0;
  for (const group of groups) {
    centres.set(group.centres.subarray(0, group.count * dim), at);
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
  const centres = rootsBySize.size > 0 ? elementCentres(matrix, elements.items.length) : new Float64Array();
  const groups: ElementGroup[] = [];

  const describe = (root: number, group: ElementGroup, element: number): void => {
    const { size, unknowns } = group;
    for (let i = 0; i < size; i++) unknowns[element * size + i] = unknownOf[borders.items[borders.start[root] + i]];
    let first = root;
    while (children.start[first] < children.start[first + 1]) first = children.items[children.start[first]];
    const [from, to] = [elements.start[first], elements.start[root + 1]];
    for (let axis = 0; axis < dim; axis++) {
      let sum = 0;
      for (let i = from; i < to; i++) sum += centres[elements.items[i] * dim + axis];
      group.centres[element * dim + axis] = sum / (to - from);
    }
    groupOf[root] = groups.length;
    elementOf[root] = element;
  };

  for (const [size, roots] of rootsBySize) {
    const entries = entriesOf(size, matrix.symmetric);
    const bytes = 8 * entries + 4 * size;
    const most = Math.max(1, Math.floor(team.bankBytes / 2 / bytes));
    for (let first = 0; first < roots.length; first += most) {
      const count = Math.min(most, roots.length - first);
      const bank = team.bankFor(count * bytes);
      const [unknowns, values] = [bank.ints(count * size), bank.floats(count * entries)];
      const group = {
        bank: bank.handle,
        count,
        size,
        lanes: 1,
        unknowns,
        values,
        centres: new Float64Array(count * dim),
      };
      for (let element = 0; element < count; element++) describe(roots[first + element], group, element);
      groups.push(group);
    }
  }
  return { groups, targets: { values: groups.map(({ values }) => values), groupOf, elementOf } };
}
