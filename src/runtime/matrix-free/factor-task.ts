// Computes what a matrix-free operator stores for each cell, and puts it in its places.
import { BACKENDS } from "../../backends/table.js";
import { roundUp } from "../../base/collections.js";
import type { Executor } from "../../kernels/executor.js";
import type { Floats } from "../../base/floats.js";
import type { Routines } from "../../linalg/dispatch.js";
import { drain } from "../../machine/team.js";
import { defineTask, type Step, type Task, type Thread } from "../../machine/thread.js";
import { type CellWork, loadCoordinates } from "../assembly/cell-work.js";

/** Where some of a kernel's outputs go, for one batch. */
export interface Sink {
  readonly kernel: string;
  /** The outputs to keep: `length` from `start` on. */
  readonly start: number;
  readonly length: number;
  /** Interleaved in the lanes of their precision. */
  readonly values: Floats;
  /** If given, the outputs are matrices of this size, and their lower halves are kept, one cell after the other. */
  readonly size?: number;
}

export interface FactorWork extends CellWork {
  /** For each batch, with those of one kernel together. */
  readonly sinks: readonly (readonly Sink[])[];
  /** For each block, the cells of an item, in whole runs of floats. */
  readonly chunks: readonly number[];
}

/** Keeps the outputs of `count` cells, which are the batch's from `first` on. They pass through the executor's spare room. */
function keep(
  { start, length, values, size }: Sink,
  { out, lanes, spare }: Executor,
  routines: Routines,
  width: number,
  first: number,
  count: number,
): void {
  const runs = Math.ceil(count / lanes);
  const source = out.subarray(start * lanes);
  if (values instanceof Float32Array) {
    const singles = new Float32Array(spare.buffer, spare.byteOffset, roundUp(count, routines.singleLanes()) * length);
    if (singles.length > runs * lanes * length) singles.fill(0);
    routines.copyRowsToSingles(runs, length, source, width, singles);
    return values.set(singles, first * length);
  }
  if (size) routines.copyLowerHalves(count, size, out, spare);
  else routines.copyRows(runs, length, source, width, spare, length);
  values.set(spare.subarray(0, (size ? count : runs * lanes) * length), first * length);
}

function startFactors(work: FactorWork, thread: Thread): Step {
  const { items, batches, blocks, inputs, hosts, backend, dim, sinks, chunks } = work;
  const executors: Executor[] = [];
  return drain(thread, (item) => {
    const [index, first, count] = items.subarray(3 * item, 3 * item + 3);
    const { block, lanes } = batches[index];
    const { program, nodeCount } = blocks[block];
    const { stateSize, kernels, data } = program.layout;
    const outputs = Math.max(...sinks[index].map(({ kernel }) => kernels[kernel].outputs));
    executors[block] ??= BACKENDS[backend].createExecutor(program, {
      cells: chunks[block],
      coords: nodeCount * dim,
      state: stateSize,
      outputs,
      spare: chunks[block] * outputs,
    });
    const executor = executors[block];
    const padded = roundUp(count, lanes);
    const { numbers, flags, state } = inputs[index];
    executor.configure(numbers, flags, hosts?.[index]);
    loadCoordinates(work, thread, batches[index], first, count, executor);
    if (data.some(({ pieces }) => pieces.some((piece) => typeof piece === "object")))
      executor.state.set(state.subarray(first * stateSize, (first + padded) * stateSize));
    let last = "";
    for (const sink of sinks[index]) {
      const width = kernels[sink.kernel].outputs;
      if (sink.kernel !== last) executor.run(sink.kernel, count, width);
      last = sink.kernel;
      keep(sink, executor, BACKENDS[backend].routinesOn(executor.memory), width, first, count);
    }
  });
}

export const factorTask: Task<FactorWork> = defineTask("cell factors", startFactors, () => true);
