import { range, roundUp } from "../../base/collections.js";
import { SolveError } from "../../base/errors.js";
import type { FieldPiece, HostFunction, Layout } from "../../kernels/layout.js";
import type { Monitor } from "../../machine/monitor.js";
import { type Job, Team } from "../../machine/team.js";
import type { Task } from "../../machine/thread.js";
import type { Topology } from "../../mesh/mesh.js";
import { blameData, blameZeros } from "../data/blame.js";
import type { BoundData } from "../data/bound-data.js";
import type { ClassData } from "../data/class-data.js";
import { type Batch, type ClassBatch, cutIntoItems } from "./cell-store.js";
import { cellTask } from "./cell-task.js";
import { type CellWork, Pass } from "./cell-work.js";
import { laneIndex, MOST_CHUNK_CELLS } from "./lanes.js";

const PHASES: Readonly<Record<Pass, string>> = {
  [Pass.Condense]: "assemble",
  [Pass.Load]: "load",
  [Pass.Forward]: "load",
  [Pass.Interior]: "interior",
  [Pass.Measure]: "measure",
  [Pass.FindSingular]: "measure",
};

const rooms = new WeakMap<Topology, Float64Array[]>();

/** Made once, since a topology frees nothing. */
function roomForCoordinates(topology: Topology, { threads }: Team): Float64Array[] {
  const { space, blocks, dim } = topology;
  const length = MOST_CHUNK_CELLS * dim * Math.max(...blocks.map(({ nodes, count }) => nodes.length / count));
  const own = rooms.get(topology) ?? [];
  rooms.set(topology, own);
  while (own.length < threads) own.push(space.bank.floats(length, false));
  return own;
}

/** Runs one set of kernels over all of this rank's cells. */
export class CellRunner {
  readonly work: CellWork;
  /** For each block. */
  readonly layouts: readonly Layout[];
  private readonly hosts: HostFunction[] = [];
  private shared?: Job;
  private solo?: Job;
  /** The list that `lendStates` gave, while it still holds the states themselves. */
  private lent?: Float64Array[];

  constructor(
    public data: BoundData,
    readonly batches: readonly ClassBatch[],
    private readonly team: Team,
    x: Float64Array,
  ) {
    const { topology } = data.domain;
    const { programs, form } = data.binding;
    this.layouts = programs.map(({ layout }) => layout);
    const items = cutIntoItems(batches, ({ chunk }) => chunk);
    const measures = Math.max(...this.layouts.map(({ kernels }) => kernels.norms.outputs + kernels.reports.outputs));
    const blocks = topology.blocks.map(({ nodes, count }, block) => {
      const program = team.backend.partToRun(programs[block]);
      return { program, nodes: team.share(nodes), nodeCount: nodes.length / count };
    });
    const inputs = batches.map(({ batch, cellClass }) => {
      const { numbers, flags, layout } = data.of(cellClass);
      const state = team.floats(roundUp(batch.count, batch.lanes) * layout.stateSize);
      return { numbers: team.floats(numbers.length), flags: team.ints(flags.length), state };
    });
    this.work = {
      backend: team.backend.name,
      dim: topology.dim,
      meshBank: topology.space.handle,
      coordinates: roomForCoordinates(topology, team),
      points: team.share(topology.points),
      blocks,
      batches: batches.map(({ batch }) => batch),
      inputs,
      items: team.share(items),
      status: team.ints(items.length / 3),
      measures,
      sums: team.floats((items.length / 3) * measures),
      fieldScales: team.floats(form.fields.length),
      x,
      preloaded: team.ints(1),
    };
    this.use(data);
  }

  /** The data must have the same kernels. */
  use(data: BoundData): void {
    this.takeBackStates();
    this.data = data;
    this.work.preloaded[0] = 0;
    this.batches.forEach(({ batch, cellClass }, index) => {
      const own = data.of(cellClass);
      const { numbers, flags, state } = this.work.inputs[index];
      numbers.set(own.numbers);
      flags.set(own.flags);
      this.hosts[index] = own.host;
      this.copyFields(own, batch, state);
    });
  }

  /** Each batch's states as they are now. The list gets copies of them only if they are about to change. */
  lendStates(): readonly Float64Array[] {
    this.lent ??= this.work.inputs.map(({ state }) => state);
    return this.lent;
  }

  /** For the next measurement. */
  scaleFields(scales: Float64Array): void {
    this.work.fieldScales.set(scales);
    this.data.binding.form.fields.forEach(({ exactScale }, field) => {
      if (exactScale !== undefined) for (const { numbers } of this.work.inputs) numbers[exactScale] = scales[field];
    });
  }

  /** Whether a datum is the user's function, which may answer differently each time. */
  private get callsUser(): boolean {
    return this.data.binding.values.some((value) => value.function && !value.field);
  }

  /** Functions, the user's or a generated module's, cannot be handed to workers. */
  get isAlone(): boolean {
    return this.callsUser || this.work.blocks.some(({ program }) => typeof program.script === "object");
  }

  /** On as many threads as the present data allow. */
  jobOf<Work extends CellWork>(task: Task<Work>, work: Work): Job {
    return this.isAlone
      ? new Team(this.team.backend).job(task, { ...work, hosts: this.hosts })
      : this.team.job(task, work);
  }

  get job(): Job {
    if (this.isAlone) return (this.solo ??= this.jobOf(cellTask, this.work));
    return (this.shared ??= this.jobOf(cellTask, this.work));
  }

  /** Returns the status bits of all items together. */
  async run(pass: Pass, monitor: Monitor, load: number = 1, source: number = 0, field: number = 0): Promise<number> {
    const { status, preloaded } = this.work;
    this.takeBackStates();
    status.fill(0);
    if (pass === Pass.Condense) preloaded[0] = +!this.callsUser;
    else if (pass === Pass.Load || load !== 1 || source !== 0) preloaded[0] = 0;
    await this.job.each(status.length, monitor, PHASES[pass], pass, load, source, field);
    return status.reduce((all, bits) => all | bits, 0);
  }

  /** Repeats the last `Condense`, for a caller that cannot wait. */
  condenseAgain(): void {
    this.job.run(0, this.work.status.length, Infinity, Pass.Condense, 1, 0, 0);
  }

  /** Those to which the last run gave this status bit. */
  itemsWith(bit: number): number[] {
    const { status } = this.work;
    return range(status.length).filter((item) => status[item] & bit);
  }

  /** Throws if a datum is not finite in this item, or an `inv` does not exist. Otherwise names its cells. */
  blame(item: number): string {
    const { domain, binding } = this.data;
    const { data, cells } = this.cellsOf(item);
    blameData(domain, data, cells);
    const ids = Array.from(cells.subarray(0, 4), (cell) => domain.topology.blocks[data.cellClass.block].ids[cell]);
    const more = cells.length > ids.length ? ` and ${cells.length - ids.length} near them` : "";
    const place = cells.length === 1 ? `cell ${ids[0]}` : `one of the cells ${ids.join(", ")}${more}`;
    const singular = data.layout.inverses.length > 0 && data.layout.inverses[this.firstSingular(item)];
    if (!singular) return place;
    throw new SolveError(
      "singular",
      `${binding.file}:${singular.line}:${singular.column}: the matrix in this inv() is singular in ${place}\n` +
        "  help: a term without derivatives, such as a mass matrix, makes it regular; and check for data that are zero",
    );
  }

  /** For an item whose matrix is not finite. */
  blameZeros(item: number): void {
    const { data, cells } = this.cellsOf(item);
    blameZeros(this.data.domain, data, cells);
  }

  release(): void {
    this.shared?.release();
  }

  private takeBackStates(): void {
    this.lent?.forEach((state, index, list) => {
      list[index] = new Float64Array(state);
    });
    this.lent = undefined;
  }

  /** Puts the data that are solved fields into the cells' states. */
  private copyFields({ values, layout }: ClassData, { block, cells, count, lanes }: Batch, state: Float64Array): void {
    const { first } = this.data.domain.topology.blocks[block];
    for (const { field, datum, piece } of values) {
      if (!field) continue;
      const start = (layout.data[datum].pieces[piece] as FieldPiece).state;
      for (let i = 0; i < roundUp(count, lanes); i++) {
        const cell = first + cells[Math.min(i, count - 1)];
        field.copyCell(cell, state, laneIndex(i, start, layout.stateSize, lanes), lanes);
      }
    }
  }

  private cellsOf(item: number): { data: ClassData; cells: Int32Array } {
    const [index, first, count] = this.work.items.subarray(3 * item);
    const { batch, cellClass } = this.batches[index];
    return { data: this.data.of(cellClass), cells: batch.cells.subarray(first, first + count) };
  }

  private firstSingular(item: number): number {
    const { status } = this.work;
    const bits = status[item];
    this.job.run(item, item + 1, Infinity, Pass.FindSingular);
    const first = status[item] - 1;
    status[item] = bits;
    return first;
  }
}
