// Where each cell's condensed matrix and factors live: in batches of like cells, interleaved by lane.
import { range } from "../../base/collections.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { type ElementGroup, entriesOf } from "../../linalg/operator/element-matrix.js";
import type { Bank } from "../../machine/bank.js";
import type { Team } from "../../machine/team.js";
import type { CellClass } from "../unknowns/cell-classes.js";
import { type Frame, framesOf, orientationOf } from "../unknowns/cell-modes.js";
import type { KeptPart, Numbering } from "../unknowns/numbering.js";

/** What threads need of a batch. `size`, `unknowns` and `values` are those of the kept part. */
export interface Batch extends ElementGroup {
  readonly block: number;
  /** Numbered within the block. */
  readonly cells: Int32Array;
  /** The rows of the cell's system that are present, the `eliminated` ones first. */
  readonly order: Int32Array;
  readonly eliminated: number;
  /** Whether `values` and `factors` hold one half. */
  readonly symmetric: boolean;
  /** From each cell's frames to the shared ones; empty if none differs. */
  readonly signs: Float64Array;
  readonly factors: Float64Array;
  readonly factorSize: number;
  /** Each cell's right-hand side, as elimination leaves it. */
  readonly vectors: Float64Array;
  /** Each thread's share of the bank, in turn. */
  readonly scratch: Float64Array;
}

/** Numbers of a kernel's output that one call may write, so that they stay in the cache. */
const CHUNK_NUMBERS = 16_384;
const MOST_CHUNK_CELLS = 256;
/** Keeps a batch well inside one bank. */
const MOST_BATCH_BYTES = 2 ** 28;

/** Cells in one call of a kernel with this many outputs. */
export function chunkCells(outputs: number): number {
  return Math.max(2, Math.min(MOST_CHUNK_CELLS, 2 * Math.floor(CHUNK_NUMBERS / outputs / 2)));
}

function gatherUnknowns(
  batch: Batch,
  { part, unknowns, entities, stride }: KeptPart,
  frames: Frame[],
  column: number,
  vertices: Int32Array,
  corners: number,
): void {
  const { cells, size, lanes, count, signs: allSigns, unknowns: out } = batch;
  for (let i = 0; i * size < out.length; i++) {
    const cell = cells[Math.min(i, count - 1)];
    const start = unknowns.start[entities[cell * stride + part.index]];
    const { offsets, signs } = frames[frames.length > 1 ? orientationOf(vertices, cell * corners, part.corners) : 0];
    for (let k = 0; k < offsets.length; k++) out[i * size + column + k] = start + offsets[k];
    if (allSigns.length === 0) continue;
    for (let k = 0, lane = i % lanes; k < signs.length; k++)
      allSigns[(i - lane) * size + (column + k) * lanes + lane] = signs[k];
  }
}

function centresOf(
  cells: Int32Array,
  all: Float64Array,
  first: number,
  dim: number,
  centres: Float64Array,
): Float64Array {
  for (let i = 0; i < cells.length; i++)
    for (let k = 0; k < dim; k++) centres[i * dim + k] = all[(first + cells[i]) * dim + k];
  return centres;
}

/** This rank's batches, each with the class that it came from. */
export function createBatches(
  numbering: Numbering,
  symmetric: boolean,
  team: Team,
): { batch: Batch; cellClass: CellClass }[] {
  const { domain, layouts } = numbering;
  const { topology } = domain;
  const { lanes } = team;
  const scratchSize = Math.max(
    ...layouts.map(({ systemSize }) => chunkCells(systemSize ** 2) * systemSize ** 2 + ((systemSize + 1) ** 2 + 2) * 8),
  );
  const scratches = new Map<Bank, Float64Array>();
  return domain.classes.flatMap((cellClass) => {
    const { cell, fields } = layouts[cellClass.block];
    const { vertices, first } = topology.blocks[cellClass.block];
    const kept = numbering.keptParts(cellClass);
    const frames = kept.map(({ unknowns, part }) => framesOf(cell, fields[unknowns.field], part));
    const signed = frames.flat().some(({ signs }) => signs.includes(-1));
    const inside = numbering.eliminatedRows(cellClass.block);
    const order = [
      ...inside,
      ...kept.flatMap(({ unknowns, part }) => part.places.map((place) => fields[unknowns.field].row + place)),
    ];
    const [eliminated, size] = [inside.length, order.length - inside.length];
    const factorSize = entriesOf(order.length, symmetric) - entriesOf(size, symmetric) + (symmetric ? 0 : eliminated);
    const cellBytes = 8 * (entriesOf(order.length, symmetric) + 4 * order.length);
    // A cell has no rows if its kernel eliminates every field and none of its facets has a trace.
    const longest = 2 * Math.max(1, Math.floor(MOST_BATCH_BYTES / Math.max(1, cellBytes) / 2));
    const own = domain.ownCells(cellClass);
    return range(Math.ceil(own.length / longest)).map((piece) => {
      const cells = own.subarray(piece * longest, (piece + 1) * longest);
      const padded = Math.ceil(cells.length / lanes) * lanes;
      const bank = team.bankFor(padded * cellBytes);
      if (!scratches.has(bank)) scratches.set(bank, bank.floats(team.threads * scratchSize));
      const batch: Batch = {
        ...{ bank: bank.handle, block: cellClass.block, count: cells.length, size, lanes, eliminated, factorSize },
        symmetric,
        cells: team.share(cells),
        centres: centresOf(cells, topology.centres, first, topology.dim, team.floats(cells.length * topology.dim)),
        order: bank.ints(order.length),
        unknowns: bank.ints(padded * size),
        signs: bank.floats(signed ? padded * size : 0),
        values: bank.floats(padded * entriesOf(size, symmetric)),
        factors: bank.floats(padded * factorSize),
        vectors: bank.floats(padded * order.length),
        scratch: scratches.get(bank)!,
      };
      batch.order.set(order);
      kept.reduce((column, each, k) => {
        gatherUnknowns(batch, each, frames[k], column, vertices, REFERENCE_CELLS[cell].corners.length);
        return column + each.part.places.length;
      }, 0);
      return { batch, cellClass };
    });
  });
}

/** Where entry k of a batch's i-th cell stands, in an array with `size` entries for each. */
export function laneIndex(i: number, k: number, size: number, lanes: number): number {
  const lane = i & (lanes - 1);
  return (i - lane) * size + k * lanes + lane;
}

/** Adds the kept part of each cell's right-hand side to `b`. */
export function scatterLoads(
  { count, size, eliminated, lanes, unknowns, signs, vectors }: Batch,
  b: Float64Array,
): void {
  for (let i = 0; i < count; i++) {
    const from = laneIndex(i, eliminated, eliminated + size, lanes);
    const flips = laneIndex(i, 0, size, lanes);
    for (let k = 0; k < size; k++)
      b[unknowns[i * size + k]] += vectors[from + k * lanes] * (signs.length > 0 ? signs[flips + k * lanes] : 1);
  }
}
