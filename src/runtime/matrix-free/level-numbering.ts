// The unknowns of a level of lower degree lie on the same entities as the system's, so they need no search of their own.
import { range } from "../../base/collections.js";
import { elementOf } from "../../elements/element.js";
import type { FieldPart } from "../../elements/modes.js";
import type { Distribution } from "../../linalg/operator/element-matrix.js";
import { borrowedUnknowns, sumOverRanks } from "../../linalg/operator/neighbours.js";
import type { Workspace } from "../../linalg/workspace.js";
import type { EntityUnknowns, KeptPart, Numbering } from "../unknowns/numbering.js";

export interface LevelNumbering {
  /** By field. */
  readonly degrees: readonly number[];
  readonly size: number;
  /** Numbers from `size` up to here are fixed values. So is a start of -1. */
  readonly extendedSize: number;
  readonly distribution: Distribution;
  /** Where the unknowns of each kind of entity end. */
  readonly ends: readonly number[];
  /** Each entity's first unknown, if the level has any on such entities. */
  startsOf(unknowns: EntityUnknowns): Int32Array | undefined;
  /** From the number of unknowns that an entity has in the system to that on the level. Empty if that is none. */
  sizesOf(unknowns: EntityUnknowns): ArrayLike<number>;
}

/** A part of the system's element, and the part on the same entity at a level's degree. */
export interface LevelPart {
  readonly kept: KeptPart;
  /** Its place among the kept parts. */
  readonly place: number;
  readonly part: FieldPart;
  /** Where its field starts among the level's coefficients of a cell. */
  readonly row: number;
}

/** With no trace, all cells of a block keep the same parts. */
export function levelParts(numbering: Numbering, block: number, degrees: readonly number[]): LevelPart[] {
  const cellClass = numbering.domain.classes.find((each) => each.block === block)!;
  const { cell, fields } = numbering.layouts[block];
  const elements = fields.map(
    (field, index) => field.row >= 0 && elementOf(cell, { ...field, degree: degrees[index] }),
  );
  return numbering.keptParts(cellClass).flatMap((kept, place) => {
    const { field } = kept.unknowns;
    const element = elements[field] || undefined;
    const part = element!.parts().find(({ dim, index }) => dim === kept.part.dim && index === kept.part.index);
    const row = elements.slice(0, field).reduce((total, each) => total + (each ? each.size : 0), 0);
    return part ? [{ kept, place, part, row }] : [];
  });
}

export function ownNumbering(numbering: Numbering): LevelNumbering {
  const { form, layouts, globalSize, extendedSize, distribution, entityUnknowns } = numbering;
  const degrees = form.fields.map(({ degree }) => degree);
  return {
    degrees,
    size: globalSize,
    extendedSize,
    distribution,
    ends: entityUnknowns.map(({ spans: [[, end]] }) => end),
    startsOf: ({ start }) => start,
    sizesOf: () => range(Math.max(...layouts.map(({ systemSize }) => systemSize)) + 1),
  };
}

export function lowerNumbering(space: Workspace, numbering: Numbering, degrees: readonly number[]): LevelNumbering {
  const { entityUnknowns, globalSize, distribution, domain } = numbering;
  const parts = domain.topology.blocks.flatMap((_, block) => levelParts(numbering, block, degrees));
  const known = new Map<EntityUnknowns, { start: Int32Array; sizeOf: Int32Array }>();
  const { communicator, globalIndex: ownIndex } = distribution;
  // For ranks: the level's unknown that stands in for each of the system's, if any.
  const standIn = new Int32Array(ownIndex ? globalSize : 0).fill(-1);
  let size = 0;
  const ends: number[] = [];
  for (const unknowns of entityUnknowns) {
    const own = parts.filter(({ kept }) => kept.unknowns === unknowns);
    if (own.length === 0) continue;
    const sizeOf = space.bank.ints(Math.max(...numbering.layouts.map(({ systemSize }) => systemSize)) + 1);
    for (const { kept, part } of own) sizeOf[kept.part.places.length] = part.places.length;
    const start = space.intsFrom(unknowns.start);
    size = space.bank.borrow(() =>
      space.routines.numberFreeEntities(
        start.length,
        start,
        globalSize,
        space.intsFrom(unknowns.sizes),
        sizeOf,
        start,
        size,
      ),
    );
    ends.push(size);
    known.set(unknowns, { start, sizeOf });
    for (let entity = 0; ownIndex && entity < start.length; entity++) {
      const count = start[entity] < 0 ? 0 : sizeOf[unknowns.sizes[entity]];
      for (let k = 0; k < count; k++) standIn[unknowns.start[entity] + k] = start[entity] + k;
    }
  }
  const isKept = (unknown: number): boolean => unknown >= 0;
  const shared = distribution.shared.map((list) => list.map((unknown) => standIn[unknown]).filter(isKept));
  const globalIndex = ownIndex?.filter((_, unknown) => isKept(standIn[unknown]));
  const spread = { ...distribution, shared, globalIndex };
  const total = sumOverRanks(communicator, size - borrowedUnknowns(spread).length);
  return {
    degrees,
    size,
    extendedSize: size,
    distribution: { ...spread, globalSize: total },
    ends,
    startsOf: (unknowns) => known.get(unknowns)?.start,
    sizesOf: (unknowns) => known.get(unknowns)?.sizeOf ?? [],
  };
}
