import { memo, range } from "../../base/collections.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { gathered, sortByKey } from "../../linalg/index-sort.js";
import { itemsOf } from "../../linalg/workspace.js";
import type { ConnectedBlock } from "../../mesh/mesh.js";
import type { FacetSets } from "./facet-sets.js";

/** Cells with the same groups, and facets of the same classes, so that lanes never take different branches. */
export interface CellClass {
  /** An index into the topology's blocks. */
  readonly block: number;
  readonly label: number;
  readonly facetClasses: readonly number[];
  /** Numbered within the block, ascending, on all ranks. They lie in the topology's space. */
  readonly cells: Int32Array;
}

/** Numbers the class of each of these cells, in `ids`. Returns how many classes there are. */
function classify({ topology, classOf }: FacetSets, block: ConnectedBlock, cells: Int32Array, ids: Int32Array): number {
  const { type, label, facets } = block;
  const sides = REFERENCE_CELLS[type].facets.length;
  const known = new Map<number | string, number>();
  const next = (): number => known.size;
  const base = 3 * topology.labels.length;
  const fitsNumber = base ** (sides + 1) < Number.MAX_SAFE_INTEGER;
  for (let i = 0; i < cells.length; i++) {
    const at = cells[i] * sides;
    let code = label[cells[i]];
    for (let k = at; k < at + sides; k++) code = code * base + classOf[facets[k]];
    const key = fitsNumber ? code : `${label[cells[i]]} ${facets.slice(at, at + sides).map((facet) => classOf[facet])}`;
    ids[i] = memo(known, key, next);
  }
  return known.size;
}

/** The cells of each class in a block. Most have only facets of class 0, and differ by their labels alone. */
function cellsByClass(sets: FacetSets, block: ConnectedBlock): Int32Array[] {
  const { space, labels } = sets.topology;
  const { count, facets, label } = block;
  const sorted = space.bank.ints(count);
  const rangesOf = (cells: Int32Array, start: Int32Array, keys: number): Int32Array[] =>
    range(keys).map((key) => cells.subarray(start[key], start[key + 1]));
  return space.bank.borrow(() => {
    const keys = space.bank.ints(count);
    space.once(
      "keyPlainCells",
      itemsOf(count),
      facets,
      facets.length / count,
      sets.classOf,
      label,
      labels.length,
      keys,
    );
    const byLabel = sortByKey(space, keys, labels.length + 1);
    sorted.set(byLabel.items);
    const others = sorted.subarray(byLabel.start[labels.length]);
    const ids = keys.subarray(0, others.length);
    const classes = classify(sets, block, others, ids);
    const byClass = sortByKey(space, ids, classes);
    others.set(gathered(space, others, byClass.items));
    const lists = [...rangesOf(sorted, byLabel.start, labels.length), ...rangesOf(others, byClass.start, classes)];
    return lists.filter(({ length }) => length > 0).sort((a, b) => a[0] - b[0]);
  });
}

export function cellClasses(sets: FacetSets): CellClass[] {
  return sets.topology.blocks.flatMap((block, index) => {
    const sides = REFERENCE_CELLS[block.type].facets.length;
    return cellsByClass(sets, block).map((cells) => ({
      block: index,
      label: block.label[cells[0]],
      facetClasses: Array.from(
        block.facets.subarray(cells[0] * sides, (cells[0] + 1) * sides),
        (facet) => sets.classOf[facet],
      ),
      cells,
    }));
  });
}
