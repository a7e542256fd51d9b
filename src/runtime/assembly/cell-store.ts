// Where each cell's condensed matrix and factors live: in batches of like cells, interleaved by lane.
import { memo, once, range, roundUp, sum } from "../../base/collections.js";
import { type Element, elementOf } from "../../elements/element.js";
import type { FieldPart, Frame } from "../../elements/modes.js";
import { type ElementGroup, entriesOf } from "../../linalg/operator/element-matrix.js";
import type { BankedElements } from "../../linalg/operator/elements.js";
import { routinesAcross } from "../../linalg/dispatch.js";
import type { Workspace } from "../../linalg/workspace.js";
import type { Bank } from "../../machine/bank.js";
import type { Team } from "../../machine/team.js";
import type { ConnectedBlock } from "../../mesh/mesh.js";
import { centresOf } from "../../mesh/topology/centres.js";
import type { CellClass } from "../unknowns/cell-classes.js";
import type { KeptPart, Numbering } from "../unknowns/numbering.js";
import { chunkCells, wholeRuns } from "./lanes.js";

/** What threads need of a batch. `size`, `unknowns` and `values` are those of the kept part. */
export interface Batch extends BankedElements {
  readonly block: number;
  /** Numbered within the block. */
  readonly cells: Int32Array;
  /** The rows of the cell's system that are present, the `eliminated` ones first. */
  readonly order: Int32Array;
  readonly eliminated: number;
  /** Whether its matrices are ever computed. */
  readonly stored: boolean;
  /** Cells in one item of work, the same throughout a block. */
  readonly chunk: number;
  /** Whether `values` and `factors` hold one half. */
  readonly symmetric: boolean;
  /** From each cell's frames to the shared ones; empty if none differs. */
  readonly signs: Float32Array;
  readonly factors: Float64Array;
  readonly factorSize: number;
  /** Whether `factors` are those of the eliminated block alone. The `product` kernel then stands in for the rest. */
  readonly lean: boolean;
  /** Each cell's right-hand side, as elimination leaves it. */
  readonly vectors: Float64Array;
  /** Room for a chunk's vectors, twice over: each thread's share of the bank, in turn. */
  readonly scratch: Float64Array;
}

export interface ClassBatch {
  readonly batch: Batch;
  readonly cellClass: CellClass;
  readonly centres: ElementGroup["centres"];
}

/** Whether cells keep their matrices, and whether only one half. */
interface Keeping {
  readonly stored: boolean;
  readonly symmetric: boolean;
}

/** Keeps a batch well inside one bank. */
const MOST_BATCH_BYTES = 2 ** 28;
/** The time and the memory that storing a number takes are worth about this many operations. */
const OPERATIONS_PER_STORED_NUMBER = 160;
const UNKNOWNS_AT_ONCE = 2 ** 14;

/** A part's frames, for all of its orientations, where routines can read them. */
interface PartTables {
  readonly turned: boolean;
  readonly corners: Int32Array;
  readonly offsets: Int32Array;
  readonly signs: Float32Array;
}

/** What batches share while they are made. */
interface Shared {
  scratchIn(bank: Bank): Float64Array;
  tablesOf(part: FieldPart, element: Element): PartTables;
}

function partTables(space: Workspace, part: FieldPart, frames: readonly Frame[]): PartTables {
  const turnedSigns = space.bank.singles(frames.length * part.places.length);
  turnedSigns.set(frames.flatMap(({ signs }) => [...signs]));
  return {
    turned: frames.length > 1,
    corners: space.intsFrom(part.corners),
    offsets: space.intsFrom(frames.flatMap(({ offsets }) => [...offsets])),
    signs: turnedSigns,
  };
}

/** Fills a batch's unknowns and signs. The routines work beside the numbering, on a few cells at a time. */
function gatherUnknowns(
  batch: Batch,
  kept: readonly KeptPart[],
  tables: readonly PartTables[],
  { vertices, count: blockCount }: ConnectedBlock,
  space: Workspace,
): void {
  const { count, size, lanes, unknowns: out, signs: outSigns } = batch;
  const { bank, routines } = space;
  const places = roundUp(count, lanes);
  const step = Math.min(places, roundUp(Math.ceil(UNKNOWNS_AT_ONCE / size), lanes));
  const cells = bank.ints(places, false).fill(batch.cells[count - 1], count);
  cells.set(batch.cells);
  const [turns, unturned] = [bank.ints(step), bank.ints(step)];
  const rows = bank.ints(step * size, false);
  const signed = +(outSigns.length > 0);
  const signs = bank.singles(signed * step * size, false);
  for (let first = 0; first < places; first += step) {
    const some = cells.subarray(first, first + step);
    let column = 0;
    kept.forEach(({ part, unknowns, entities, stride }, k) => {
      const { corners, offsets, signs: turnedSigns, turned } = tables[k];
      if (turned)
        routines.findOrientations(
          0,
          some.length,
          some,
          vertices,
          vertices.length / blockCount,
          corners,
          corners.length,
          turns,
          1,
        );
      const where = [entities.subarray(part.index), stride, unknowns.start, part.places.length, size] as const;
      const how = [turned ? turns : unturned, offsets, turnedSigns, signed, lanes] as const;
      routines.gatherEntityUnknowns(
        some.length,
        some,
        ...where,
        ...how,
        rows.subarray(column),
        signs.subarray(column * lanes),
      );
      column += part.places.length;
    });
    out.set(rows.subarray(0, some.length * size), first * size);
    if (signed) outSigns.set(signs.subarray(0, some.length * size), first * size);
  }
}

/** The numbers in all the factors of a cell with so many rows, `size` of which are kept. */
export function factorEntries(rows: number, size: number, symmetric: boolean): number {
  return entriesOf(rows, symmetric) - entriesOf(size, symmetric) + (symmetric ? 0 : rows - size);
}

/** Cells in one item of work. Without matrices many more fit in the cache, with a few vectors each. */
function chunkOf(systemSize: number, stored: boolean, lanes: number): number {
  return chunkCells(systemSize * (stored ? systemSize : Math.min(systemSize, 16)), lanes);
}

/** Numbers that one thread needs for two vectors of each cell in any chunk. */
function scratchSize({ layouts }: Numbering, stored: boolean, lanes: number): number {
  return Math.max(...layouts.map(({ systemSize }) => 2 * chunkOf(systemSize, stored, lanes) * systemSize));
}

/** This rank's cells of one class, in as few batches as fit in banks. */
function batchesOf(
  numbering: Numbering,
  cellClass: CellClass,
  { symmetric, stored }: Keeping,
  team: Team,
  { scratchIn, tablesOf }: Shared,
): ClassBatch[] {
  const { domain, layouts } = numbering;
  const { topology } = domain;
  const { lanes } = team;
  const { cell, fields, kernels } = layouts[cellClass.block];
  const block = topology.blocks[cellClass.block];
  const kept = numbering.keptParts(cellClass);
  const tables = kept.map(({ unknowns, part }) => tablesOf(part, elementOf(cell, fields[unknowns.field])));
  const signed = tables.some(({ signs }) => signs.includes(-1));
  const inside = numbering.eliminatedRows(cellClass.block);
  const outside = kept.flatMap(({ unknowns, part }) => part.places.map((place) => fields[unknowns.field].row + place));
  const rows = inside.length + outside.length;
  const size = outside.length;
  const couplings = inside.length * size;
  const lean = symmetric && kernels.product?.operations < OPERATIONS_PER_STORED_NUMBER * couplings;
  const factorSize = lean ? entriesOf(inside.length, true) : factorEntries(rows, size, symmetric);
  const cellBytes = 8 * (+stored * entriesOf(rows, symmetric) + 4 * rows);
  // A cell has no rows if its kernel eliminates every field and none of its facets has a trace.
  const longest = wholeRuns(MOST_BATCH_BYTES / Math.max(1, cellBytes), lanes);
  const own = domain.ownCells(cellClass);
  return range(Math.ceil(own.length / longest)).map((piece) => {
    const cells = own.subarray(piece * longest, (piece + 1) * longest);
    const places = roundUp(cells.length, lanes);
    const bank = team.bankFor(places * cellBytes);
    const batch: Batch = {
      bank: bank.handle,
      block: cellClass.block,
      count: cells.length,
      size,
      lanes,
      stored,
      chunk: chunkOf(layouts[cellClass.block].systemSize, stored, lanes),
      eliminated: inside.length,
      factorSize,
      lean,
      symmetric,
      scratch: scratchIn(bank),
      cells: team.share(cells),
      order: bank.ints(rows),
      unknowns: bank.ints(places * size),
      signs: bank.singles(signed ? places * size : 0),
      values: bank.floats(+stored * places * entriesOf(size, symmetric)),
      factors: bank.floats(places * factorSize),
      vectors: bank.floats(places * rows),
    };
    batch.order.set([...inside, ...outside]);
    if (size > 0) topology.space.bank.borrow(() => gatherUnknowns(batch, kept, tables, block, topology.space));
    const centres = once(() => topology.space.bank.borrow(() => new Float64Array(centresOf(topology, block, cells))));
    return { batch, cellClass, centres };
  });
}

/** This rank's batches, each with the class that it came from. */
export function createBatches(numbering: Numbering, keeping: Keeping, team: Team): ClassBatch[] {
  const scratches = new Map<Bank, Float64Array>();
  const tables = new Map<FieldPart, PartTables>();
  const { space } = numbering.domain.topology;
  const shared: Shared = {
    scratchIn: (bank) =>
      memo(scratches, bank, () => bank.floats(team.threads * scratchSize(numbering, keeping.stored, team.lanes))),
    tablesOf: (part, element) => memo(tables, part, () => partTables(space, part, element.frames(part))),
  };
  return numbering.domain.classes.flatMap((cellClass) => batchesOf(numbering, cellClass, keeping, team, shared));
}

/** A vector on all unknowns in the bank of the first batch. Routines of other banks cannot see it. */
export function vectorBeside(batches: readonly ClassBatch[], team: Team, length: number): Float64Array {
  return (batches.length > 0 ? team.bankWithId(batches[0].batch.bank.id) : team).floats(length);
}

/** Adds the kept part of each cell's right-hand side to b, which came from `vectorBeside`. */
export function scatterLoads(batches: readonly ClassBatch[], b: Float64Array): void {
  for (const { batch } of batches) {
    const { bank, count, order, size, lanes, unknowns, signs, vectors } = batch;
    const routines = routinesAcross(bank, batches[0].batch.bank);
    const step = Math.ceil(UNKNOWNS_AT_ONCE / size);
    for (let from = 0; from < count; from += step)
      routines.scatterKeptRows(
        from,
        Math.min(count, from + step),
        order.length,
        size,
        lanes,
        unknowns,
        signs.length,
        signs,
        vectors,
        b,
      );
  }
}

/** Cuts the batches into chunks: for each its batch, its first cell and its number of cells. */
export function cutIntoItems(batches: readonly ClassBatch[], chunkOf: (batch: Batch) => number): Int32Array {
  const items = new Int32Array(3 * sum(batches.map(({ batch }) => Math.ceil(batch.count / chunkOf(batch)))));
  let at = 0;
  batches.forEach(({ batch }, index) => {
    for (let first = 0, chunk = chunkOf(batch); first < batch.count; first += chunk, at += 3) {
      items[at] = index;
      items[at + 1] = first;
      items[at + 2] = Math.min(chunk, batch.count - first);
    }
  });
  return items;
}
