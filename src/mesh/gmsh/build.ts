import { InputError } from "../../base/errors.js";
import type { CellType } from "../../elements/cells.js";
import { mergeBlocks } from "../build/blocks.js";
import { LabelTable } from "../build/labels.js";
import type { CellBlock, Group, Mesh } from "../mesh.js";
import { completeCells } from "./complete.js";
import type { Contents, ElementList, Owner } from "./contents.js";
import { partitionWarnings } from "./partitions.js";
import { flatten } from "./plane.js";
import { mergeRepeats } from "./repeats.js";

interface Grouping {
  readonly groups: Group[];
  readonly unusableGroups: NonNullable<Mesh["unusableGroups"]>;
  readonly table: LabelTable;
  /** Each owner's label, or -1 if its elements are to be dropped. */
  readonly labelOf: Int32Array;
}

function ownersInUse({ owners, elements }: Contents): Owner[] {
  const used = new Uint8Array(owners.length);
  for (const { count, owner } of elements.values()) for (let i = 0; i < count; i++) used[owner[i]] = 1;
  return owners.filter((owner, index) => used[index] && !owner.artificial);
}

function findGrouping(contents: Contents, inUse: readonly Owner[], dim: number): Grouping {
  const { owners, names, shareNames, warnings } = contents;
  const relevant = new Set(inUse.filter((owner) => owner.dim >= dim - 1));
  const physical = [...relevant].some((owner) => owner.physicals.length > 0);
  const numbersOf = (owner: Owner): number[] => (physical ? owner.physicals : owner.entity > 0 ? [owner.entity] : []);
  const keyOf = (groupDim: number, number: number): string => `${groupDim} ${number}`;
  const nameOf = new Map(physical ? names.map((entry) => [keyOf(entry.dim, entry.number), entry.name]) : []);

  const groups: Group[] = [];
  const indexOf = new Map<string, number>();
  for (const groupDim of [dim, dim - 1]) {
    const numbers = new Set([...relevant].flatMap((owner) => (owner.dim === groupDim ? numbersOf(owner) : [])));
    for (const number of [...numbers].sort((a, b) => a - b)) {
      const key = keyOf(groupDim, number);
      indexOf.set(key, groups.length);
      groups.push({ of: groupDim === dim ? "cells" : "facets", number, name: nameOf.get(key) ?? String(number) });
    }
  }
  if (!physical && names.some((entry) => entry.dim >= dim - 1)) {
    warnings.push(
      "the file names groups but puts no element in them, so the groups here are its numbered entities; " +
        "version 2.2 loses its groups under Mesh.SaveAll, and version 4.1 keeps them",
    );
  }
  const unusableGroups = names
    .filter((entry) => !physical || !indexOf.has(keyOf(entry.dim, entry.number)))
    .map(({ dim: groupDim, name }) => {
      const lower = `holds ${groupDim === 0 ? "points" : "curves"}, and only groups of cells or facets can be used`;
      return { name, reason: groupDim < dim - 1 ? lower : "has no elements in the file" };
    });
  for (const name of shareNames) {
    unusableGroups.push({ name, reason: "is one partition's share of a group; name the whole group" });
  }

  const table = new LabelTable();
  const labelOf = Int32Array.from(owners, (owner) => {
    if (!relevant.has(owner)) return -1;
    return table.labelOf(numbersOf(owner).map((number) => indexOf.get(keyOf(owner.dim, number))!));
  });
  return { groups, unusableGroups, table, labelOf };
}

function trimmed<T extends Int32Array | Float64Array>(array: T, length: number): T {
  return array.length === length ? array : (array.slice(0, length) as T);
}

/** Takes over the list's arrays. The block has as many nodes for each cell as the file gave. */
function cellsOf(list: ElementList, { labelOf, table }: Grouping, mayRepeat: boolean): CellBlock {
  const { type, nodes, ids } = list;
  const label = list.owner.subarray(0, list.count);
  for (let cell = 0; cell < label.length; cell++) label[cell] = labelOf[label[cell]];
  if (mayRepeat) mergeRepeats(list, label, table);
  let count = 0;
  for (let cell = 0; cell < label.length; cell++) {
    if (label[cell] < 0) continue;
    if (count < cell) nodes.copyWithin(count * type.nodes, cell * type.nodes, (cell + 1) * type.nodes);
    label[count] = label[cell];
    ids[count++] = ids[cell];
  }
  return {
    type: type.shape as CellType,
    geometryOrder: type.order,
    count,
    nodes: trimmed(nodes, count * type.nodes),
    label: trimmed(list.owner, count),
    ids: trimmed(ids, count),
  };
}

function marksOf(lists: readonly ElementList[], labelOf: Int32Array): Mesh["marked"] {
  const most = lists.reduce((sum, list) => sum + list.count, 0);
  const corners = new Int32Array(4 * most).fill(-1);
  const label = new Int32Array(most);
  let marks = 0;
  for (const { type, count, nodes, owner } of lists) {
    for (let facet = 0; facet < count; facet++) {
      if (labelOf[owner[facet]] <= 0) continue;
      for (let k = 0; k < type.corners; k++) corners[4 * marks + k] = nodes[facet * type.nodes + k];
      label[marks++] = labelOf[owner[facet]];
    }
  }
  return { corners: trimmed(corners, 4 * marks), label: trimmed(label, marks) };
}

function noCells({ scanner, nodes }: Contents, onlyLines: boolean): InputError {
  const cause = nodes.count === 0 ? "has no nodes" : onlyLines ? "holds only points and lines" : "has no elements";
  const help = onlyLines
    ? "mesh with gmsh -2 or -3; once any physical group exists, Gmsh saves a surface or volume only if it is in one"
    : "it is truncated, or was saved before it was meshed (gmsh -2 or -3)";
  return new InputError([{ message: `${scanner.name} ${cause}, so there are no cells to solve on`, help }]);
}

function listsVolumes({ owners, names }: Contents): boolean {
  return [...owners, ...names].some(({ dim }) => dim === 3);
}

/** Turns the file's highest-dimensional elements into cells, and those one dimension below into marked facets. */
export function buildMesh(contents: Contents): Mesh {
  const { nodes, warnings } = contents;
  const { name } = contents.scanner;
  const inUse = ownersInUse(contents);
  const dim = inUse.reduce((highest, owner) => Math.max(highest, owner.dim), 0);
  if (dim !== 2 && dim !== 3) throw noCells(contents, inUse.length > 0);
  warnings.push(...partitionWarnings(contents));
  if (dim === 2 && listsVolumes(contents)) {
    warnings.push(
      "the file lists volumes but holds only a flat face of them, so this is a 2D problem; " +
        "for the solid, put it in a Physical Volume and mesh with gmsh -3",
    );
  }
  const grouping = findGrouping(contents, inUse, dim);
  const listsOf = (wanted: number): ElementList[] =>
    [...contents.elements.values()].filter(({ type }) => type.dim === wanted);
  const lists = listsOf(dim);
  const given = lists.map((list) => cellsOf(list, grouping, contents.version === 2));

  const flat =
    dim === 2
      ? flatten(
          given.filter(({ count }) => count > 0),
          nodes,
          name,
        )
      : undefined;
  if (flat && flat.plane.axis !== 2) {
    const [first, normal] = flat.plane.axis === 0 ? "yx" : "xy";
    warnings.push(
      `the mesh lies in the plane ${normal} = ${flat.plane.offset}; ` +
        `the file's ${first} and z are called x and y in expressions, vectors and probes`,
    );
  }
  let points = flat?.points ?? trimmed(nodes.xyz, 3 * nodes.count);
  const blocks = given.map((block, index) => {
    const complete = completeCells(block, lists[index].type.nodes, points);
    points = complete.points;
    return complete.block;
  });
  return {
    name,
    dim,
    points,
    blocks: mergeBlocks(blocks),
    marked: marksOf(listsOf(dim - 1), grouping.labelOf),
    groups: grouping.groups,
    labels: grouping.table.labels,
    plane: flat?.plane,
    warnings,
    unusableGroups: grouping.unusableGroups,
  };
}
