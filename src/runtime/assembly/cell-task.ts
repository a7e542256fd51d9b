// The work on cells that threads share: each item is a chunk of one batch.
import type { BackendName } from "../../backends/backend.js";
import { BACKENDS } from "../../backends/table.js";
import { range, roundUp, sum } from "../../base/collections.js";
import { elementOf } from "../../elements/element.js";
import type { Executor } from "../../kernels/executor.js";
import {
  type CellProgram,
  type FieldLayout,
  type HostFunction,
  type Layout,
  writesLowerHalf,
} from "../../kernels/layout.js";
import { type Routines, routinesFor } from "../../linalg/dispatch.js";
import { entriesOf } from "../../linalg/operator/element-matrix.js";
import { CELL_NOT_FINITE } from "../../linalg/routines/lane-condense.js";
import { plainRoutines } from "../../linalg/routines.built.js";
import type { BankHandle } from "../../machine/bank.js";
import { drain } from "../../machine/team.js";
import { defineTask, type Task, type Thread } from "../../machine/thread.js";
import { type Batch, factorEntries } from "./cell-store.js";
import { isSymmetric } from "./cell-symmetry.js";
import { addRows, laneIndex, placeRows, subtractRows, takeRows } from "./lanes.js";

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
   * One flag. While it is set, `Condense` also reduces the form's own load in lean batches, which is quickest while all
   * the factors are at hand, and `Forward` leaves that as it is.
   */
  readonly preloaded: Int32Array;
}

/** A block's kernels, and the arrays beside their output that routines use. */
interface Bench {
  readonly executor: Executor;
  readonly routines: Routines;
  readonly order: Int32Array;
  readonly signs: Float64Array;
  readonly vectors: Float64Array;
  readonly scratch: Float64Array;
  /** The factors, and then the kept blocks. */
  readonly results: Float64Array;
}

/** A matrix-free operator runs these by itself. */
const APPLIED_KERNELS = ["factors", "coarse"];

function createBench({ backend, blocks, dim }: CellWork, { block, lanes, stored, chunk: cells }: Batch): Bench {
  const { program, nodeCount } = blocks[block];
  const { systemSize: size, stateSize, kernels } = program.layout;
  const unused = stored ? APPLIED_KERNELS : [...APPLIED_KERNELS, "matrix"];
  const lengths = [
    cells * size,
    cells * size,
    cells * size,
    lanes * (size + 3) ** 2,
    +stored * cells * size * (size + 1),
  ];
  const executor = BACKENDS[backend].createExecutor(program, {
    cells,
    coords: nodeCount * dim,
    state: stateSize,
    outputs: Math.max(...Object.entries(kernels).map(([name, { outputs }]) => (unused.includes(name) ? 0 : outputs))),
    spare: sum(lengths),
  });
  const [{ buffer, byteOffset }, signs, vectors, scratch, results] = lengths.map((length, k) =>
    executor.spare.subarray(sum(lengths.slice(0, k))).subarray(0, length),
  );
  const routines = BACKENDS[backend].routinesOn(executor.memory);
  return { executor, routines, order: new Int32Array(buffer, byteOffset, size), signs, vectors, scratch, results };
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

class CellWorker {
  private readonly benches: Bench[] = [];
  private configured = -1;
  private bench!: Bench;
  /** Where each row of the batch's vectors stands in a cell's state. */
  private places!: Int32Array;
  private executor!: Executor;
  private layout!: Layout;
  private batch!: Batch;
  private state!: Float64Array;
  private first = 0;
  private count = 0;
  /** `count`, filled up to whole runs of lanes. */
  private padded = 0;
  private hasCoordinates = false;

  constructor(
    private readonly work: CellWork,
    private readonly thread: Thread,
  ) {}

  /** Data may have changed since the last run. */
  reset(): void {
    this.configured = -1;
  }

  do(item: number, pass: Pass, load: number, source: number, field: number): void {
    this.enter(item);
    if (pass === Pass.Condense) this.work.status[item] = this.condense();
    else if (pass === Pass.Interior) this.interior();
    else if (pass === Pass.Measure) this.measure(item);
    else if (pass === Pass.FindSingular) this.work.status[item] = this.firstSingular() + 1;
    else this.work.status[item] = this.load(load, source, field, pass === Pass.Forward);
  }

  private enter(item: number): void {
    const { items, inputs } = this.work;
    const index = items[3 * item];
    if (this.configured !== index) this.configure(index);
    this.first = items[3 * item + 1];
    this.count = items[3 * item + 2];
    this.padded = roundUp(this.count, this.batch.lanes);
    this.state = this.partOf(inputs[index].state, this.layout.stateSize);
    this.hasCoordinates = false;
  }

  private configure(index: number): void {
    const { batches, blocks, inputs, hosts } = this.work;
    this.configured = index;
    this.batch = batches[index];
    const { block, order } = this.batch;
    this.layout = blocks[block].program.layout;
    this.benches[block] ??= createBench(this.work, this.batch);
    this.bench = this.benches[block];
    this.bench.order.set(order);
    this.executor = this.bench.executor;
    this.executor.configure(inputs[index].numbers, inputs[index].flags, hosts?.[index]);
    this.places = order.map((row) => {
      const field = this.fieldOfRow(row);
      return field.state + row - field.row;
    });
  }

  /** This chunk's part of an array that has `size` numbers for each of the batch's cells. */
  private partOf(array: Float64Array, size: number): Float64Array {
    return array.subarray(this.first * size, (this.first + this.padded) * size);
  }

  private get isPreloaded(): boolean {
    return this.batch.lean && this.work.preloaded[0] === 1;
  }

  private run(kernel: string): Float64Array {
    if (!this.hasCoordinates)
      loadCoordinates(this.work, this.thread, this.batch, this.first, this.count, this.executor);
    this.hasCoordinates = true;
    const { outputs } = this.layout.kernels[kernel];
    this.executor.run(kernel, this.count, outputs);
    return this.executor.out.subarray(0, outputs * this.padded);
  }

  private loadGivenFields(): void {
    if (this.layout.data.some(({ pieces }) => pieces.some((piece) => typeof piece === "object")))
      this.executor.state.set(this.state);
  }

  /** The first or the second of this thread's vectors for each cell. */
  private scratch(which: number): Float64Array {
    const { scratch, order } = this.batch;
    const length = this.padded * order.length;
    const start = (this.thread.index * scratch.length) / this.thread.count + which * length;
    return scratch.subarray(start, start + length);
  }

  private condense(): number {
    const { order, eliminated, size, signs, symmetric, lanes } = this.batch;
    const { bench, padded } = this;
    const { systemSize, symmetry } = this.layout;
    this.loadGivenFields();
    const matrices = this.run("matrix");
    if (symmetric && symmetry === "proposed" && !this.areSymmetric(matrices)) return CELL_UNSYMMETRIC;
    if (signs.length > 0) bench.signs.set(this.partOf(signs, size));
    const factorSize = factorEntries(order.length, size, symmetric);
    const entries = entriesOf(size, symmetric);
    const kept = bench.results.subarray(padded * factorSize, padded * (factorSize + entries));
    const status = bench.routines.condenseLanes(
      matrices,
      systemSize,
      bench.order,
      order.length,
      eliminated,
      bench.signs,
      signs.length,
      +writesLowerHalf(symmetry),
      +symmetric,
      this.count,
      bench.scratch,
      bench.results,
      kept,
    );
    this.batch.values.set(kept, this.first * entries);
    this.storeFactors(factorSize);
    if (this.isPreloaded) {
      const loads = bench.vectors.subarray(0, padded * order.length);
      this.computeLoads(loads, 1, 0, 0);
      bench.routines.forwardLanes(bench.results, order.length, eliminated, 1, padded / lanes, loads, order.length);
      this.batch.vectors.set(loads, this.first * order.length);
    }
    return status;
  }

  /** From the bench, which has `length` for each cell. The eliminated block's come first in each run of lanes. */
  private storeFactors(length: number): void {
    const { factors, factorSize, lanes, lean } = this.batch;
    const together = lean ? lanes : this.padded;
    for (let i = 0; i < this.padded; i += together) {
      const own = this.bench.results.subarray(i * length, i * length + together * factorSize);
      factors.set(own, (this.first + i) * factorSize);
    }
  }

  private substitute(routine: "forwardLanes" | "backwardLanes", vectors: Float64Array): void {
    const { bank, order, eliminated, lanes, factors, factorSize, symmetric, lean } = this.batch;
    const size = lean ? eliminated : order.length;
    const own = this.partOf(factors, factorSize);
    routinesFor(bank)[routine](own, size, eliminated, +symmetric, this.padded / lanes, vectors, order.length);
  }

  /** Overwrites each cell's vector with its matrix times entries `from` to `to` of it. */
  private multiply(vectors: Float64Array, from: number, to: number): void {
    const { order, lanes } = this.batch;
    const { systemSize, stateSize } = this.layout;
    for (let start = 0; start < vectors.length; start += order.length * lanes) {
      for (let k = 0; k < from * lanes; k++) vectors[start + k] = 0;
      for (let k = to * lanes; k < order.length * lanes; k++) vectors[start + k] = 0;
    }
    this.loadGivenFields();
    placeRows(this.executor.state, vectors, this.places, stateSize, lanes, this.padded);
    takeRows(vectors, this.run("product"), 1, order, systemSize, lanes);
  }

  private fieldOfRow(row: number): FieldLayout {
    return this.layout.fields.findLast((field) => field.row >= 0 && field.row <= row)!;
  }

  private areSymmetric(matrices: Float64Array): boolean {
    const { order: rows, lanes } = this.batch;
    const { systemSize, fields } = this.layout;
    const fieldOf = rows.map((row) => fields.indexOf(this.fieldOfRow(row)));
    const entries = { rows, fieldOf, fieldCount: fields.length, rowStride: systemSize * lanes, columnStride: lanes };
    for (let i = 0; i < this.count; i++)
      if (!isSymmetric(matrices.subarray(laneIndex(i, 0, systemSize ** 2, lanes)), entries)) return false;
    return true;
  }

  private firstSingular(): number {
    const { inverses } = this.layout;
    this.loadGivenFields();
    const out = this.run("inverses");
    const isFinite = (cell: number, k: number): boolean =>
      Number.isFinite(out[laneIndex(cell, k, 2 * inverses.length, this.batch.lanes)]);
    return inverses.findIndex((_, k) => range(this.count).some((i) => isFinite(i, 2 * k) && !isFinite(i, 2 * k + 1)));
  }

  private computeLoads(vectors: Float64Array, load: number, source: number, field: number): void {
    const { order, lanes } = this.batch;
    const { systemSize, fields, cell } = this.layout;
    this.loadGivenFields();
    if (load !== 0) takeRows(vectors, this.run("load"), load, order, systemSize, lanes);
    else vectors.fill(0);
    if (source === 0) return;
    const { row } = fields[field];
    const end = row + elementOf(cell, fields[field]).size;
    addRows(vectors, this.run("volume"), source, order, systemSize, lanes, row, end);
  }

  private load(load: number, source: number, field: number, eliminate: boolean): number {
    const { bank, order, lanes } = this.batch;
    const vectors = this.partOf(this.batch.vectors, order.length);
    const { isPreloaded } = this;
    if (!isPreloaded) this.computeLoads(vectors, load, source, field);
    const check = routinesFor(bank).timesZero(vectors.length / lanes, vectors);
    if (eliminate && !isPreloaded) this.forward(vectors);
    return check === 0 ? 0 : CELL_NOT_FINITE;
  }

  private forward(vectors: Float64Array): void {
    const { order, eliminated, lanes, lean } = this.batch;
    this.substitute("forwardLanes", vectors);
    if (!lean) return;
    const response = this.scratch(0);
    response.set(vectors);
    this.substitute("backwardLanes", response);
    this.multiply(response, 0, eliminated);
    subtractRows(vectors, response, order.length, lanes, eliminated, order.length);
  }

  /** Puts the global solution into the kept part of the chunk's vectors. */
  private gatherSolution(out: Float64Array): void {
    const { batches, x } = this.work;
    const { bank, order, size, lanes, unknowns, signs } = this.batch;
    const routines = bank.id === batches[0].bank.id ? routinesFor(bank) : plainRoutines;
    const at = this.first * size;
    routines.gatherKeptRows(
      this.padded,
      order.length,
      size,
      lanes,
      unknowns.subarray(at),
      signs.length,
      signs.subarray(at),
      x,
      out,
    );
  }

  private interior(): void {
    const { order, eliminated, lanes, lean } = this.batch;
    const { padded } = this;
    const vectors = this.scratch(0);
    vectors.set(this.partOf(this.batch.vectors, order.length));
    this.gatherSolution(vectors);
    if (lean) {
      const lifted = this.scratch(1);
      lifted.set(vectors);
      this.multiply(lifted, eliminated, order.length);
      this.substitute("forwardLanes", lifted);
      subtractRows(vectors, lifted, order.length, lanes, 0, eliminated);
    }
    this.substitute("backwardLanes", vectors);
    placeRows(this.state, vectors, this.places, this.layout.stateSize, lanes, padded);
    this.recover("solved");
  }

  private recover(use: string): void {
    const { fields, recoveries, stateSize } = this.layout;
    const { lanes } = this.batch;
    for (const index of recoveries.filter((each) => fields[each].use === use)) {
      this.executor.state.set(this.state);
      const out = this.run(`field${index}`);
      const length = (out.length / this.padded) * lanes;
      for (let run = 0; run * lanes < this.padded; run++) {
        this.state.set(out.subarray(run * length, (run + 1) * length), (run * stateSize + fields[index].state) * lanes);
      }
    }
  }

  private measure(item: number): void {
    const { sums, measures, fieldScales } = this.work;
    const { fields, cell, stateSize, kernels } = this.layout;
    const { lanes } = this.batch;
    const { state } = this.executor;
    this.recover("recovered");
    state.set(this.state);
    this.sumOverCells("reports", sums.subarray(item * measures + kernels.norms.outputs));
    fields.forEach((field, index) => {
      if (fieldScales[index] === 1) return;
      const length = elementOf(cell, field).size * lanes;
      for (let run = 0; run < this.padded; run += lanes) {
        const start = run * stateSize + field.state * lanes;
        for (let k = start; k < start + length; k++) state[k] *= fieldScales[index];
      }
    });
    this.sumOverCells("norms", sums.subarray(item * measures));
  }

  private sumOverCells(kernel: string, sums: Float64Array): void {
    const out = this.run(kernel);
    for (let k = 0, outputs = out.length / this.padded; k < outputs; k++) {
      let total = 0;
      for (let i = 0; i < this.count; i++) total += out[laneIndex(i, k, outputs, this.batch.lanes)];
      sums[k] = total;
    }
  }
}

export const cellTask: Task<CellWork> = defineTask("cells", (work: CellWork, thread) => {
  const worker = new CellWorker(work, thread);
  const step = drain(thread, (item, pass, load, source, field) => worker.do(item, pass, load, source, field));
  return (...args) => {
    worker.reset();
    step(...args);
  };
});
