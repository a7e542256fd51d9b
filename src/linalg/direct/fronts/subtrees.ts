// What routines/front-subtrees.ts needs to factorise whole subtrees by itself.
import type { Bank } from "../../../machine/bank.js";
import { entriesOf } from "../../operator/element-matrix.js";
import type { FrontContext, SubtreeIndex } from "./front.js";
import type { Storage } from "./storage.js";

const TABLE_INTS = { head: 18, perGroup: 7 };

export function allocateSubtreeIndex(
  { tree, plan }: Storage,
  home: Bank,
  groups: number,
  threads: number,
): SubtreeIndex {
  const stackAt = home.ints(tree.fronts);
  stackAt.set(plan.stackAt);
  return {
    table: home.ints(TABLE_INTS.head + TABLE_INTS.perGroup * groups),
    stackAt,
    schurAt: home.ints(tree.fronts),
    placeOf: Array.from({ length: threads }, () => home.ints(tree.unknownOf.length)),
  };
}

const startOf = ({ byteOffset, BYTES_PER_ELEMENT }: Int32Array | Float64Array): number =>
  byteOffset / BYTES_PER_ELEMENT;

/** Fills the index for one run. Returns false if any of the run's arrays lies in another bank. */
export function fillSubtreeIndex(
  { table, stackAt, schurAt }: SubtreeIndex,
  { storage, groups, schur }: Pick<FrontContext, "storage" | "groups" | "schur">,
): boolean {
  const { tree, heaps, plan, factorAt, updateAt, singular } = storage;
  const { fronts, parent, firstPivot, borders, children, elements, rankOf } = tree;
  const all = [...groups, ...groups.flatMap(({ kept }) => kept ?? []), ...(schur?.groups ?? [])];
  if (all.some(({ bank }) => bank.id !== heaps[0].bank.id)) return false;
  for (let front = parent.indexOf(-1); schur && front >= 0; front = parent.indexOf(-1, front + 1)) {
    const border = borders.start[front + 1] - borders.start[front];
    if (border > 0)
      schurAt[front] =
        startOf(schur.groups[schur.groupOf[front]].values) + schur.elementOf[front] * entriesOf(border, true);
  }
  const lists = [borders, children, elements].flatMap(({ start, items }) => [start, items]);
  const arrays = [parent, firstPivot, ...lists, rankOf, factorAt, updateAt, singular, stackAt, schurAt];
  const perGroup = groups.flatMap(({ first, size, lanes, unknowns, values, kept }) => {
    return [first, size, lanes, startOf(unknowns), startOf(values), kept?.size ?? 0, kept ? startOf(kept.values) : 0];
  });
  table.set([...arrays.map(startOf), +!!schur, firstPivot[fronts], plan.stackLength, groups.length, ...perGroup]);
  return true;
}
