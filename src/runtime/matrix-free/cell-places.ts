// Where each cell's coefficients stand in a level's vectors.
import { roundUp, sum } from "../../base/collections.js";
import { elementOf } from "../../elements/element.js";
import { type Frame, turnedFrame } from "../../elements/modes.js";
import { ORIENTATIONS } from "../../linalg/routines/cell-indices.js";
import type { Workspace } from "../../linalg/workspace.js";
import type { Condensed } from "../assembly/condensed.js";
import type { CellEntities } from "./cell-entities.js";
import { type LevelNumbering, type LevelPart, levelParts } from "./level-numbering.js";
import type { CellPlaces } from "./map-task.js";

/** For each of a cell's coefficients: see `placeCoefficients`. */
interface ColumnTables {
  readonly partOf: Int32Array;
  readonly offsets: Int32Array;
  readonly turnedSigns: Float32Array;
  readonly signed: boolean;
}

/** The unknowns of one level in the cells of one rank. Fixed values follow the padding, and ghosts follow those. */
export class LevelPlaces {
  private readonly padding: number;
  /** One place stands for all fixed values that have no number. */
  private readonly nowhere: number;
  /** Of each entity, and then of each ghost, less the padding. */
  private readonly starts: Int32Array;
  private readonly ghosts: Pick<CellPlaces, "firstGhost" | "ghostOf" | "ghostCuts">;

  constructor(
    private readonly space: Workspace,
    private readonly condensed: Condensed,
    private readonly entities: CellEntities,
    readonly level: LevelNumbering,
  ) {
    space.followCells(level.ends);
    this.padding = roundUp(level.size, space.team.backend.singleLanes) - level.size;
    this.nowhere = level.extendedSize + this.padding;
    this.starts = space.bank.ints(entities.count + entities.ghostOf.length).fill(-1);
    for (const [unknowns, first] of entities.firsts) this.starts.set(level.startsOf(unknowns) ?? [], first);
    this.ghosts = this.numberGhosts();
  }

  /** `nodal` says whether the level's functions belong to nodes. Otherwise they are the form's own. */
  inCells(single: boolean, nodal: boolean): CellPlaces {
    const { space, condensed, entities, level, starts, padding, nowhere } = this;
    const { bank, team } = space;
    const lanes = single ? team.backend.singleLanes : team.lanes;
    const tables = condensed.runner.layouts.map((_, block) => this.tablesOf(block, nodal));
    const batches = condensed.batches.map(({ batch: { count, block } }, index) => {
      const { codes, cuts } = entities.batches[index];
      const { partOf, offsets, turnedSigns, signed } = tables[block];
      const width = partOf.length;
      const length = roundUp(count, lanes) * width;
      const indices = bank.ints(length).fill(nowhere, length - lanes * width);
      const signs = bank.singles(signed ? length : 0);
      const where = [codes, codes.length / count, starts, level.size, padding, nowhere] as const;
      const how = [partOf, offsets, turnedSigns, width, lanes] as const;
      space.inOrder("placeCoefficients", { count, work: length }, ...where, ...how, indices, signs, signs.length);
      return { width, indices, signs, cuts: cuts.map((cell) => Math.ceil(cell / lanes)) };
    });
    return { single, batches, ...this.ghosts };
  }

  private tablesOf(block: number, nodal: boolean): ColumnTables {
    const { bank } = this.space;
    const parts = levelParts(this.condensed.numbering, block, this.level.degrees);
    const width = sum(parts.map(({ part }) => part.places.length));
    const partOf = bank.ints(width);
    const offsets = bank.ints(width * ORIENTATIONS);
    const turnedSigns = bank.singles(width * ORIENTATIONS);
    for (const each of parts) {
      const frames = this.framesOf(block, each, nodal);
      each.part.places.forEach((place, k) => {
        const column = each.row + place;
        partOf[column] = each.place;
        for (let turn = 0; turn < ORIENTATIONS; turn++) {
          const frame = frames[turn] ?? frames[0];
          offsets[column * ORIENTATIONS + turn] = frame.offsets[k];
          turnedSigns[column * ORIENTATIONS + turn] = frame.signs[k];
        }
      });
    }
    return { partOf, offsets, turnedSigns, signed: turnedSigns.includes(-1) };
  }

  private framesOf(block: number, { kept, part }: LevelPart, nodal: boolean): Frame[] {
    const { cell, fields } = this.condensed.numbering.layouts[block];
    const { field } = kept.unknowns;
    const own = elementOf(cell, { ...fields[field], degree: this.level.degrees[field] }).frames(part);
    return nodal ? own.map((_, orientation) => turnedFrame(part, orientation, true)) : own;
  }

  private numberGhosts(): LevelPlaces["ghosts"] {
    const { entities, level, starts, padding } = this;
    const { bank, routines } = this.space;
    const firstGhost = this.nowhere + 1;
    const count = entities.ghostOf.length;
    const before = bank.ints(count + 1);
    for (const [unknowns, first] of entities.firsts) {
      const sizeOf = this.space.intsFrom(level.sizesOf(unknowns));
      if (sizeOf.length > 0)
        routines.sizeGhosts(
          count,
          entities.ghostOf,
          first,
          unknowns.sizes.length,
          entities.sizes,
          sizeOf,
          starts,
          before.subarray(1),
        );
    }
    routines.accumulateCounts(0, count, before);
    const ghostCuts = entities.ghostCuts.map((ghost) => before[ghost]);
    const ghostOf = bank.ints(ghostCuts.at(-1)!);
    routines.placeGhosts(
      count,
      entities.ghostOf,
      before,
      starts,
      entities.count,
      level.size,
      padding,
      firstGhost,
      ghostOf,
    );
    return { firstGhost, ghostOf, ghostCuts };
  }
}
