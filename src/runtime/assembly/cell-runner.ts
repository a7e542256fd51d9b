import { range } from "../../base/collections.js";
import { SolveError } from "../../base/errors.js";
import type { CellProgram, FieldPiece, HostFunction, Layout } from "../../kernels/layout.js";
import type { Monitor } from "../../machine/monitor.js";
import { type Job, Team } from "../../machine/team.js";
import type { CellClass } from "../unknowns/cell-classes.js";
import type { Setting } from "../data/binding.js";
import { type Batch, chunkCells, laneIndex } from "./cell-store.js";
import { cellTask, type CellWork, Pass } from "./cell-task.js";
import type { Domain } from "../unknowns/domain.js";
import { blameData, blameZeros } from "../data/point-data.js";
import { hostFunction, siteData } from "../data/site-data.js";

export interface ClassBatch {
  readonly batch: Batch;
  readonly cellClass: CellClass;
}

const PHASES: Readonly<Record<Pass, string>> = {
  [Pass.Condense]: "assemble",
  [Pass.Load]: "load",
  [Pass.Forward]: "load",
  [Pass.Interior]: "interior",
  [Pass.Measure]: "measure",
  [Pass.FindSingular]: "measure",
};

/** Runs one set of kernels over all of this rank's cells. */
export class CellRunner {
  readonly work: CellWork;
  readonly layouts: readonly Layout[];
  settings: readonly Setting[] = [];
  private readonly hosts: (HostFunction | undefined)[] = [];
  private shared?: Job;
  private solo?: Job;

  constructor(
    private readonly domain: Domain,
    readonly batches: readonly ClassBatch[],
    programs: readonly CellProgram[],
    private readonly team: Team,
    x: Float64Array,
    /** The form's, for messages. */
    private readonly file: string,
  ) {
    const { topology } = domain;
    const layouts = (this.layouts = programs.map(({ layout }) => layout));
    const items = batches.flatMap(({ batch }, index) => {
      const chunk = chunkCells(layouts[batch.block].systemSize ** 2);
      return range(Math.ceil(batch.count / chunk)).flatMap((k) => [
        index,
        k * chunk,
        Math.min(chunk, batch.count - k * chunk),
      ]);
    });
    const measures = Math.max(...layouts.map(({ kernels }) => kernels.norms.outputs + kernels.reports.outputs));
    this.work = {
      ...{ backend: team.backend.name, dim: topology.dim, measures, x },
      points: team.share(topology.points),
      blocks: topology.blocks.map(({ nodes, count }, block) => {
        return {
          program: team.backend.partToRun(programs[block]),
          nodes: team.share(nodes),
          nodeCount: nodes.length / count,
        };
      }),
      batches: batches.map(({ batch }) => batch),
      inputs: batches.map(({ batch, cellClass }) => {
        const layout = layouts[batch.block];
        const { numbers, flags } = siteData(domain, cellClass, layout, []);
        const padded = Math.ceil(batch.count / batch.lanes) * batch.lanes;
        return {
          numbers: team.share(numbers),
          flags: team.share(flags),
          state: team.floats(padded * layout.stateSize),
        };
      }),
      items: team.share(Int32Array.from(items)),
      fieldScales: team.floats(layouts[0].fields.length),
      status: team.ints(items.length / 3),
      sums: team.floats((items.length / 3) * measures),
    };
  }

  use(settings: readonly Setting[]): void {
    this.settings = settings;
    this.batches.forEach(({ batch, cellClass }, index) => {
      const layout = this.layouts[batch.block];
      const data = siteData(this.domain, cellClass, layout, settings);
      const { numbers, flags, state } = this.work.inputs[index];
      numbers.set(data.numbers);
      flags.set(data.flags);
      this.hosts[index] = hostFunction(data, layout, settings, this.domain);
      const { first } = this.domain.topology.blocks[batch.block];
      for (const { field, datum, piece } of settings.filter((setting, k) => setting.field && data.chosen.includes(k))) {
        const start = (layout.data[datum].pieces[piece] as FieldPiece).state;
        for (let i = 0; i * layout.stateSize < state.length; i++) {
          field!.copyCell(
            first + batch.cells[Math.min(i, batch.count - 1)],
            state,
            laneIndex(i, start, layout.stateSize, batch.lanes),
            batch.lanes,
          );
        }
      }
    });
  }

  /** For the next measurement. */
  scaleFields(scales: Float64Array): void {
    this.work.fieldScales.set(scales);
    this.layouts[0].fields.forEach(({ exactScale }, field) => {
      if (exactScale !== undefined) for (const { numbers } of this.work.inputs) numbers[exactScale] = scales[field];
    });
  }

  /** Functions, the user's or a generated module's, cannot be handed to workers. */
  get job(): Job {
    const alone =
      this.settings.some((setting) => setting.function) ||
      this.work.blocks.some(({ program }) => typeof program.script === "object");
    if (alone) return (this.solo ??= new Team(this.team.backend).job(cellTask, { ...this.work, hosts: this.hosts }));
    return (this.shared ??= this.team.job(cellTask, this.work));
  }

  /** Returns the status bits of all items together. */
  async run(pass: Pass, monitor: Monitor, load: number = 1, source: number = 0, field: number = 0): Promise<number> {
    const { status } = this.work;
    await this.job.each(status.fill(0).length, monitor, PHASES[pass], pass, load, source, field);
    return status.reduce((all, bits) => all | bits, 0);
  }

  private cellsOf(item: number): { cellClass: CellClass; cells: Int32Array; layout: Layout } {
    const [index, first, count] = this.work.items.subarray(3 * item);
    const { batch, cellClass } = this.batches[index];
    return { cellClass, cells: batch.cells.subarray(first, first + count), layout: this.layouts[batch.block] };
  }

  /** Throws if a datum is not finite in this item, or an `inv` does not exist. Otherwise names its cells. */
  blame(item: number): string {
    const { cellClass, cells, layout } = this.cellsOf(item);
    blameData(this.domain, cellClass, cells, layout, this.settings);
    const ids = Array.from(cells.subarray(0, 4), (cell) => this.domain.topology.blocks[cellClass.block].ids[cell]);
    const more = cells.length > ids.length ? ` and ${cells.length - ids.length} near them` : "";
    const place = cells.length === 1 ? `cell ${ids[0]}` : `one of the cells ${ids.join(", ")}${more}`;
    if (layout.inverses.length === 0) return place;

    const { status } = this.work;
    const bits = status[item];
    this.job.run(item, item + 1, Infinity, Pass.FindSingular);
    const singular = layout.inverses[status[item] - 1];
    status[item] = bits;
    if (!singular) return place;
    throw new SolveError(
      "singular",
      `${this.file}:${singular.line}:${singular.column}: the matrix in this inv() is singular in ${place}\n` +
        "  help: a term without derivatives, such as a mass matrix, makes it regular; and check for data that are zero",
    );
  }

  /** For an item whose matrix is not finite. */
  blameZeros(item: number): void {
    const { cellClass, cells, layout } = this.cellsOf(item);
    blameZeros(this.domain, cellClass, cells, layout, this.settings);
  }

  release(): void {
    this.shared?.release();
  }
}
