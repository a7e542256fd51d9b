import { itemsOf, type Workspace } from "./workspace.js";

/** The items 0, 1, ... of each key in turn, and where each key's items start. */
export interface SortedItems {
  readonly items: Int32Array;
  readonly start: Int32Array;
}

/** Item i has the key `keys[i * stride]`, which is less than `keyCount`. All arrays lie in `space`. */
export function sortByKey(space: Workspace, keys: Int32Array, keyCount: number, stride: number = 1): SortedItems {
  const items = space.bank.ints(keys.length / stride, false);
  const start = space.bank.ints(keyCount + 2);
  space.inOrder("countKeys", itemsOf(items.length), keys, stride, start);
  space.routines.accumulateCounts(0, keyCount + 1, start);
  space.inOrder("fileByKey", itemsOf(items.length), keys, stride, start, items);
  return { items, start };
}

/** The entries of `values` at these places. */
export function gathered(space: Workspace, values: Int32Array, places: Int32Array): Int32Array {
  const out = space.bank.ints(places.length, false);
  space.once("gatherInts", itemsOf(places.length), places, 1, values, out);
  return out;
}
