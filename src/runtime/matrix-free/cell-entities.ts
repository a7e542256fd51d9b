// The entities of each cell, and which part of the work may add to each. Every level shares this.
import { memo, range, sum } from "../../base/collections.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { elementOf } from "../../elements/element.js";
import { itemsOf, type Workspace } from "../../linalg/workspace.js";
import type { ClassBatch } from "../assembly/cell-store.js";
import type { EntityUnknowns, Numbering } from "../unknowns/numbering.js";

/** Each thread's share is cut into parts of these sizes. Others may take the last ones, so that none waits long. */
const PART_SIZES = [8, 4, 2, 1, 1];

/** Where each part starts, as a share of the work, and then 1. */
function partStarts(threads: number): number[] {
  const sizes = threads > 1 ? range(threads).flatMap(() => PART_SIZES) : [1];
  return range(sizes.length + 1).map((part) => sum(sizes.slice(0, part)) / sum(sizes));
}

export class CellEntities {
  /** For each batch: each cell's code for each kept part, and where each part of the work starts among the cells. */
  readonly batches: readonly { readonly codes: Int32Array; readonly cuts: readonly number[] }[];
  /** The entities of all fields and dimensions are numbered together. These are the first of each kind. */
  readonly firsts = new Map<EntityUnknowns, number>();
  readonly count: number = 0;
  /** Of each entity, in the system. */
  readonly sizes: Int32Array;
  /**
   * No two parts add to one place. Where they share an entity, all but the first use a ghost of it, which is numbered
   * from `count` on. These are the entities behind the ghosts, and where each part's start.
   */
  readonly ghostOf: Int32Array;
  readonly ghostCuts: number[] = [0];

  constructor(space: Workspace, numbering: Numbering, classBatches: readonly ClassBatch[], threads: number) {
    const { bank, routines, team } = space;
    for (const unknowns of numbering.entityUnknowns) {
      this.firsts.set(unknowns, this.count);
      this.count += unknowns.start.length;
    }
    this.sizes = bank.ints(this.count);
    for (const [{ sizes }, first] of this.firsts) this.sizes.set(sizes, first);
    const starts = partStarts(threads);
    const { singleLanes } = team.backend;
    const copies = new Map<ArrayLike<number>, Int32Array>();
    const inBank = (array: ArrayLike<number>): Int32Array => memo(copies, array, () => space.intsFrom(array));
    this.batches = classBatches.map(({ batch: { cells, block }, cellClass }) => {
      const parts = numbering.keptParts(cellClass);
      const { cell, fields } = numbering.layouts[block];
      const { vertices } = numbering.domain.topology.blocks[block];
      const codes = bank.ints(cells.length * parts.length);
      parts.forEach(({ part, unknowns, entities, stride }, k) => {
        const column = codes.subarray(k);
        if (elementOf(cell, fields[unknowns.field]).frames(part).length > 1)
          space.inOrder(
            "findOrientations",
            itemsOf(cells.length),
            inBank(cells),
            inBank(vertices),
            REFERENCE_CELLS[cell].corners.length,
            inBank(part.corners),
            part.corners.length,
            column,
            parts.length,
          );
        const own = inBank(entities).subarray(part.index);
        routines.codeEntities(
          cells.length,
          inBank(cells),
          own,
          stride,
          this.firsts.get(unknowns)!,
          column,
          parts.length,
        );
      });
      const runs = Math.ceil(cells.length / singleLanes);
      return { codes, cuts: starts.map((share) => Math.min(cells.length, singleLanes * Math.round(share * runs))) };
    });

    const seen = bank.ints(threads > 1 ? this.count : 0);
    const ghostOf = bank.ints(
      threads > 1 ? Math.min((starts.length - 2) * this.count, sum(this.batches.map(({ codes }) => codes.length))) : 0,
    );
    let ghosts = 0;
    for (const part of range(starts.length - 1)) {
      for (const { codes, cuts } of threads > 1 ? this.batches : []) {
        const width = codes.length / cuts.at(-1)!;
        ghosts = routines.redirectToGhosts(
          cuts[part] * width,
          cuts[part + 1] * width,
          codes,
          part,
          seen,
          this.count,
          ghostOf,
          this.ghostCuts[part],
          ghosts,
        );
      }
      this.ghostCuts.push(ghosts);
    }
    this.ghostOf = ghostOf.subarray(0, ghosts);
  }
}
