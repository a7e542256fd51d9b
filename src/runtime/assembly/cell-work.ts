// What threads are told about the work on cells: each item is a chunk of one batch.
import type { BackendName } from "../../backends/backend.js";
import { roundUp } from "../../base/collections.js";
import type { Executor } from "../../kernels/executor.js";
import type { CellProgram, HostFunction } from "../../kernels/layout.js";
import { routinesFor } from "../../linalg/dispatch.js";
import type { BankHandle } from "../../machine/bank.js";
import type { Thread } from "../../machine/thread.js";
import type { Batch } from "./cell-store.js";

/** A bit of an item's status, beside those that condensation gives. */
export const CELL_UNSYMMETRIC = 4;

export enum Pass {
  /** Computes each cell's matrix and condenses it while it is in the cache. */
  Condense,
  /** Computes each right-hand side. Takes the weights of the form's load and of a unit source, and that source's field. */
  Load,
  /** `Load`, then elimination. */
  Forward,
  /** From the global solution to the coefficients of every solved field. */
  Interior,
  /** Recovered fields, norms and reports. */
  Measure,
  /** Leaves in the status 1 more than the number of the first `inv` that does not exist, or else 0. */
  FindSingular,
}

export interface CellWork {
  readonly backend: BackendName;
  readonly dim: number;
  /** Holds the points, the nodes and each batch's cells. */
  readonly meshBank: BankHandle;
  /** For each thread, room in that bank for a chunk's coordinates. */
  readonly coordinates: readonly Float64Array[];
  readonly points: Float64Array;
  readonly blocks: readonly { readonly program: CellProgram; readonly nodes: Int32Array; readonly nodeCount: number }[];
  readonly batches: readonly Batch[];
  /** For each batch. */
  readonly inputs: readonly {
    readonly numbers: Float64Array;
    readonly flags: Int32Array;
    readonly state: Float64Array;
  }[];
  /** For each batch, and only on the calling thread. */
  readonly hosts?: readonly HostFunction[];
  /** Each item's batch, first cell and number of cells. */
  readonly items: Int32Array;
  readonly status: Int32Array;
  /** For each item, `measures` sums: the norms, then the reports. */
  readonly sums: Float64Array;
  readonly measures: number;
  /** What each field is multiplied by before it is squared. */
  readonly fieldScales: Float64Array;
  /** From `vectorBeside`. */
  readonly x: Float64Array;
  /**
   * One flag. While it is set, `Condense` also reduces the form's own load in batches that are lean or eliminate nothing,
   * which is quickest while the factors and coordinates are at hand, and `Forward` leaves that as it is.
   */
  readonly preloaded: Int32Array;
}

/** Gives an executor the coordinates of a chunk. */
export function loadCoordinates(
  work: CellWork,
  thread: Thread,
  batch: Batch,
  first: number,
  count: number,
  executor: Executor,
): void {
  const { meshBank, coordinates, blocks, points, dim } = work;
  const { block, cells, lanes } = batch;
  const { nodes, nodeCount } = blocks[block];
  const padded = roundUp(count, lanes);
  const out = coordinates[thread.index].subarray(0, padded * nodeCount * dim);
  routinesFor(meshBank).gatherCoordinates(
    count,
    padded,
    cells.subarray(first),
    nodes,
    nodeCount,
    points,
    dim,
    lanes,
    out,
  );
  executor.coords.set(out);
}
