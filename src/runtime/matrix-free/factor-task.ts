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
  /** The outputs to keep: `length` from `start` on, or else those listed. */
  readonly start: number;
  readonly length: number;
  readonly picks?: Int32Array;
  /** Interleaved in runs of `lanes`: 1 with `picks`, and otherwise no fewer than the kernel has. */
  readonly values: Floats;
  readonly lanes: number;
}

export interface FactorWork extends CellWork {
  /** For each batch, with those of one kernel together. */
  readonly sinks: readonly (readonly Sink[])[];
  /** For each block, the cells of an item. */
  readonly chunks: readonly number[];
}

/** Up to this many numbers, a loop is quicker than making a view to copy. */
const SHORT_RUN = 16;

function keepPicked(
  out: Float64Array,
  from: number,
  step: number,
  picks: Int32Array,
  values: Floats,
  to: number,
): void {
  for (let k = 0; k < picks.length; k++) values[to + k] = out[from + picks[k] * step];
}

/** Copies one run of `lanes` cells into a wider one. */
function keepRun(
  out: Float64Array,
  from: number,
  lanes: number,
  length: number,
  values: Floats,
  to: number,
  wider: number,
): void {
  for (let lane = 0; lane < lanes; lane++)
    for (let k = 0; k < length; k++) values[to + k * wider + lane] = out[from + k * lanes + lane];
}

/** Keeps the outputs of `count` cells, which are the batch's from `first` on. */
function keep(
  { start, length, picks, values, lanes: wider }: Sink,
  { out, lanes }: Executor,
  width: number,
  first: number,
  count: number,
): void {
  for (let i = 0; i < count; i += picks ? 1 : lanes) {
    const from = laneIndex(i, start, width, lanes);
    const to = laneIndex(first + i, 0, length, wider);
    if (picks) keepPicked(out, from, lanes, picks, values, to);
    else if (wider === lanes && length > SHORT_RUN) values.set(out.subarray(from, from + length * lanes), to);
    else keepRun(out, from, lanes, length, values, to, wider);
  }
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
    let last = "";
    for (const sink of sinks[index]) {
      const width = kernels[sink.kernel].outputs;
      if (sink.kernel !== last) executor.run(sink.kernel, count, width);
      last = sink.kernel;
      keep(sink, executor, width, first, count);
    }
  });
});
