// Where each cell's coefficients stand in a level's vectors.
import { roundUp, sum } from "../../base/collections.js";
import { elementOf } from "../../elements/element.js";
import { turnedFrame } from "../../elements/modes.js";
import { ORIENTATIONS } from "../../linalg/routines/cell-indices.js";
import type { Workspace } from "../../linalg/workspace.js";
import type { Condensed } from "../assembly/condensed.js";
import type { CellEntities } from "./cell-entities.js";
import { type LevelNumbering, type LevelPart, levelParts } from "./level-numbering.js";
import type { CellPlaces } from "./map-task.js";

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
    this.padding = roundUp(level.size, space.team.lanes) - level.size;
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
    const batches = condensed.batches.map(({ batch: { count, block }, cellClass }, index) => {
      const { codes, cuts } = entities.batches[index];
      const kept = condensed.numbering.keptParts(cellClass);
      const parts = levelParts(condensed.numbering, cellClass, level.degrees);
      const width = sum(parts.map(({ part }) => part.places.length));
      const partOf = bank.ints(width);
      const offsets = bank.ints(width * ORIENTATIONS);
      const turnedSigns = bank.singles(width * ORIENTATIONS);
      for (const each of parts) {
        const frames = this.framesOf(block, each, nodal);
        each.part.places.forEach((place, k) => {
          const column = each.row + place;
          partOf[column] = kept.indexOf(each.kept);
          for (let turn = 0; turn < ORIENTATIONS; turn++) {
            const frame = frames[turn] ?? frames[0];
            offsets[column * ORIENTATIONS + turn] = frame.offsets[k];
            turnedSigns[column * ORIENTATIONS + turn] = frame.signs[k];
          }
        });
      }
      const length = roundUp(count, lanes) * width;
      const indices = bank.ints(length).fill(nowhere, length - lanes * width);
      const signs = bank.singles(turnedSigns.includes(-1) ? length : 0);
      const where = [codes, kept.length, starts, level.size, padding, nowhere] as const;
      const how = [partOf, offsets, turnedSigns, width, lanes] as const;
      space.inOrder("placeCoefficients", { count, work: length }, ...where, ...how, indices, signs, signs.length);
      return { width, indices, signs, cuts: cuts.map((cell) => Math.ceil(cell / lanes)) };
    });
    return { single, batches, ...this.ghosts };
  }

  private framesOf(block: number, { kept, part }: LevelPart, nodal: boolean): ReturnType<typeof turnedFrame>[] {
    const { cell, fields } = this.condensed.numbering.layouts[block];
    const { field } = kept.unknowns;
    const own = elementOf(cell, { ...fields[field], degree: this.level.degrees[field] }).frames(part);
    return nodal ? own.map((_, orientation) => turnedFrame(part, orientation, true)) : own;
  }

  private numberGhosts(): LevelPlaces["ghosts"] {
    const { entities, level, starts, padding } = this;
    const firstGhost = this.nowhere + 1;
    const kinds = [...entities.firsts].reverse();
    const ghostOf: number[] = [];
    const before = Array.from(entities.ghostOf, (entity, ghost) => {
      const start = starts[entity];
      const earlier = ghostOf.length;
      if (start < 0) return earlier;
      const [unknowns, first] = kinds.find(([, each]) => each <= entity)!;
      starts[entities.count + ghost] = firstGhost - padding + earlier;
      const size = level.sizeOf(unknowns, entity - first);
      for (let k = 0; k < size; k++) ghostOf.push(start + k + (start < level.size ? 0 : padding));
      return earlier;
    });
    const ghostCuts = entities.ghostCuts.map((ghost) => before[ghost] ?? ghostOf.length);
    return { firstGhost, ghostOf: this.space.intsFrom(ghostOf), ghostCuts };
  }
}
