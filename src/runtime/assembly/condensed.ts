// Static condensation in cells and then in patches. The structure is made once, and filled with numbers many times.
import { once } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { analyse, type Analysis, lazyFactor, type PartialFactor } from "../../linalg/direct/index.js";
import type { ElementMatrix } from "../../linalg/operator/element-matrix.js";
import { StoredOperator } from "../../linalg/operator/stored-operator.js";
import { CELL_NOT_FINITE, CELL_UNSTABLE } from "../../linalg/routines/lane-condense.js";
import { firstText } from "../../machine/communicator.js";
import type { Monitor } from "../../machine/monitor.js";
import { discardValues } from "../../machine/platform.js";
import type { Team } from "../../machine/team.js";
import type { BoundData } from "../data/bound-data.js";
import { requireRoom } from "../limits.js";
import { type Candidates, candidatesOf } from "../null-space/candidates.js";
import { planStructure } from "../precondition/coarse-space.js";
import type { Run } from "../run.js";
import type { Domain } from "../unknowns/domain.js";
import { FixedValues } from "../unknowns/fixed-values.js";
import { type Hats, hatsOf } from "../unknowns/hats.js";
import { type Condensation, Numbering } from "../unknowns/numbering.js";
import { CellRunner } from "./cell-runner.js";
import { type ClassBatch, createBatches, scatterLoads, vectorBeside } from "./cell-store.js";
import { CELL_UNSYMMETRIC, Pass } from "./cell-work.js";
import type { AppliedOperator, Storage, SystemOperator } from "./system-operator.js";

/** Items in which to look for data that are not finite, before blaming the form. */
const MOST_SUSPECTS = 8;

export interface Strategy extends Condensation {
  /** Whether to keep one half of each matrix. */
  readonly symmetric: boolean;
  /** Nothing is condensed unless it is `entries`. */
  readonly storage: Storage;
}

export type MakeApplied = (condensed: Condensed, stored?: StoredOperator) => AppliedOperator;

/** What must change for these numbers: part of the strategy, or the kernels' own elimination of `fields`. */
type Obstacle = Partial<Strategy> | "fields";

/** A right-hand side: `form` times the form's own, with its fixed values, plus a uniform source in one field. */
export interface Load {
  readonly form: 0 | 1;
  readonly source: number;
  readonly field: number;
}

export const FORM_LOAD: Load = { form: 1, source: 0, field: 0 };

function notFinite(what: string, place: string): InputError {
  const help = "look for a division by zero, a root of a negative number, or an inv() of a singular matrix";
  return new InputError([{ message: `the form's ${what} is not finite in ${place}`, help }]);
}

/** A system reduced to its global unknowns, with the factors that reduce a right-hand side and expand a solution. */
export class Condensed {
  readonly domain: Domain;
  readonly numbering: Numbering;
  readonly batches: readonly ClassBatch[];
  readonly fixedValues: FixedValues;
  /** A right-hand side on its way down, and then the solution on its way up, on all of this rank's unknowns. */
  readonly x: Float64Array;
  runner: CellRunner;
  patchFactor?: PartialFactor;
  /** Made by the first fill that succeeds, as far as the strategy asks for them. */
  stored?: StoredOperator;
  private applied?: AppliedOperator;
  private cellsDiscarded = false;
  /** What the global solve needs of the mesh, made on first use. */
  readonly hats: () => Hats = once(() => hatsOf(this.numbering, this.batches));
  readonly candidates: () => Candidates = once(() => candidatesOf(this.numbering, this.hats));
  readonly structure: () => ReturnType<typeof planStructure> = once(() => planStructure(this.numbering, this.hats));
  private readonly patchAnalysis: () => Analysis = once(() => this.analysePatches());
  private readonly plannedPatches: () => PartialFactor = once(() =>
    lazyFactor(this.patchAnalysis(), this.team, () => this.restoreCells()),
  );

  constructor(
    data: BoundData,
    readonly strategy: Strategy,
    readonly team: Team,
    private readonly spareBytes: number,
    private readonly makeApplied?: MakeApplied,
  ) {
    const { form, programs } = data.binding;
    const layouts = programs.map(({ layout }) => layout);
    this.domain = data.domain;
    this.numbering = new Numbering(data.domain, form, layouts, strategy);
    this.batches = createBatches(
      this.numbering,
      { symmetric: strategy.symmetric, stored: strategy.storage !== "factors" },
      team,
    );
    this.fixedValues = new FixedValues(this.numbering);
    this.x = vectorBeside(this.batches, team, this.numbering.extendedSize);
    this.runner = new CellRunner(data, this.batches, team, this.x);
  }

  get data(): BoundData {
    return this.runner.data;
  }

  get operator(): SystemOperator {
    return this.applied ?? this.stored!;
  }

  /** The global unknowns of all ranks that condensation leaves, or would leave. */
  get condensedSize(): number {
    const { distribution, entityUnknowns, domain } = this.numbering;
    const inCells = entityUnknowns.filter(({ dim }) => this.applied && dim === domain.topology.dim);
    return inCells.reduce(
      (left, { sizes }) => sizes.reduce((rest, size) => rest - size, left),
      distribution.globalSize,
    );
  }

  /** Takes these data from now on. The matrix keeps its numbers until `fill`. */
  use(data: BoundData): void {
    if (data === this.data) return;
    if (data.binding.key === this.data.binding.key) return this.runner.use(data);
    this.runner.release();
    this.runner = new CellRunner(data, this.batches, this.team, this.x);
  }

  /** Computes what the strategy stores, unless something stands in the way. Collective. */
  async fill(run: Run): Promise<Obstacle | undefined> {
    const { storage } = this.strategy;
    const obstacle = storage === "factors" ? undefined : await this.fillEntries(run);
    if (obstacle || storage === "entries") return obstacle;
    if (this.applied?.runner !== this.runner) {
      this.applied?.release();
      this.applied = this.makeApplied!(this, this.stored);
    }
    await this.applied.fill(run.monitor);
    await this.endAssembly(run);
    return undefined;
  }

  /** The work on cells does without workers that are still loading. What follows cannot. */
  private async endAssembly({ watch }: Run): Promise<void> {
    watch.lap("assembly");
    await this.team.ready();
    watch.lap("threads");
  }

  private async fillEntries(run: Run): Promise<Obstacle | undefined> {
    const { monitor, watch } = run;
    const obstacle = await this.fillCells(monitor);
    await this.endAssembly(run);
    if (obstacle) return obstacle;
    const { globalSize, freeSize, distribution } = this.numbering;
    let matrix = this.cellMatrix();
    if (freeSize > globalSize) {
      requireRoom(
        "condensing these patches",
        this.patchAnalysis().bytes,
        this.spareBytes,
        "use more patches, so that each is smaller",
      );
      this.patchFactor = this.plannedPatches();
      await this.patchFactor.refill(monitor);
      matrix = { ...matrix, size: globalSize, groups: this.patchFactor.schur };
      watch.lap("patches");
    }
    if (this.anywhere((this.patchFactor?.singular.length ?? 0) > 0)) return { patches: false };
    this.stored ??= new StoredOperator(matrix, distribution, this.team, () => this.patchFactor?.factored);
    return undefined;
  }

  /** Gives back the memory of the cells' matrices. Until the next fill, only the patches' factor may ask for them. */
  discardCells(): void {
    this.cellsDiscarded = true;
    for (const { batch } of this.batches) discardValues(batch.values);
  }

  /** Computes each cell's right-hand side. */
  async loadCells(pass: Pass, monitor: Monitor, { form, source, field }: Load): Promise<void> {
    const status = await this.runner.run(pass, monitor, form, source, field);
    if (status !== 0) throw notFinite("right-hand side", this.suspect()!);
  }

  /** The condensed right-hand side. Leaves in `x` and in the cells what `expand` needs. */
  async reduce(monitor: Monitor, load: Load = FORM_LOAD): Promise<Float64Array> {
    const { x, operator } = this;
    const { globalSize, freeSize, extendedSize } = this.numbering;
    await this.loadCells(Pass.Forward, monitor, load);
    x.fill(0);
    scatterLoads(this.batches, x);
    // Only eliminated rows are read again.
    for (const { batch } of this.batches.filter(({ batch }) => batch.eliminated === 0)) {
      this.runner.work.preloaded[0] = 0;
      discardValues(batch.vectors);
    }
    this.patchFactor?.forward(x);
    const b = new Float64Array(extendedSize);
    b.set(x.subarray(0, globalSize));
    operator.sumShared(b);
    x.fill(0, 0, globalSize);
    x.fill(0, freeSize);
    if (load.form) this.fixedValues.write(x, this.data);
    if (this.anywhere(x.subarray(freeSize).some((value) => value !== 0))) {
      const lifted = new Float64Array(extendedSize);
      operator.multiply(x, lifted);
      for (let i = 0; i < globalSize; i++) b[i] -= lifted[i];
    }
    return b;
  }

  /** Given the global unknowns in `x`, solves for all others. */
  async expand(monitor: Monitor): Promise<void> {
    this.patchFactor?.backward(this.x);
    await this.runner.run(Pass.Interior, monitor);
  }

  /** Lets the workers forget it. */
  release(): void {
    this.applied?.release();
    this.runner.release();
  }

  private anywhere(condition: boolean): boolean {
    const flag = Float64Array.of(+condition);
    this.domain.communicator.max(flag);
    return flag[0] > 0;
  }

  /** Throws if data or an `inv` are to blame for an item that is not finite. Otherwise names the first such item's cells. */
  private suspect(): string | undefined {
    const items = this.runner.itemsWith(CELL_NOT_FINITE).slice(0, MOST_SUSPECTS);
    return items.map((item) => this.runner.blame(item))[0];
  }

  private async fillCells(monitor: Monitor): Promise<Obstacle | undefined> {
    const { runner, team, domain } = this;
    // This thread would otherwise do that work later, while the others wait.
    if (team.threads > 1 && !this.stored) {
      runner.job.meanwhile(() => {
        this.candidates();
        this.structure();
        const { freeSize, globalSize } = this.numbering;
        if (freeSize > globalSize && this.patchAnalysis().bytes < this.spareBytes) this.plannedPatches();
      });
    }
    this.cellsDiscarded = false;
    const status = await runner.run(Pass.Condense, monitor);
    if (this.anywhere((status & CELL_UNSYMMETRIC) !== 0)) return { symmetric: false };
    const place = this.suspect();
    const broken = this.anywhere(place !== undefined);
    const { form, variant } = this.data.binding;
    const eliminates = form.fields.some(({ use, inSystem }) => use === "solved" && !inSystem);
    if (broken && eliminates && !variant.keepFields) return "fields";
    if (this.anywhere((status & CELL_UNSTABLE) !== 0) && this.strategy.cells) return { cells: false };
    if (place !== undefined) runner.blameZeros(runner.itemsWith(CELL_NOT_FINITE)[0]);
    if (broken) throw notFinite("matrix", firstText(domain.communicator, place)!);
    return undefined;
  }

  private cellMatrix(): ElementMatrix {
    const { freeSize: size, extendedSize } = this.numbering;
    const groups = this.batches.map(({ batch, centres }) => ({ ...batch, centres })).filter(({ size }) => size > 0);
    return { size, extendedSize, symmetric: this.strategy.symmetric, dim: this.domain.topology.dim, groups };
  }

  private analysePatches(): Analysis {
    const { topology, patches } = this.domain;
    const { count, partOf } = patches!;
    const filled = this.batches.map(({ batch }) => batch).filter(({ size }) => size > 0);
    const partsOfGroups = filled.map(({ cells, block }) =>
      cells.map((cell) => partOf[topology.blocks[block].first + cell]),
    );
    return analyse(this.cellMatrix(), {
      parts: { count, partOf: partsOfGroups },
      keep: this.numbering.globalSize,
      team: this.team,
    });
  }

  private restoreCells(): void {
    if (this.cellsDiscarded) this.runner.condenseAgain();
    this.cellsDiscarded = false;
  }
}
