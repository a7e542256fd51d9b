// The seam between set-up and refill. It keeps what depends on the mesh and the form; `systemFor` redoes the numbers.
import { memo } from "../base/collections.js";
import type { Team } from "../machine/team.js";
import { Assembler, keepingFields } from "./assembly/assembler.js";
import type { Condensed } from "./assembly/condensed.js";
import { type Binding, haveSameMatrix } from "./data/binding.js";
import { BoundData } from "./data/bound-data.js";
import { DataWarnings } from "./data/warnings.js";
import type { Run } from "./run.js";
import type { SolverOptions } from "./solve/global-solver.js";
import { LinearSystem } from "./solve/linear-system.js";
import type { Domain } from "./unknowns/domain.js";

function systemWarnings({ numbering }: Condensed): string[] {
  const { total, fixedCount, form } = numbering;
  const warnings: string[] = [];
  if (fixedCount === total)
    warnings.push("every unknown is fixed, so the equations play no part; refine the mesh, or raise the order");
  if (form.symmetry === "assumed") {
    warnings.push(
      `'${form.name}' was compiled by a release that only guessed that its matrix is symmetric, and its kernels ` +
        "hold just one half; if the guess was wrong, so is this answer. Run fcc compile again, which checks it",
    );
  }
  return warnings;
}

/** A form on a mesh. */
export class DiscreteProblem {
  /** The system that holds the last matrix. Absent during a refill, and after one that failed. */
  current?: LinearSystem;
  private readonly assembler: Assembler;
  private readonly systems = new Map<Condensed, LinearSystem>();
  private readonly dataWarnings = new DataWarnings();
  /** The data of the last call, as they were given. */
  private data?: BoundData;
  /** Whether the last matrix needed kernels that eliminate no field. */
  private keepsFields = false;

  constructor(
    readonly domain: Domain,
    readonly team: Team,
    private readonly options: SolverOptions,
  ) {
    this.assembler = new Assembler(team, options.spareBytes);
  }

  /** The system for these data, ready to solve. Its matrix is computed only if they change it. Collective. */
  async systemFor(binding: Binding, run: Run): Promise<LinearSystem> {
    const earlier = this.data;
    const data = binding === earlier?.binding ? earlier : new BoundData(this.domain, binding);
    run.warn(this.dataWarnings.of(data));
    run.watch.lap("output");
    const reusable = earlier && haveSameMatrix(earlier.binding, binding) ? this.current : undefined;
    this.current = undefined;
    this.data = data;
    const system = reusable ?? (await this.refill(data, run));
    if (reusable && data !== earlier) reusable.condensed.use(this.keepsFields ? await keepingFields(data, run) : data);
    run.warn(systemWarnings(system.condensed));
    this.current = system;
    return system;
  }

  private async refill(data: BoundData, run: Run): Promise<LinearSystem> {
    const condensed = await this.assembler.assemble(data, run);
    this.keepsFields = condensed.data !== data;
    const system = memo(this.systems, condensed, () => new LinearSystem(condensed, this.options));
    await system.refill(run);
    return system;
  }
}
