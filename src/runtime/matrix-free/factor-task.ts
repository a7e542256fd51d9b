// Computes what a matrix-free operator stores for each cell, and puts it in its places.
import { BACKENDS } from "../../backends/table.js";
import { roundUp } from "../../base/collections.js";
import type { Executor, Floats } from "../../kernels/executor.js";
import { drain } from "../../machine/team.js";
import { defineTask, type Task } from "../../machine/thread.js";
import { type CellWork, loadCoordinates } from "../assembly/cell-task.js";
import { laneIndex } from "../assembly/lanes.js";

/** Where some of a kernel's outputs go, for one batch. */
export interface Sink {
  readonly kernel: string;
  /** The outputs to keep, in order. */
  readonly picks: Int32Array;
  /** Interleaved in runs of `lanes`. */
  readonly values: Floats;
  readonly lanes: number;
}

export interface FactorWork extends CellWork {
  /** For each batch, with those of one kernel together. */
  readonly sinks: readonly (readonly Sink[])[];
  /** For each block, the cells of an item. */
  readonly chunks: readonly number[];
}

function keepDoubles(
  out: Float64Array,
  from: number,
  step: number,
  picks: Int32Array,
  values: Float64Array,
  to: number,
  lanes: number,
): void {
  for (let k = 0; k < picks.length; k++) values[to + k * lanes] = out[from + picks[k] * step];
}

/** Apart from `keepDoubles`, since V8 is fast only where a function sees one kind of array. */
function keepSingles(
  out: Float64Array,
  from: number,
  step: number,
  picks: Int32Array,
  values: Float32Array,
  to: number,
  lanes: number,
): void {
  for (let k = 0; k < picks.length; k++) values[to + k * lanes] = out[from + picks[k] * step];
}

export const factorTask: Task<FactorWork> = defineTask("cell factors", (work: FactorWork, thread) => {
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
    });
    const executor = executors[block];
    const padded = roundUp(count, lanes);
    const { numbers, flags, state } = inputs[index];
    executor.configure(numbers, flags, hosts?.[index]);
    loadCoordinates(work, thread, batches[index], first, count, executor);
    if (data.some(({ pieces }) => pieces.some((piece) => typeof piece === "object")))
      executor.state.set(state.subarray(first * stateSize, (first + padded) * stateSize));
    sinks[index].forEach(({ kernel, picks, values, lanes: ownLanes }, k, all) => {
      const width = kernels[kernel].outputs;
      if (kernel !== all[k - 1]?.kernel) executor.run(kernel, count, width);
      for (let i = 0; i < count; i++) {
        const from = laneIndex(i, 0, width, lanes);
        const to = laneIndex(first + i, 0, picks.length, ownLanes);
        if (values instanceof Float32Array) keepSingles(executor.out, from, lanes, picks, values, to, ownLanes);
        else keepDoubles(executor.out, from, lanes, picks, values, to, ownLanes);
      }
    });
  });
});
