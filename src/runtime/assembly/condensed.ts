// Static condensation in cells and then in patches, of the matrix once and of each right-hand side.
import { once } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import type { Stopwatch } from "../../base/stopwatch.js";
import type { CellProgram } from "../../kernels/layout.js";
import { analyse, factorise, type PartialFactor } from "../../linalg/direct/index.js";
import type { ElementMatrix } from "../../linalg/operator/element-matrix.js";
import { Operator } from "../../linalg/iterative.js";
import { CELL_NOT_FINITE, CELL_UNSTABLE } from "../../linalg/routines/lane-condense.js";
import { firstText } from "../../machine/communicator.js";
import type { Monitor } from "../../machine/monitor.js";
import type { Team } from "../../machine/team.js";
import type { Binding } from "../data/binding.js";
import { CellRunner, type ClassBatch } from "./cell-runner.js";
import { createBatches, scatterLoads } from "./cell-store.js";
import { CELL_UNSYMMETRIC, Pass } from "./cell-task.js";
import { planStructure } from "../precondition/coarse-space.js";
import type { Domain } from "../unknowns/domain.js";
import { FixedValues } from "../unknowns/fixed-values.js";
import { type Hats, hatsOf } from "../unknowns/hats.js";
import { type Candidates, candidatesOf } from "../null-space/null-space.js";
import { requireRoom } from "../limits.js";
import { type Condensation, Numbering } from "../unknowns/numbering.js";

/** Items in which to look for data that are not finite, before blaming the form. */
const MOST_SUSPECTS = 8;

/** How much to eliminate. Each retreat gives up one level, where a block proved singular by itself. */
interface Plan extends Condensation {
  readonly keepFields: boolean;
  /** Whether to keep one half of each matrix. It is given up if a cell turns out otherwise. */
  readonly symmetric: boolean;
}

interface Surroundings {
  readonly monitor: Monitor;
  readonly watch: Stopwatch;
  /** What the cells leave of the machine's memory. */
  readonly spareBytes: number;
}

async function programsFor({ topology }: Domain, binding: Binding, keepFields: boolean): Promise<CellProgram[]> {
  const programs: CellProgram[] = [];
  for (const { type, geometryOrder } of topology.blocks)
    programs.push(await binding.program(type, geometryOrder, keepFields));
  return programs;
}

/** A system reduced to its global unknowns, with the factors that reduce a right-hand side and expand a solution. */
export class Condensed {
  readonly numbering: Numbering;
  readonly batches: readonly ClassBatch[];
  /** A right-hand side on its way down, and then the solution on its way up, on all of this rank's unknowns. */
  readonly x: Float64Array;
  runner: CellRunner;
  patchFactor?: PartialFactor;
  operator!: Operator;
  /** What the global solve needs of the mesh, made on first use. */
  readonly hats: () => Hats = once(() => hatsOf(this.numbering, this.batches));
  readonly candidates: () => Candidates = once(() => candidatesOf(this.numbering, this.hats()));
  readonly structure: () => ReturnType<typeof planStructure> = once(() => planStructure(this.numbering, this.hats()));
  readonly fixedValues: FixedValues;

  private constructor(
    readonly domain: Domain,
    programs: readonly CellProgram[],
    private binding: Binding,
    readonly plan: Plan,
    readonly team: Team,
  ) {
    this.numbering = new Numbering(
      domain,
      programs.map(({ layout }) => layout),
      plan,
    );
    this.batches = createBatches(this.numbering, plan.symmetric, team);
    this.x = team.floats(this.numbering.extendedSize);
    this.fixedValues = new FixedValues(this.numbering);
    this.runner = new CellRunner(domain, this.batches, programs, team, this.x, binding.file);
    this.runner.use(binding.settings);
  }

  static async build(domain: Domain, binding: Binding, team: Team, surroundings: Surroundings): Promise<Condensed> {
    const { watch } = surroundings;
    for (let plan: Plan = { keepFields: false, cells: true, patches: true, symmetric: true }; ;) {
      const programs = await programsFor(domain, binding, plan.keepFields);
      if (programs.some(({ layout }) => layout.symmetry === "absent")) plan = { ...plan, symmetric: false };
      watch.lap("compile");
      const condensed = new Condensed(domain, programs, binding, plan, team);
      watch.lap("numbering");
      await team.ready();
      watch.lap("threads");
      const retreat = await condensed.condense(surroundings);
      if (!retreat) return condensed;
      condensed.release();
      plan = { ...plan, ...retreat };
    }
  }

  private anywhere(...conditions: boolean[]): boolean[] {
    const flags = Float64Array.from(conditions, Number);
    this.domain.communicator.max(flags);
    return Array.from(flags, Boolean);
  }

  /** Throws if data are to blame for an item with one of these bits. Otherwise names the first such item's cells. */
  private suspect(bits: number): string | undefined {
    const items = [...this.runner.work.status.keys()].filter((item) => this.runner.work.status[item] & bits);
    return items.slice(0, MOST_SUSPECTS).map((item) => this.runner.blame(item))[0];
  }

  private notFinite(what: string, place: string): InputError {
    const help = "look for a division by zero, a root of a negative number, or an inv() of a singular matrix";
    return new InputError([{ message: `the form's ${what} is not finite in ${place}`, help }]);
  }

  /** Returns what to do differently, if this plan fails. */
  private async condense({ monitor, watch, spareBytes }: Surroundings): Promise<Partial<Plan> | undefined> {
    const { numbering, plan, team, domain } = this;
    const { symmetric } = plan;
    const { fields } = numbering.layouts[0];
    // This thread would otherwise do that work later, while the others wait.
    if (team.threads > 1) this.runner.job.meanwhile(() => void [this.candidates(), this.structure()]);
    const status = await this.runner.run(Pass.Condense, monitor);
    watch.lap("assembly");
    if (this.anywhere((status & CELL_UNSYMMETRIC) !== 0)[0]) return { symmetric: false };
    const place = this.suspect(CELL_NOT_FINITE);
    const [notFinite, unstable] = this.anywhere(place !== undefined, (status & CELL_UNSTABLE) !== 0);
    if (notFinite && !plan.keepFields && fields.some(({ use, row }) => use === "solved" && row < 0))
      return { keepFields: true };
    if (unstable && plan.cells) return { cells: false };
    if (place !== undefined)
      this.runner.blameZeros(this.runner.work.status.findIndex((bits) => (bits & CELL_NOT_FINITE) !== 0));
    if (notFinite) throw this.notFinite("matrix", firstText(domain.communicator, place)!);

    const { globalSize, freeSize, extendedSize, distribution } = numbering;
    const groups = this.batches.map(({ batch }) => batch).filter(({ size }) => size > 0);
    let matrix: ElementMatrix = { size: freeSize, extendedSize, symmetric, dim: domain.topology.dim, groups };
    if (freeSize > globalSize) {
      const { count, partOf } = domain.patches!;
      const parts = {
        count,
        partOf: groups.map(({ cells, block }) =>
          cells.map((cell) => partOf[domain.topology.blocks[block].first + cell]),
        ),
      };
      const analysis = analyse(matrix, { parts, keep: globalSize });
      requireRoom("condensing these patches", analysis.bytes, spareBytes, "use more patches, so that each is smaller");
      this.patchFactor = await factorise(analysis, team, monitor);
      matrix = { ...matrix, size: globalSize, groups: this.patchFactor.schur };
      watch.lap("patches");
    }
    if (this.anywhere((this.patchFactor?.singular.length ?? 0) > 0)[0]) return { patches: false };
    this.operator = new Operator(matrix, distribution, team);
    return undefined;
  }

  /** Changes data that the matrix does not depend on. */
  async rebind(binding: Binding, watch: Stopwatch): Promise<void> {
    if (binding.key !== this.binding.key) {
      const programs = await programsFor(this.domain, binding, this.plan.keepFields);
      watch.lap("compile");
      this.runner.release();
      this.runner = new CellRunner(this.domain, this.batches, programs, this.team, this.x, binding.file);
    }
    this.binding = binding;
    this.runner.use(binding.settings);
  }

  /** Computes each cell's right-hand side: `load` times the form's, and `source` times a unit source in `field`. */
  async loadCells(pass: Pass, monitor: Monitor, load: number, source: number, field: number): Promise<void> {
    if (await this.runner.run(pass, monitor, load, source, field))
      throw this.notFinite("right-hand side", this.suspect(CELL_NOT_FINITE)!);
  }

  /**
   * The condensed right-hand side. Leaves in `x` and in the cells what `expand` needs. Without the form's own load
   * (`load` is 0) the fixed values are zero too.
   */
  async reduce(monitor: Monitor, load: 0 | 1 = 1, source: number = 0, field: number = 0): Promise<Float64Array> {
    const { x, operator, runner } = this;
    const { globalSize, freeSize, extendedSize } = this.numbering;
    await this.loadCells(Pass.Forward, monitor, load, source, field);
    x.fill(0);
    for (const { batch } of this.batches) scatterLoads(batch, x);
    this.patchFactor?.forward(x);
    const b = new Float64Array(extendedSize);
    b.set(x.subarray(0, globalSize));
    operator.sumShared(b);
    x.fill(0, 0, globalSize).fill(0, freeSize);
    if (load) this.fixedValues.write(x, runner.layouts, runner.settings);
    if (this.anywhere(x.subarray(freeSize).some((value) => value !== 0))[0]) {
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

  release(): void {
    this.runner.release();
    this.patchFactor?.release();
    this.operator?.release();
  }
}
