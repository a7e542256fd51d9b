import type { Monitor } from "../../machine/monitor.js";
import { inNode } from "../../machine/platform.js";
import { Assembly } from "../operator/assemble.js";
import { copyInto, type Csr, selection } from "../operator/csr.js";
import { sumOverRanks } from "../operator/neighbours.js";
import { blockJacobi } from "../schwarz/blocks.js";
import { elementSchwarz } from "../schwarz/element-schwarz.js";
import { additiveSchwarz } from "../schwarz/schwarz.js";
import type { Workspace } from "../workspace.js";
import type { Approximation, Fill, Preconditioner, RoughProduct } from "./approximation.js";
import { algebraicSolver, CoarseCorrection, type PreconditionerInputs } from "./coarse-correction.js";
import { GaussSeidel } from "./gauss-seidel.js";
import type { Covering, Varying } from "./structure.js";

/** Two corrections, which both add to z. */
function both(fillFirst: Fill, fillSecond: Fill): Fill {
  return async (monitor) => {
    const first = await fillFirst(monitor);
    const second = await fillSecond(monitor);
    const apply = (): void => {
      first.apply();
      second.apply();
    };
    return {
      apply,
      storedValues: first.storedValues + second.storedValues,
      positive: first.positive && second.positive,
    };
  };
}

/**
 * z = M r: solutions on the subdomains or blocks, plus a coarse correction. A system of the lowest order gets multigrid
 * alone, or without entries its blocks alone. Where it can, Gauss-Seidel takes the place of blocks and of elements. Call
 * `fill` before any use.
 */
export class TwoLevel implements Preconditioner {
  /** The matrix, if it has to be assembled. It multiplies faster than its elements. */
  readonly assembled?: Csr;
  smoother?: Approximation;
  coarse?: Approximation;
  /** On all ranks. It is only decided for a matrix that is taken to be definite. */
  positive = false;
  private readonly fillCoarse?: Fill;
  /** The only correction, if sweeps could go around it. */
  private readonly correction?: CoarseCorrection;
  private readonly smootherSpace?: Workspace;
  private fillSmoother?: Fill;
  private sweeps?: GaussSeidel;
  private image?: RoughProduct;
  /** What `fillSmoother` was made for. */
  private covering?: Covering;

  /** Does what depends on the pattern alone. Collective. */
  constructor(private readonly inputs: PreconditionerInputs) {
    const { space, operator, structure, r, z } = inputs;
    const { communicator, globalIndex, globalSize } = operator.distribution;
    if (structure.prolongation) {
      const correction = new CoarseCorrection(inputs, copyInto(space, structure.prolongation));
      const { auxiliary } = structure;
      this.fillCoarse = correction.fill;
      if (auxiliary) {
        const own = { ...inputs, structure: { ...structure, ...auxiliary } };
        this.fillCoarse = both(
          correction.fill,
          new CoarseCorrection(own, copyInto(space, auxiliary.prolongation)).fill,
        );
      } else if (inNode && inputs.definite && operator.entries && communicator.size === 1) this.correction = correction;
    } else if (operator.entries && communicator.size === 1) {
      const assembly = new Assembly(space, operator.entries);
      this.assembled = assembly.csr;
      this.fillCoarse = algebraicSolver(inputs, assembly, r, z);
    } else if (communicator.size > 1 && operator.entries) {
      const ones = space.bank.floats(operator.size).fill(1);
      const own = selection(space, space.intsFrom(globalIndex!), ones, globalSize);
      this.fillCoarse = new CoarseCorrection(inputs, own).fill;
    }
    if (structure.prolongation || !operator.entries) this.smootherSpace = space.part();
  }

  get name(): string {
    return this.smootherSpace ? "two-level" : "multigrid";
  }

  get storedValues(): number {
    return ((this.sweeps ?? this.smoother)?.storedValues ?? 0) + (this.coarse?.storedValues ?? 0);
  }

  get inFloats(): boolean {
    return this.sweeps !== undefined;
  }

  /** Does the arithmetic, for the values that the operator has now. Collective. */
  async fill(varying: Varying, monitor: Monitor): Promise<void> {
    const { operator, definite } = this.inputs;
    await monitor.tick("precondition", 0);
    const space = this.smootherSpace;
    if (space && !(inNode && this.fillSweeps(space, varying)))
      await this.arrangeSmoother(space, varying.covering, monitor);
    this.smoother = await this.fillSmoother?.(monitor);
    this.coarse = await this.fillCoarse?.(monitor);
    const failed = this.smoother?.positive === false || this.coarse?.positive === false;
    this.positive = definite && sumOverRanks(operator.distribution.communicator, +failed) === 0;
  }

  apply(): void {
    if (this.sweeps) return this.sweeps.apply();
    if (this.smoother) this.smoother.apply();
    // A correction adds to z, while multigrid on the system itself overwrites it.
    else if (!this.assembled) this.inputs.z.fill(0);
    this.coarse?.apply();
  }

  bindImage(q: Float64Array): RoughProduct | undefined {
    this.image ??= this.sweeps?.bindImage(q, this.smootherSpace!);
    return this.image;
  }

  /** Returns whether Gauss-Seidel serves. It is only worth having in vectors of floats. */
  private fillSweeps(space: Workspace, { covering, bearsFloats }: Varying): boolean {
    const { correction, inputs } = this;
    const suits =
      correction && bearsFloats && (covering?.byElements ?? !covering) && space.team.backend.singleLanes > 1;
    if (suits && !this.sweeps && !this.fillSmoother) this.sweeps = GaussSeidel.of({ ...inputs, space }, correction);
    if (suits && this.sweeps?.fill()) return true;
    this.sweeps = undefined;
    this.image = undefined;
    return false;
  }

  private async arrangeSmoother(space: Workspace, covering: Covering | undefined, monitor: Monitor): Promise<void> {
    const { operator, structure, definite, r, z } = this.inputs;
    const { blockStart } = structure;
    const stale = !this.fillSmoother || covering !== this.covering;
    if (sumOverRanks(operator.distribution.communicator, +stale) === 0) return;
    this.fillSmoother = undefined;
    this.covering = covering;
    if (covering?.byElements && definite && operator.entries) {
      space.reset();
      this.fillSmoother = elementSchwarz(space, operator, blockStart, r, z);
      if (this.fillSmoother) return;
    }
    const spared = covering?.optional && sumOverRanks(operator.distribution.communicator, +!!operator.unformed) > 0;
    for (let tried = spared ? undefined : covering; tried; tried = tried.fallback?.()) {
      space.reset();
      this.fillSmoother = await additiveSchwarz(space, operator, blockStart, tried, r, z, monitor);
      if (this.fillSmoother) return;
    }
    space.reset();
    this.fillSmoother = blockJacobi(space, operator, blockStart, r, z);
  }
}
