import type { LabelTable } from "../build/labels.js";
import type { ElementList } from "./contents.js";

/** Corners alone would not do: the two curved halves of a ring have the same. */
function hasSameNodes(nodes: Int32Array, a: number, b: number, width: number): boolean {
  for (let i = 0; i < width; i++) {
    if (nodes[a + i] === nodes[b + i]) continue;
    let j = 0;
    while (j < width && nodes[b + j] !== nodes[a + i]) j++;
    if (j === width) return false;
  }
  return true;
}

/**
 * Whether some cell is the same as the one before it, or as the last. A surface that is listed twice shows so, whether
 * cell by cell or as a whole at the end. This takes a fraction of the time of a search for all repeats.
 */
function showsRepeats({ type, count, nodes }: ElementList): boolean {
  const { corners, nodes: width } = type;
  const last = (count - 1) * width;
  const lastSum = nodes.subarray(last, last + corners).reduce((sum, node) => sum + node, 0);
  let formerSum = -1;
  for (let at = 0; at < last; at += width) {
    let sum = 0;
    for (let k = 0; k < corners; k++) sum += nodes[at + k];
    if (sum === formerSum && hasSameNodes(nodes, at - width, at, width)) return true;
    if (sum === lastSum && hasSameNodes(nodes, last, at, width)) return true;
    formerSum = sum;
  }
  return false;
}

function isUniform(label: Int32Array): boolean {
  for (let cell = 1; cell < label.length; cell++) if (label[cell] !== label[0]) return false;
  return true;
}

/**
 * Version 2 lists a cell again for each further time that a group names it. Adds the groups of each repeat to the first
 * listing, and sets the repeat's label to -1.
 */
export function mergeRepeats(list: ElementList, label: Int32Array, table: LabelTable): void {
  if (isUniform(label) && !showsRepeats(list)) return;
  const { type, count, nodes } = list;
  const slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * count)));
  const mask = slots.length - 1;
  for (let cell = 0; cell < count; cell++) {
    if (label[cell] < 0) continue;
    const at = cell * type.nodes;
    let hash = 0;
    for (let k = 0; k < type.corners; k++) {
      const mixed = Math.imul(nodes[at + k], 0x9e3779b1);
      hash = (hash + Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b)) | 0;
    }
    let slot = hash >>> Math.clz32(mask);
    while (slots[slot] !== 0 && !hasSameNodes(nodes, (slots[slot] - 1) * type.nodes, at, type.nodes)) {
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
