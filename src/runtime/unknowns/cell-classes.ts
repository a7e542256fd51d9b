import { REFERENCE_CELLS } from "../../elements/cells.js";
import type { ConnectedBlock } from "../../mesh/mesh.js";
import type { FacetSets } from "./facet-sets.js";

/** Cells with the same groups, and facets of the same classes, so that lanes never take different branches. */
export interface CellClass {
  /** An index into the topology's blocks. */
  readonly block: number;
  readonly label: number;
  readonly facetClasses: readonly number[];
  /** Numbered within the block, ascending, on all ranks. */
  readonly cells: Int32Array;
}

/** Numbers each cell's class, and gives the first cell of each. */
function classify(
  { type, count, label, facets }: ConnectedBlock,
  classOf: Int32Array,
  labels: number,
): { ids: Int32Array; firsts: number[] } {
  const sides = REFERENCE_CELLS[type].facets.length;
  const ids = new Int32Array(count);
  const firsts: number[] = [];
  const startClass = (cell: number): number => {
    firsts.push(cell);
    return firsts.length - 1;
  };
  const plain = new Int32Array(labels).fill(-1);
  const marked = new Map<number | string, number>();
  const base = 3 * labels;
  const fitsNumber = base ** (sides + 1) < Number.MAX_SAFE_INTEGER;
  for (let cell = 0; cell < count; cell++) {
    let code = 0;
    for (let k = cell * sides; k < (cell + 1) * sides; k++) code = code * base + classOf[facets[k]];
    if (code === 0) {
      if (plain[label[cell]] < 0) plain[label[cell]] = startClass(cell);
      ids[cell] = plain[label[cell]];
      continue;
    }
    const key = fitsNumber
      ? code * base + label[cell]
      : `${label[cell]} ${facets.slice(cell * sides, (cell + 1) * sides).map((facet) => classOf[facet])}`;
    if (!marked.has(key)) marked.set(key, startClass(cell));
    ids[cell] = marked.get(key)!;
  }
  return { ids, firsts };
}

/** The items 0, 1, ... of each key in turn, and where each key's items start. */
export function sortByKey(keys: Int32Array, keyCount: number): { items: Int32Array; start: Int32Array } {
  const start = new Int32Array(keyCount + 2);
  for (let i = 0; i < keys.length; i++) start[keys[i] + 2]++;
  for (let key = 2; key < start.length; key++) start[key] += start[key - 1];
  const items = new Int32Array(keys.length);
  for (let i = 0; i < keys.length; i++) items[start[keys[i] + 1]++] = i;
  return { items, start };
}

export function cellClasses({ topology, classOf }: FacetSets): CellClass[] {
  return topology.blocks.flatMap((block, index) => {
    const sides = REFERENCE_CELLS[block.type].facets.length;
    const { ids, firsts } = classify(block, classOf, topology.labels.length);
    const { items, start } = sortByKey(ids, firsts.length);
    return firsts.map((cell, id) => ({
      block: index,
      label: block.label[cell],
      facetClasses: Array.from(block.facets.subarray(cell * sides, (cell + 1) * sides), (facet) => classOf[facet]),
      cells: items.subarray(start[id], start[id + 1]),
    }));
  });
}
