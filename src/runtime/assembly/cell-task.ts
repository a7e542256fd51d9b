// The passes over the cells, which threads share.
import { range, roundUp } from "../../base/collections.js";
import { elementOf } from "../../elements/element.js";
import type { Floats } from "../../base/floats.js";
import { type Layout, writesLowerHalf } from "../../kernels/layout.js";
import { type Routines, routinesAcross, routinesFor } from "../../linalg/dispatch.js";
import { entriesOf } from "../../linalg/operator/element-matrix.js";
import { CELL_NOT_FINITE } from "../../linalg/routines/lane-condense.js";
import { drain } from "../../machine/team.js";
import { defineTask, type Step, type Task, type Thread } from "../../machine/thread.js";
import { CellBench } from "./cell-bench.js";
import { type Batch, factorEntries } from "./cell-store.js";
import { isSymmetric } from "./cell-symmetry.js";
import { CELL_UNSYMMETRIC, type CellWork, Pass } from "./cell-work.js";
import { laneIndex } from "./lanes.js";

class CellWorker {
  private readonly benches: CellBench[] = [];
  private configured = -1;
  private bench!: CellBench;
  private layout!: Layout;
  private batch!: Batch;
  /** For the batch's bank. */
  private routines!: Routines;
  private first = 0;
  private count = 0;
  /** `count`, filled up to whole runs of lanes. */
  private padded = 0;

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
    this.bench.enter(this.first, this.count, this.partOf(inputs[index].state, this.layout.stateSize));
  }

  private configure(index: number): void {
    this.configured = index;
    this.batch = this.work.batches[index];
    this.routines = routinesFor(this.batch.bank);
    this.bench = this.benches[this.batch.block] ??= new CellBench(this.work, this.thread, this.batch);
    this.bench.configure(index);
    this.layout = this.bench.layout;
  }

  /** This chunk's part of an array that has `size` numbers for each of the batch's cells. */
  private partOf<Numbers extends Floats>(array: Numbers, size: number): Numbers {
    return array.subarray(this.first * size, (this.first + this.padded) * size) as Numbers;
  }

  private get isPreloaded(): boolean {
    return (this.batch.lean || (this.batch.stored && this.batch.eliminated === 0)) && this.work.preloaded[0] === 1;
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
    this.bench.loadGivenFields();
    const matrices = this.bench.run("matrix");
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
      const loads = bench.computeLoads(1, 0, 0);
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
    const { order, eliminated, lanes, factors, factorSize, symmetric, lean } = this.batch;
    const size = lean ? eliminated : order.length;
    const own = this.partOf(factors, factorSize);
    this.routines[routine](own, size, eliminated, +symmetric, this.padded / lanes, vectors, order.length);
  }

  private areSymmetric(matrices: Float64Array): boolean {
    const { order: rows, lanes } = this.batch;
    const { systemSize, fields } = this.layout;
    const fieldOf = rows.map((row) => fields.indexOf(this.bench.fieldOfRow(row)));
    const entries = { rows, fieldOf, fieldCount: fields.length, rowStride: systemSize * lanes, columnStride: lanes };
    for (let i = 0; i < this.count; i++)
      if (!isSymmetric(matrices.subarray(laneIndex(i, 0, systemSize ** 2, lanes)), entries)) return false;
    return true;
  }

  private firstSingular(): number {
    const { inverses } = this.layout;
    this.bench.loadGivenFields();
    const out = this.bench.run("inverses");
    const isFinite = (cell: number, k: number): boolean =>
      Number.isFinite(out[laneIndex(cell, k, 2 * inverses.length, this.batch.lanes)]);
    return inverses.findIndex((_, k) => range(this.count).some((i) => isFinite(i, 2 * k) && !isFinite(i, 2 * k + 1)));
  }

  private load(load: number, source: number, field: number, eliminate: boolean): number {
    const { order, lanes } = this.batch;
    const vectors = this.partOf(this.batch.vectors, order.length);
    const { isPreloaded } = this;
    if (!isPreloaded) vectors.set(this.bench.computeLoads(load, source, field));
    const check = this.routines.timesZero(vectors.length / lanes, vectors);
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
    this.bench.multiply(response, 0, eliminated);
    this.routines.subtractRows(this.padded / lanes, order.length, eliminated, order.length, response, vectors);
  }

  /** Puts the global solution into the kept part of the chunk's vectors. */
  private gatherSolution(out: Float64Array): void {
    const { batches, x } = this.work;
    const { bank, order, size, lanes, unknowns, signs } = this.batch;
    const routines = routinesAcross(bank, batches[0].bank);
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
      this.bench.multiply(lifted, eliminated, order.length);
      this.substitute("forwardLanes", lifted);
      this.routines.subtractRows(padded / lanes, order.length, 0, eliminated, lifted, vectors);
    }
    this.substitute("backwardLanes", vectors);
    this.bench.storeSolution(vectors);
  }

  private measure(item: number): void {
    const { sums, measures, fieldScales } = this.work;
    const { fields, cell, stateSize, kernels } = this.layout;
    const { lanes } = this.batch;
    const { state } = this.bench.executor;
    this.bench.recoverFields();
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
    const out = this.bench.run(kernel);
    for (let k = 0, { outputs } = this.layout.kernels[kernel]; k < outputs; k++) {
      let total = 0;
      for (let i = 0; i < this.count; i++) total += out[laneIndex(i, k, outputs, this.batch.lanes)];
      sums[k] = total;
    }
  }
}

function startCells(work: CellWork, thread: Thread): Step {
  const worker = new CellWorker(work, thread);
  const step = drain(thread, (item, pass, load, source, field) => worker.do(item, pass, load, source, field));
  return (...args) => {
    worker.reset();
    step(...args);
  };
}

export const cellTask: Task<CellWork> = defineTask("cells", startCells, () => true);
