// One thread's kernels for a block, and the arrays beside their output, where routines can reach both.
import { BACKENDS } from "../../backends/table.js";
import { roundUp, sum } from "../../base/collections.js";
import { elementOf } from "../../elements/element.js";
import type { Executor } from "../../kernels/executor.js";
import type { FieldLayout, Layout } from "../../kernels/layout.js";
import type { Routines } from "../../linalg/dispatch.js";
import type { Thread } from "../../machine/thread.js";
import type { Batch } from "./cell-store.js";
import { type CellWork, loadCoordinates } from "./cell-work.js";

/** A matrix-free operator runs these by itself. */
const APPLIED_KERNELS = ["factors", "coarse"];

/** Call `configure` for each batch, and `enter` for each chunk of it. */
export class CellBench {
  readonly layout: Layout;
  readonly executor: Executor;
  readonly routines: Routines;
  /** The batch's. */
  readonly order: Int32Array;
  readonly signs: Float64Array;
  readonly scratch: Float64Array;
  /** The factors, and then the kept blocks. */
  readonly results: Float64Array;
  /** Where each row of the batch's vectors stands in a cell's state. */
  private readonly places: Int32Array;
  private readonly vectors: Float64Array;
  private readonly hasGivenFields: boolean;
  private first = 0;
  private count = 0;
  private runs = 0;
  private state!: Float64Array;
  private hasCoordinates = false;

  constructor(
    private readonly work: CellWork,
    private readonly thread: Thread,
    private batch: Batch,
  ) {
    const { block, lanes, stored, chunk: cells } = batch;
    const { program, nodeCount } = work.blocks[block];
    const { systemSize: size, stateSize, kernels, data } = program.layout;
    const backend = BACKENDS[work.backend];
    const unused = stored ? APPLIED_KERNELS : [...APPLIED_KERNELS, "matrix"];
    const lengths = [
      roundUp(size, 8),
      cells * size,
      cells * size,
      lanes * (size + 3) ** 2,
      +stored * cells * size * (size + 1),
    ];
    this.layout = program.layout;
    this.executor = backend.createExecutor(program, {
      cells,
      coords: nodeCount * work.dim,
      state: stateSize,
      outputs: Math.max(...Object.entries(kernels).map(([name, { outputs }]) => (unused.includes(name) ? 0 : outputs))),
      spare: sum(lengths),
    });
    const [{ buffer, byteOffset }, ...arrays] = lengths.map((length, k) =>
      this.executor.spare.subarray(sum(lengths.slice(0, k))).subarray(0, length),
    );
    [this.signs, this.vectors, this.scratch, this.results] = arrays;
    this.order = new Int32Array(buffer, byteOffset, size);
    this.places = new Int32Array(buffer, byteOffset + this.order.byteLength, size);
    this.routines = backend.routinesOn(this.executor.memory);
    this.hasGivenFields = data.some(({ pieces }) => pieces.some((piece) => typeof piece === "object"));
  }

  configure(index: number): void {
    const { batches, inputs, hosts } = this.work;
    this.batch = batches[index];
    this.order.set(this.batch.order);
    this.executor.configure(inputs[index].numbers, inputs[index].flags, hosts?.[index]);
    for (const { row, state, size } of this.rowsOfFields()) {
      for (let k = 0; k < this.batch.order.length; k++)
        if (this.order[k] >= row && this.order[k] < row + size) this.places[k] = state + this.order[k] - row;
    }
  }

  /** `state` is that of these cells. */
  enter(first: number, count: number, state: Float64Array): void {
    this.first = first;
    this.count = count;
    this.runs = Math.ceil(count / this.batch.lanes);
    this.state = state;
    this.hasCoordinates = false;
  }

  /** Leaves the outputs in the executor. */
  run(kernel: string): Float64Array {
    if (!this.hasCoordinates)
      loadCoordinates(this.work, this.thread, this.batch, this.first, this.count, this.executor);
    this.hasCoordinates = true;
    this.executor.run(kernel, this.count, this.layout.kernels[kernel].outputs);
    return this.executor.out;
  }

  loadGivenFields(): void {
    if (this.hasGivenFields) this.executor.state.set(this.state);
  }

  /** The form's own right-hand sides times `load`, plus a uniform `source` in one field. They last until the next call. */
  computeLoads(load: number, source: number, field: number): Float64Array {
    const { systemSize, fields, cell } = this.layout;
    this.loadGivenFields();
    if (load !== 0) this.run("load");
    this.takeRows(0, load !== 0 ? systemSize : 0, load, false);
    if (source !== 0) {
      this.run("volume");
      this.takeRows(fields[field].row, fields[field].row + elementOf(cell, fields[field]).size, source, true);
    }
    return this.ownVectors;
  }

  /** Overwrites each cell's vector with its matrix times entries `from` to `to` of it. */
  multiply(vectors: Float64Array, from: number, to: number): void {
    this.loadGivenFields();
    this.placeRows(vectors, from, to);
    this.run("product");
    this.takeRows(0, this.layout.systemSize, 1, false);
    vectors.set(this.ownVectors);
  }

  /** Makes these vectors the cells' solved fields, with those that the kernels eliminated. */
  storeSolution(vectors: Float64Array): void {
    const { routines, executor, state, layout } = this;
    // Rows that this batch lacks must not keep another's numbers.
    if (this.hasGivenFields) executor.state.set(state);
    else routines.vectorClear(0, this.runs * layout.stateSize, executor.state);
    this.placeRows(vectors, 0, this.batch.order.length);
    this.recover("solved");
    state.set(executor.state.subarray(0, state.length));
  }

  /** Leaves the whole state in the executor too. */
  recoverFields(): void {
    const { executor, state } = this;
    executor.state.set(state);
    if (this.recover("recovered")) state.set(executor.state.subarray(0, state.length));
  }

  fieldOfRow(row: number): FieldLayout {
    return this.layout.fields.findLast((field) => field.row >= 0 && field.row <= row)!;
  }

  private get ownVectors(): Float64Array {
    return this.vectors.subarray(0, this.runs * this.batch.lanes * this.batch.order.length);
  }

  private rowsOfFields(): { row: number; state: number; size: number }[] {
    const { fields, cell } = this.layout;
    return fields.flatMap((field) => (field.row < 0 ? [] : { ...field, size: elementOf(cell, field).size }));
  }

  private takeRows(low: number, high: number, weight: number, adds: boolean): void {
    const { routines, runs, batch, order, layout, executor, vectors } = this;
    routines.takeOutputRows(
      runs,
      batch.order.length,
      order,
      layout.systemSize,
      low,
      high,
      weight,
      +adds,
      executor.out,
      vectors,
    );
  }

  private placeRows(source: Float64Array, from: number, to: number): void {
    const { routines, runs, batch, places, vectors, layout, executor } = this;
    vectors.set(source);
    routines.placeRowsInState(runs, batch.order.length, from, to, places, vectors, layout.stateSize, executor.state);
  }

  /** In the executor's state. Returns whether there is any field of this use. */
  private recover(use: string): boolean {
    const { fields, recoveries, stateSize, kernels } = this.layout;
    let any = false;
    for (const index of recoveries) {
      if (fields[index].use !== use) continue;
      const { outputs } = kernels[`field${index}`];
      const target = this.executor.state.subarray(fields[index].state * this.batch.lanes);
      this.routines.copyRows(this.runs, outputs, this.run(`field${index}`), outputs, target, stateSize);
      any = true;
    }
    return any;
  }
}
