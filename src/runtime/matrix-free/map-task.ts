// Maps between vectors, cell by cell: each thread gathers a chunk of its cells, runs a kernel, and adds up the results.
import type { Bound } from "../../backends/backend.js";
import { BACKENDS } from "../../backends/table.js";
import type { Floats } from "../../base/floats.js";
import type { CellProgram } from "../../kernels/layout.js";
import { firstSeen } from "../../linalg/dispatch.js";
import { SIGNED_SOURCE, SIGNED_TARGET } from "../../linalg/routines/cell-vectors.js";
import { type Claims, shareOf } from "../../linalg/shares.js";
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
  /** For a chunk's inputs and outputs. */
  readonly numbers: Floats;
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
  readonly claims: Claims;
}

/** Numbers in a chunk's input or output, so that both stay in the fastest cache. */
export const CHUNK_NUMBERS = 3072;

function startMaps({ bank, programs, batches, maps, rooms, claims }: MapWork, thread: Thread): Step {
  const backend = BACKENDS[bank.backend];
  const { memory } = firstSeen(bank);
  const kernels = rooms[thread.index].map(({ homes }, single) =>
    homes.map((home, block) => backend.createMaps(programs[block], single > 0, memory, home)),
  );

  /** The function that maps some runs of a batch. */
  const bindBatch = ({ kernel, from, to, factors }: CellMap, batch: number): Bound => {
    const { block, flags } = batches[batch];
    const { single } = to.places;
    const { numbers } = rooms[thread.index][+single];
    const own = kernels[+single][block];
    const lanes = single ? backend.singleLanes : backend.lanes;
    const source = (from ?? to).places.batches[batch];
    const target = to.places.batches[batch];
    const { values, stride } = factors?.[batch] ?? { values: numbers, stride: 0 };
    const reads = from ? source.width * lanes : 0;
    const writes = target.width * lanes;
    const layout = programs[block].layout.matrixFree!;
    const chunk = stride === layout.maps[kernel].factors ? Math.ceil(CHUNK_NUMBERS / Math.max(reads, writes)) : 1;
    const signed = (source.signs.length > 0 ? SIGNED_SOURCE : 0) + (target.signs.length > 0 ? SIGNED_TARGET : 0);
    const map = backend.bindRoutine(memory, single ? "mapSingles" : "mapDoubles", [
      own.kernel(kernel, stride),
      chunk,
      values,
      stride * lanes,
      ...[reads, source.indices, source.signs, (from ?? to).vector],
      ...[writes, target.indices, target.signs, to.vector],
      from ? signed : 0,
      numbers,
    ]);
    if (layout.levels[0].guarded.length === 0) return map;
    return (first, end) => {
      own.configure(flags);
      return map(first, end);
    };
  };

  const bindMap = (map: CellMap): ((part: number) => void) => {
    const { from, to } = map;
    const runs = batches.map((_, batch) => bindBatch(map, batch));
    const cuts = to.places.batches.map((batch) => batch.cuts);
    const fillGhosts =
      from &&
      backend.bindRoutine(memory, to.places.single ? "copyGhostSingles" : "copyGhostDoubles", [
        from.places.ghostOf,
        from.places.firstGhost,
        from.vector,
      ]);
    return (part) => {
      fillGhosts?.(from!.places.ghostCuts[part], from!.places.ghostCuts[part + 1]);
      for (let batch = 0; batch < runs.length; batch++) runs[batch](cuts[batch][part], cuts[batch][part + 1]);
    };
  };

  const known: ((part: number) => void)[] = [];
  const nextPart = backend.bindRoutine(memory, "nextPlace", shareOf(thread, claims.taken.length, claims, true));
  return (index) => {
    known[index] ??= bindMap(maps[index]);
    for (let part = nextPart(-1); part >= 0; part = nextPart(part)) known[index](part);
  };
}

/** Its step takes the number of a map. It leaves the ghosts to be added. */
export const mapTask: Task<MapWork> = defineTask("cell maps", startMaps, () => true);
