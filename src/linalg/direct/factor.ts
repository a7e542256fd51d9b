import { memo } from "../../base/collections.js";
import type { Monitor } from "../../machine/monitor.js";
import { inNode } from "../../machine/platform.js";
import { Team } from "../../machine/team.js";
import type { ElementGroup, ElementMatrix } from "../operator/element-matrix.js";
import type { FactoredMatrix } from "../operator/factored.js";
import type { Analysis } from "./analyse.js";
import { equilibrate } from "./equilibrate.js";
import { allocateKept, factoredSchur } from "./factored-schur.js";
import { Factorisation } from "./factorise.js";
import { allocateSchur, type SchurTargets } from "./fronts/schur.js";
import type { Storage } from "./fronts/storage.js";
import { frontValues } from "./ordering/tree.js";
import { Sweeps } from "./sweeps.js";

/** Below this many multiply-adds, waking the workers costs more than they give. */
const THREADED_FLOPS = 3e6;
/** A part counts as singular by itself if eliminating it would cost more than about seven digits. */
const KEPT_WEIGHT = 1e-6;
/** When delayed pivots outgrow their room, the next try has this many times as much. */
const SLACK_GROWTH = 4;

export interface Factor {
  /** Unknowns with zero pivots, ascending. Their solution is set to zero. */
  readonly singular: number[];
  /**
   * For a symmetric matrix, zero just if what was eliminated is positive semidefinite. It is the number of negative
   * eigenvalues unless pivots had to leave the diagonal; then it is an estimate.
   */
  readonly negativePivots: number;
  readonly storedValues: number;
  /** Multiply-adds in one solve. */
  readonly solveOperations: number;
  /** `x` may be `b`. Entries from the matrix's `size` on are neither read nor written. */
  solve(b: Float64Array, x: Float64Array): void;
  /**
   * Factorises again, after the matrix's values were overwritten in place. It keeps the analysis and the storage. If it
   * throws, the factor cannot solve until another refill succeeds.
   */
  refill(monitor: Monitor): Promise<void>;
  release(): void;
}

/** A factor that may have stopped early. If it has, it cannot `solve`. */
export interface PartialFactor extends Factor {
  /** The matrix that remains: one element for each part that has kept unknowns. A refill overwrites its values. */
  readonly schur: ElementGroup[];
  /** The same matrix, for as long as nobody has read the values of `schur`, and they have not been computed. */
  readonly factored?: FactoredMatrix;
  /** Reduces a right-hand side of `extendedSize` entries onto the kept unknowns, in place. */
  forward(b: Float64Array): void;
  /** Completes the vector that `forward` left, once its kept and fixed entries hold their solution. */
  backward(x: Float64Array): void;
}

function countValues({ tree, pivoted, summed, eliminated }: Storage): number {
  let values = 0;
  for (let front = 0; front < tree.fronts; front++) {
    const border = tree.borders.start[front + 1] - tree.borders.start[front];
    const pivots = pivoted ? eliminated[front] : tree.firstPivot[front + 1] - tree.firstPivot[front];
    values += pivoted ? 2 * frontValues(pivots, border + summed[front] - pivots) - pivots : frontValues(pivots, border);
  }
  return values;
}

function zeroPivots({ singular, tree }: Storage): number[] {
  const unknowns: number[] = [];
  for (let rank = singular.indexOf(1); rank >= 0; rank = singular.indexOf(1, rank + 1))
    unknowns.push(tree.unknownOf[rank]);
  return unknowns;
}

class FrontalFactor implements PartialFactor {
  singular: number[] = [];
  negativePivots = 0;
  storedValues = 0;
  solveOperations = 0;
  readonly schur: ElementGroup[];
  factored?: FactoredMatrix;
  /** Present while the Schur complements are left unformed, which a page has no code for. */
  private kept?: ElementMatrix;
  private readonly targets: SchurTargets;
  private readonly crew: Team;
  private cholesky?: Factorisation;
  private pivoted?: Factorisation;
  /** For each factorisation that has ever succeeded. */
  private readonly sweepsOf = new Map<Factorisation, Sweeps>();
  /** Those of the factorisation that holds the factor. */
  private current?: Sweeps;

  constructor(
    private readonly analysis: Analysis,
    private readonly keptWeight: number,
    private readonly team: Team,
    /** Given only if the complements may be left unformed: see `lazyFactor`. */
    private readonly restoreValues?: () => void,
  ) {
    this.crew = analysis.flops < THREADED_FLOPS ? new Team(team.backend, 1, team.bankBytes) : team;
    const { groups, targets } = allocateSchur(analysis.matrix, analysis.tree, team);
    this.targets = targets;
    this.kept = inNode && restoreValues && this.crew === team ? allocateKept(analysis, team) : undefined;
    const formSchur = (): void => this.formSchur();
    const formedOnDemand = (group: ElementGroup): ElementGroup => ({
      ...group,
      get values() {
        formSchur();
        return group.values;
      },
    });
    this.schur = this.kept ? groups.map(formedOnDemand) : groups;
  }

  async refill(monitor: Monitor): Promise<void> {
    const { absent, tree } = this.analysis;
    this.current = undefined;
    await this.crew.ready();
    const factorisation = (await this.tryCholesky(monitor)) ?? (await this.pivot(monitor));
    const { storage, sign } = factorisation;
    if (sign < 0) this.formSchur();
    if (inNode && this.kept) this.factored ??= factoredSchur(this.kept, storage, this.schur, this.targets, this.crew);
    const zeros = zeroPivots(storage);
    this.singular = zeros.concat(absent).sort((a, b) => a - b);
    this.negativePivots = sign < 0 ? tree.firstPivot[tree.fronts] - zeros.length : factorisation.negativePivots;
    this.storedValues = countValues(storage);
    this.solveOperations = storage.pivoted ? this.storedValues : 2 * this.storedValues;
    this.current = memo(this.sweepsOf, factorisation, () => new Sweeps(factorisation, absent, this.crew));
  }

  planCholesky(): void {
    const { analysis, crew, kept } = this;
    const lasting = this.restoreValues !== undefined && !this.pivoted && crew === this.team;
    if (analysis.matrix.symmetric) this.cholesky ??= new Factorisation(analysis, 0, crew, undefined, kept, lasting);
  }

  solve(b: Float64Array, x: Float64Array): void {
    this.sweeps().solve(b, x);
  }

  forward(b: Float64Array): void {
    this.sweeps().forward(b);
  }

  backward(x: Float64Array): void {
    this.sweeps().backward(x);
  }

  release(): void {
    for (const sweeps of this.sweepsOf.values()) sweeps.release();
    this.sweepsOf.clear();
    this.current = undefined;
  }

  private sweeps(): Sweeps {
    if (!this.current) throw new Error("this factor has been released, or its refill failed");
    return this.current;
  }

  /** Factorises again, into the same numbers and the complements too. So does every refill from now on. */
  private formSchur(): void {
    if (!this.kept) return;
    this.kept = this.factored = undefined;
    this.restoreValues!();
    Array.from(this.cholesky!.steps(this.targets, this.keptWeight));
  }

  /** Gives up at the first sign that the matrix is indefinite. */
  private async tryCholesky(monitor: Monitor): Promise<Factorisation | undefined> {
    this.planCholesky();
    if (!this.cholesky) return undefined;
    if (await this.cholesky.run(this.kept ? undefined : this.targets, this.keptWeight, monitor)) return this.cholesky;
    this.kept = this.factored = undefined;
    // Most factors are never refilled, so the first failure gives its memory back.
    if (this.sweepsOf.size === 0) this.cholesky = undefined;
    return undefined;
  }

  private async pivot(monitor: Monitor): Promise<Factorisation> {
    const { analysis, crew } = this;
    const ranks = analysis.tree.unknownOf.length;
    const scaling = this.pivoted?.scaling ?? { rows: crew.floats(ranks), columns: crew.floats(ranks) };
    await equilibrate(analysis.matrix, analysis.tree, scaling, monitor);
    this.pivoted ??= new Factorisation(analysis, 1, crew, scaling);
    while (!(await this.pivoted.run(this.targets, this.keptWeight, monitor))) {
      this.sweepsOf.get(this.pivoted)?.release();
      this.sweepsOf.delete(this.pivoted);
      this.pivoted = new Factorisation(analysis, SLACK_GROWTH * this.pivoted.slack, crew, scaling);
    }
    return this.pivoted;
  }
}

/**
 * Tries Cholesky's method on a symmetric matrix, and pivots where that fails. `keptWeight` is how much the kept rows
 * count in judging a pivot.
 */
export async function factorise(
  analysis: Analysis,
  team: Team,
  monitor: Monitor,
  keptWeight: number = KEPT_WEIGHT,
): Promise<PartialFactor> {
  const factor = new FrontalFactor(analysis, keptWeight, team);
  await factor.refill(monitor);
  return factor;
}

/**
 * A factor that awaits its first `refill`, with all done that needs no values. It leaves the Schur complements `factored`
 * where that takes fewer numbers. Forming them later reads the matrix again, after a call of `restoreValues`.
 */
export function lazyFactor(analysis: Analysis, team: Team, restoreValues: () => void): PartialFactor {
  const factor = new FrontalFactor(analysis, KEPT_WEIGHT, team, restoreValues);
  factor.planCholesky();
  return factor;
}
