import type { LabelTable } from "../labels.js";
import type { ElementList } from "./contents.js";

function hasSameCorners(nodes: Int32Array, a: number, b: number, corners: number): boolean {
  for (let i = 0; i < corners; i++) {
    let j = 0;
    while (j < corners && nodes[b + j] !== nodes[a + i]) j++;
    if (j === corners) return false;
  }
  return true;
}

/**
 * Version 2 lists a cell again for each further group that it is in. Adds the groups of each repeat to the first
 * listing, and sets the repeat's label to -1.
 */
export function mergeRepeats({ type, count, nodes }: ElementList, label: Int32Array, table: LabelTable): void {
  if (label.every((each) => each === label[0])) return;
  const slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * count)));
  const mask = slots.length - 1;
  for (let cell = 0; cell < count; cell++) {
    const at = cell * type.nodes;
    let hash = 0;
    for (let k = 0; k < type.corners; k++) {
      const mixed = Math.imul(nodes[at + k], 0x9e3779b1);
      hash = (hash + Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b)) | 0;
    }
    let slot = hash >>> Math.clz32(mask);
    while (slots[slot] !== 0 && !hasSameCorners(nodes, (slots[slot] - 1) * type.nodes, at, type.corners)) {
      slot = (slot + 1) & mask;
    }
    const first = slots[slot] - 1;
    if (first < 0) slots[slot] = cell + 1;
    else {
      label[first] = table.union(label[first], label[cell]);
      label[cell] = -1;
    }
  }
}
