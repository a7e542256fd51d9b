// Numbers the unknowns that outlive cell condensation: global ones, then those inside patches, then fixed ones.
import { groupBy, memo, sum } from "../../base/collections.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { elementOf } from "../../elements/element.js";
import { traitsOf } from "../../elements/kinds.js";
import { type FieldPart } from "../../elements/modes.js";
import type { FormFacts } from "../../kernels/form-facts.js";
import { type Layout, SKELETON } from "../../kernels/layout.js";
import { sortByKey } from "../../linalg/index-sort.js";
import { ENTITY_FIXED, ENTITY_OWN } from "../../linalg/routines/mesh-entities.js";
import { inPieces, itemsOf, type Workspace } from "../../linalg/workspace.js";
import type { Distribution } from "../../linalg/operator/element-matrix.js";
import type { ConnectedBlock, Partition } from "../../mesh/mesh.js";
import type { CellClass } from "./cell-classes.js";
import type { Domain } from "./domain.js";

/** What is eliminated before the global solve. Less is, when a block turns out to be singular by itself. */
export interface Condensation {
  readonly cells: boolean;
  readonly patches: boolean;
}

/** The unknowns of one field on entities of one dimension. The arrays lie in the topology's space. */
export interface EntityUnknowns {
  readonly field: number;
  readonly dim: number;
  readonly inPatch: boolean;
  /** For each block, each cell's entities. A field that is continuous in patches has one for each patch there. */
  readonly ofCells: readonly Int32Array[];
  /** Each entity's number of unknowns, or 0 if no cell has any there. */
  readonly sizes: Int32Array;
  /** FIXED and OWN bits. */
  readonly marks: Int32Array;
  /** Each entity's first unknown, or -1 if this rank has none of them. */
  readonly start: Int32Array;
  /** Where this rank's free unknowns start and end, and then its fixed ones. */
  readonly spans: [from: number, to: number][];
}

export const FIXED: number = ENTITY_FIXED;
const OWN = ENTITY_OWN;

/** A part of a field in a cell that is kept for the global solve. */
export interface KeptPart {
  readonly part: FieldPart;
  readonly unknowns: EntityUnknowns;
  /** The entity of cell c is `entities[c * stride + part.index]`. */
  readonly entities: Int32Array;
  readonly stride: number;
}

interface FixedPart {
  readonly fix: number;
  readonly facet: number;
  readonly kept: KeptPart;
}

/** Each cell's entities of one dimension. */
function entitiesOf(space: Workspace, block: ConnectedBlock, dim: number): Int32Array {
  if (dim < REFERENCE_CELLS[block.type].dim) return [block.vertices, block.edges, block.facets][dim];
  const own = space.bank.ints(block.count);
  for (let cell = 0; cell < own.length; cell++) own[cell] = block.first + cell;
  return own;
}

/** Gives an entity a new number in each patch that touches it. */
function splitByPatch(
  domain: Domain,
  ofCells: readonly Int32Array[],
  count: number,
  patches: Partition,
): [Int32Array[], number] {
  const { blocks, space } = domain.topology;
  const split = ofCells.map(({ length }) => space.bank.ints(length));
  const total = space.bank.borrow(() => {
    const patchOf = space.intsFrom(patches.partOf);
    const { items } = sortByKey(space, patchOf, patches.count);
    const [seen, made] = [space.bank.ints(2 * count), space.bank.ints(1)];
    for (let from = 0, to: number; from < items.length; from = to) {
      const b = blocks.findLastIndex(({ first }) => first <= items[from]);
      const { first, count: cells } = blocks[b];
      to = blocks.length > 1 ? from : items.length;
      while (to < items.length && items[to] >= first && items[to] < first + cells) to++;
      inPieces(from, to, 16, (a, z) =>
        space.routines.splitByPatch(
          a,
          z,
          items,
          patchOf,
          first,
          ofCells[b].length / cells,
          ofCells[b],
          seen,
          split[b],
          made,
        ),
      );
    }
    return made[0];
  });
  return [split, total];
}

/** Marks like parts together, since a mesh has many classes of a few cells. */
function markEntities(space: Workspace, parts: readonly KeptPart[], cells: Int32Array, bit: number): void {
  for (const onLike of groupBy(parts, ({ unknowns }) => unknowns)) {
    for (const like of groupBy(onLike, ({ part }) => part.places.length)) {
      const [{ part, unknowns, entities, stride }] = like;
      const chosen = like.reduce((bits, each) => bits | (1 << each.part.index), 0);
      const { sizes, marks } = unknowns;
      space.once(
        "markEntities",
        itemsOf(cells.length),
        cells,
        entities,
        stride,
        chosen,
        part.places.length,
        bit,
        sizes,
        marks,
      );
    }
  }
}

export class Numbering {
  readonly entityUnknowns: EntityUnknowns[] = [];
  /** This rank's global unknowns are those below this. */
  readonly globalSize: number;
  /** Those inside patches end here. */
  readonly freeSize: number;
  readonly extendedSize: number;
  /** Where each entity's global unknowns start, and then `globalSize`. */
  readonly blockStart: Int32Array;
  readonly distribution: Distribution;
  /** Coefficients of all solved fields on all ranks, fixed ones too. */
  readonly total: number;
  readonly fixedCount: number;
  private readonly fixed = new Map<CellClass, FixedPart[]>();
  private readonly kept = new Map<CellClass, KeptPart[]>();

  constructor(
    readonly domain: Domain,
    readonly form: FormFacts,
    /** For each block. */
    readonly layouts: readonly Layout[],
    readonly condensation: Condensation,
  ) {
    const { space } = domain.topology;
    let insideCells = 0;
    for (const cells of domain.classes) {
      const own = domain.ownCells(cells);
      if (own !== cells.cells) markEntities(space, this.keptParts(cells), cells.cells, 0);
      markEntities(space, this.keptParts(cells), own, OWN);
      markEntities(
        space,
        this.fixedParts(cells).map(({ kept }) => kept),
        cells.cells,
        FIXED,
      );
      const { cell, fields } = layouts[cells.block];
      const eliminated = fields
        .filter(({ use, row }) => use === "solved" && row < 0)
        .map((field) => elementOf(cell, field).size);
      insideCells += cells.cells.length * (sum(eliminated) + this.eliminatedRows(cells.block).length);
    }

    this.entityUnknowns.sort((a, b) => a.dim - b.dim || a.field - b.field);
    const global = this.entityUnknowns.filter(({ inPatch }) => !inPatch);
    this.globalSize = this.number(global, OWN, 0);
    this.freeSize = this.number(
      this.entityUnknowns.filter(({ inPatch }) => inPatch),
      OWN,
      this.globalSize,
    );
    this.extendedSize = this.number(this.entityUnknowns, OWN | FIXED, this.freeSize);
    this.total = insideCells + this.count(this.entityUnknowns);
    this.fixedCount = this.count(this.entityUnknowns, FIXED);

    const starts = space.bank.ints(sum(global.map(({ start }) => start.length)) + 1);
    const made = space.bank.ints(1);
    for (const { start, marks } of global)
      space.once("listFreeStarts", itemsOf(start.length), marks, start, starts, made);
    starts[made[0]] = this.globalSize;
    this.blockStart = starts.subarray(0, made[0] + 1);
    this.distribution = this.distribute(global);
  }

  isFixedAnywhere(field: number): boolean {
    const own = this.entityUnknowns.filter((unknowns) => unknowns.field === field);
    return this.count(own, FIXED) > 0;
  }

  /** The unknowns on entities whose marks have all of these bits. */
  count(all: readonly EntityUnknowns[], bits: number = 0): number {
    const { space } = this.domain.topology;
    return sum(all.map(({ sizes, marks }) => space.once("countUnknowns", itemsOf(sizes.length), sizes, marks, bits)));
  }

  private number(all: readonly EntityUnknowns[], wanted: number, first: number): number {
    const { space } = this.domain.topology;
    const next = space.intsFrom([first]);
    for (const { sizes, marks, start, spans } of all) {
      const [from] = next;
      space.once("numberUnknowns", itemsOf(sizes.length), sizes, marks, wanted, start, next);
      spans.push([from, next[0]]);
    }
    return next[0];
  }

  private unknownsOf(field: number, dim: number): EntityUnknowns {
    const found = this.entityUnknowns.find((each) => each.field === field && each.dim === dim);
    if (found) return found;
    const { topology, patches } = this.domain;
    const split = traitsOf(this.form.fields[field].kind).patchLocal ?? false;
    const whole = topology.blocks.map((block) => entitiesOf(topology.space, block, dim));
    const wholeCount =
      dim === topology.dim ? topology.cellCount : [topology.vertexCount, topology.edgeCount, topology.facetCount][dim];
    const [ofCells, count] = split ? splitByPatch(this.domain, whole, wholeCount, patches!) : [whole, wholeCount];
    const [sizes, marks, start] = [0, 1, 2].map(() => topology.space.bank.ints(count));
    start.fill(-1);
    const inPatch = split && this.condensation.patches;
    const unknowns = { field, dim, inPatch, ofCells, sizes, marks, start, spans: [] };
    this.entityUnknowns.push(unknowns);
    return unknowns;
  }

  private isEliminated(part: FieldPart): boolean {
    return this.condensation.cells && part.dim === this.domain.topology.dim;
  }

  /** The rows of a block's system that are condensed in the cell, vector fields first: a flux can pivot, a pressure cannot. */
  eliminatedRows(block: number): number[] {
    const { cell, fields } = this.layouts[block];
    return fields
      .filter(({ row }) => row >= 0)
      .sort((a, b) => b.components - a.components || b.degree - a.degree)
      .flatMap((field) =>
        elementOf(cell, field)
          .parts()
          .filter((part) => this.isEliminated(part))
          .flatMap(({ places }) => places.map((place) => field.row + place)),
      );
  }

  keptParts(cells: CellClass): KeptPart[] {
    return memo(this.kept, cells, () => {
      const { topology, sets } = this.domain;
      const { cell, fields } = this.layouts[cells.block];
      return fields.flatMap((field, index) =>
        (field.row < 0 ? [] : elementOf(cell, field).parts())
          .filter(
            (part) =>
              !this.isEliminated(part) &&
              (!traitsOf(field.kind).skeletonOnly || sets.has(SKELETON, cells.facetClasses[part.index])),
          )
          .map((part) => {
            const unknowns = this.unknownsOf(index, part.dim);
            const entities = unknowns.ofCells[cells.block];
            return { part, unknowns, entities, stride: entities.length / topology.blocks[cells.block].count };
          }),
      );
    });
  }

  /** The parts that each `fix` statement sets through each facet. */
  fixedParts(cells: CellClass): FixedPart[] {
    return memo(this.fixed, cells, () => {
      const { cell, fixes } = this.layouts[cells.block];
      const { facets, dim } = REFERENCE_CELLS[cell];
      return fixes.flatMap(({ field, set }, fix) =>
        facets.flatMap((corners, facet) =>
          (this.domain.sets.has(set, cells.facetClasses[facet]) ? this.keptParts(cells) : [])
            .filter(
              ({ unknowns, part }) =>
                unknowns.field === field && part.dim < dim && part.corners.every((corner) => corners.includes(corner)),
            )
            .map((kept) => ({ fix, facet, kept })),
        ),
      );
    });
  }

  private distribute(global: readonly EntityUnknowns[]): Distribution {
    const { communicator, rankOf, classes, topology } = this.domain;
    if (!rankOf) return { communicator, neighbours: [], shared: [], globalSize: this.globalSize };
    const globalIndex = new Int32Array(this.globalSize);
    let globalSize = 0;
    for (const { sizes, marks, start } of global) {
      for (let entity = 0; entity < sizes.length; entity++) {
        for (let k = 0; marks[entity] === OWN && k < sizes[entity]; k++)
          globalIndex[start[entity] + k] = globalSize + k;
        if (!(marks[entity] & FIXED)) globalSize += sizes[entity];
      }
    }
    const sharedWith = new Map<number, Set<number>>();
    for (const cells of classes) {
      const { first } = topology.blocks[cells.block];
      for (const { part, unknowns, entities, stride } of this.keptParts(cells)) {
        for (let i = 0; i < cells.cells.length; i++) {
          const rank = rankOf[first + cells.cells[i]];
          const entity = entities[cells.cells[i] * stride + part.index];
          if (rank === communicator.rank || unknowns.marks[entity] !== OWN) continue;
          for (let k = 0; k < part.places.length; k++)
            memo(sharedWith, rank, () => new Set()).add(unknowns.start[entity] + k);
        }
      }
    }
    const neighbours = [...sharedWith.keys()].sort((a, b) => a - b);
    return {
      communicator,
      neighbours,
      shared: neighbours.map((rank) => Int32Array.from(sharedWith.get(rank)!).sort()),
      globalIndex,
      globalSize,
    };
  }
}
