import { memo, once, range } from "../../base/collections.js";
import { IN_CELL } from "../../kernels/layout.js";
import type { Communicator } from "../../machine/communicator.js";
import { meshMeasure } from "../../mesh/inspect/inspect.js";
import type { Partition, Topology } from "../../mesh/mesh.js";
import { partition } from "../../mesh/partition/partition.js";
import { type CellClass, cellClasses } from "./cell-classes.js";
import { FacetSets, type RoleBinding } from "./facet-sets.js";
import type { RunOptions } from "../options.js";

/**
 * Cells in a default patch, as `npm run paper -- sweep` finds fastest. In 3D a patch's dense Schur complement grows
 * faster than its cells, so the smallest is best.
 */
const PATCH_CELLS: Readonly<Record<number, number>> = { 2: 128, 3: 8 };
/** A small mesh still gets this many patches, if each then has as many cells. */
const FEWEST = 8;

/** It depends on the mesh alone, since patches change the solution and threads or ranks must not. */
function defaultPatches({ cellCount, dim }: Topology): number {
  return Math.max(1, Math.min(FEWEST, Math.floor(cellCount / FEWEST)), Math.floor(cellCount / PATCH_CELLS[dim]));
}

/** Whole patches to each rank, in their own order, which keeps neighbours together. */
function ranksOfPatches({ count, partOf }: Partition, ranks: number): Int32Array {
  const before = new Float64Array(count + 1);
  for (const patch of partOf) before[patch + 1]++;
  for (const patch of range(count)) before[patch + 1] += before[patch];
  return partOf.map((patch) => Math.floor((ranks * (before[patch] + before[patch + 1])) / (2 * partOf.length)));
}

/** A mesh divided into patches, facet sets, ranks and classes of like cells. */
export class Domain {
  readonly patches?: Partition;
  readonly sets: FacetSets;
  readonly classes: readonly CellClass[];
  /** Absent on one rank. */
  readonly rankOf?: Int32Array;
  readonly extent: number;
  readonly measure: () => number = once(() => meshMeasure(this.topology));
  private readonly own = new Map<Int32Array, Int32Array>();

  constructor(
    readonly topology: Topology,
    usesPatches: boolean,
    roles: RoleBinding,
    patches: RunOptions["patches"],
    readonly communicator: Communicator,
  ) {
    if (usesPatches) this.patches = partition(topology, patches ?? defaultPatches(topology));
    this.sets = new FacetSets(topology, roles, this.patches);
    this.classes = cellClasses(this.sets);
    this.extent = Math.max(...topology.upper.map((upper, axis) => upper - topology.lower[axis]));
    if (communicator.size === 1) return;
    this.rankOf = this.patches
      ? ranksOfPatches(this.patches, communicator.size)
      : partition(topology, Math.min(communicator.size, topology.cellCount)).partOf;
  }

  /** The groups that a site of a class belongs to. A facet is in those of its cell too. */
  groupsAt({ label, facetClasses }: CellClass, site: number): readonly number[] {
    const own = this.topology.labels[label];
    return site === 0 ? own : [...own, ...this.sets.groupsOf(facetClasses[site - 1])];
  }

  /** The sites of a class that are in any of these sets. */
  sitesIn({ facetClasses }: CellClass, sets: readonly number[]): number[] {
    const isIn = (site: number, set: number): boolean =>
      site === 0 ? set === IN_CELL : this.sets.has(set, facetClasses[site - 1]);
    return range(facetClasses.length + 1).filter((site) => sets.some((set) => isIn(site, set)));
  }

  /** The cells of a class that this rank works on, in the topology's space. */
  ownCells({ block, cells }: CellClass): Int32Array {
    const { rankOf, communicator } = this;
    const { blocks, space } = this.topology;
    if (!rankOf) return cells;
    const isOwn = (cell: number): boolean => rankOf[blocks[block].first + cell] === communicator.rank;
    return memo(this.own, cells, () => space.intsFrom(cells.filter(isOwn)));
  }
}
