// Maps between vectors, cell by cell: each thread gathers a chunk of its cells, runs a kernel, and adds up the results.
import { BACKENDS } from "../../backends/table.js";
import type { Floats } from "../../kernels/executor.js";
import type { CellProgram } from "../../kernels/layout.js";
import { routinesFor } from "../../linalg/dispatch.js";
import { takingShares } from "../../linalg/shares.js";
import type { BankHandle } from "../../machine/bank.js";
import { defineTask, type Step, type Task, type Thread } from "../../machine/thread.js";

/** Where the cells' coefficients stand in the vectors of one level. */
export interface CellPlaces {
  readonly single: boolean;
  /** For each batch: interleaved by lane, and with the first run of each part of the work, and the end. */
  readonly batches: readonly {
    readonly width: number;
    readonly indices: Int32Array;
    /** Empty if all are 1. */
    readonly signs: Float32Array;
    readonly cuts: readonly number[];
  }[];
  /** The ghosts of `CellEntities`: where they start in a vector, the place that each stands for, and where each part's start. */
  readonly firstGhost: number;
  readonly ghostOf: Int32Array;
  readonly ghostCuts: readonly number[];
}

export interface Placed {
  readonly places: CellPlaces;
  readonly vector: Floats;
}

/** The numbers that one level stores for one batch. */
export interface StoredFactors {
  readonly values: Floats;
  /** For each cell. */
  readonly stride: number;
}

/** Without `from` the kernel gives a diagonal, which has no signs. */
export interface CellMap {
  readonly kernel: string;
  readonly from?: Placed;
  readonly to: Placed;
  readonly factors?: readonly StoredFactors[];
}

/** What one thread needs of the bank in one precision. */
export interface MapRoom {
  readonly input: Floats;
  readonly out: Floats;
  /** For each block, where its kernels keep their tables and scratch. */
  readonly homes: readonly Int32Array[];
}

export interface MapWork {
  readonly bank: BankHandle;
  /** For each block. */
  readonly programs: readonly CellProgram[];
  readonly batches: readonly { readonly block: number; readonly flags: Int32Array }[];
  readonly maps: readonly CellMap[];
  /** For each thread: in doubles, then in floats. */
  readonly rooms: readonly (readonly MapRoom[])[];
  /** For each part of the work: see `takingShares`. */
  readonly claims: Int32Array;
}

/** Numbers in a chunk's input or output, so that both stay in the fastest cache. */
export const CHUNK_NUMBERS = 3072;

type Move = (first: number, count: number, indices: Int32Array, vector: Floats, own: Floats) => void;
type Sign = (first: number, count: number, signs: Float32Array, own: Floats) => void;

export function movesFor(bank: BankHandle, single: boolean): { gather: Move; scatter: Move; sign: Sign } {
  const routines = routinesFor(bank);
  const moves = single
    ? { gather: routines.gatherSingles, scatter: routines.scatterSingles, sign: routines.signSingles }
    : { gather: routines.gatherDoubles, scatter: routines.scatterDoubles, sign: routines.signDoubles };
  return moves as ReturnType<typeof movesFor>;
}

function startMaps({ bank, programs, batches, maps, rooms, claims }: MapWork, thread: Thread): Step {
  const backend = BACKENDS[bank.backend];
  const kernels = rooms[thread.index].map(({ homes }, single) =>
    homes.map((home, block) => backend.createMaps(programs[block], single > 0, bank.memory, home)),
  );
  /** Made once, so that running it allocates nothing. */
  const stepsOf = ({ kernel, from, to, factors }: CellMap, part: number): (() => void)[] => {
    const { single } = to.places;
    const { gather, scatter, sign } = movesFor(bank, single);
    const { input, out } = rooms[thread.index][+single];
    const lanes = single ? backend.singleLanes : backend.lanes;
    const steps = batches.flatMap(({ block, flags }, batch) => {
      const source = from?.places.batches[batch];
      const target = to.places.batches[batch];
      const firstRun = target.cuts[part];
      const endRun = target.cuts[part + 1];
      if (firstRun === endRun) return [];
      const { values, stride } = factors?.[batch] ?? { values: out, stride: 0 };
      const run = kernels[+single][block].bind(kernel, flags, values, stride, input, out);
      const reads = (source?.width ?? 0) * lanes;
      const writes = target.width * lanes;
      const chunk = Math.ceil(CHUNK_NUMBERS / Math.max(reads, writes));
      return () => {
        for (let first = firstRun; first < endRun; first += chunk) {
          const runs = Math.min(chunk, endRun - first);
          if (source) gather(first * reads, runs * reads, source.indices, from!.vector, input);
          if (source?.signs.length) sign(first * reads, runs * reads, source.signs, input);
          run(first, runs);
          if (source && target.signs.length) sign(first * writes, runs * writes, target.signs, out);
          scatter(first * writes, runs * writes, target.indices, to.vector, out);
        }
      };
    });
    if (!from) return steps;
    const { ghostCuts, ghostOf, firstGhost } = from.places;
    const first = ghostCuts[part];
    const ghosts = from.vector.subarray(firstGhost + first);
    return [() => gather(first, ghostCuts[part + 1] - first, ghostOf, from.vector, ghosts), ...steps];
  };
  const known = maps.map((): (() => void)[][] => []);
  let current = 0;
  const run = takingShares(thread, claims.length, claims, (part) => {
    known[current][part] ??= stepsOf(maps[current], part);
    for (const step of known[current][part]) step();
  });
  return (index, round) => {
    current = index;
    run(round);
  };
}

/** Its step takes the number of a map, and a round that is new each time. It leaves the ghosts to be added. */
export const mapTask: Task<MapWork> = defineTask("cell maps", startMaps, () => true);
