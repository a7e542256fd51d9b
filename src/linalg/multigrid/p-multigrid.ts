// One V-cycle over falling polynomial degrees, in floats, down to a stored matrix of degree 1.
import type { Monitor } from "../../machine/monitor.js";
import { AMPLIFICATION_IN_FLOATS } from "../krylov/conditioning.js";
import type { Approximation, Fill, Preconditioner } from "../precondition/approximation.js";
import { coarseSolver, type PreconditionerInputs } from "../precondition/coarse-correction.js";
import { gatherLevel } from "../operator/galerkin.js";
import type { CoarseLevel } from "../operator/operator.js";
import { itemsOf, type Loop } from "../workspace.js";
import { Chebyshev, type SinglesLevel } from "./chebyshev.js";

/** Cell by cell to and from the next level, so that an unknown counts once for each of its cells. */
export interface Transfers {
  /** For each unknown, 1 over the number of its cells. */
  readonly share: Float32Array;
  readonly d: Float32Array;
  readonly t: Float32Array;
  /** Sets the next level's b from d. */
  restrict(): void;
  /** Adds to t from the next level's x. */
  prolong(): void;
}

/** All arrays lie in the bank of the operator's workspace. */
export interface Hierarchy {
  /** Between the operator's own basis and the first level. */
  readonly top: Transfers;
  readonly levels: readonly (SinglesLevel & Transfers & { readonly b: Float32Array })[];
  /** In one numbering for all ranks. b and the diagonal hold only this rank's terms. */
  readonly coarse: CoarseLevel & { readonly b: Float32Array; readonly x: Float32Array; diagonal(): Float64Array };
}

interface Stage {
  readonly smoother: Chebyshev;
  readonly weighResidual: Loop;
  readonly correct: Loop;
}

export class PMultigrid implements Preconditioner {
  readonly name = "p-multigrid";
  positive = false;
  private readonly stages: readonly Stage[];
  private readonly largest: Loop;
  private readonly enter: Loop;
  private readonly leave: Loop;
  private readonly gathered: CoarseLevel;
  private readonly coarseVectors: readonly [b: Float64Array, y: Float64Array];
  private readonly fillCoarse: Fill;
  private coarse?: Approximation;
  /** The size that a residual is given, at which it and its correction lie equally far from 1. */
  private residualSize = 1;

  constructor(
    private readonly inputs: PreconditionerInputs,
    private readonly hierarchy: Hierarchy,
  ) {
    const { space, operator, r, z } = inputs;
    const { top, levels, coarse } = hierarchy;
    const range = space.lanesOf(operator.size);
    this.largest = space.loop("largestMagnitude", range, r);
    this.enter = space.loop("weighIntoSingles", range, r, top.share, top.d);
    this.leave = space.loop("weighIntoDoubles", range, top.t, top.share, z);
    this.stages = levels.map((level) => {
      const { b, d, t, x, share } = level;
      const smoother = new Chebyshev(space, level, b, d);
      const weighResidual = space.loop("weighResidual", smoother.range, b, t, share, d);
      return { smoother, weighResidual, correct: space.loop("addWeighed", smoother.range, t, share, x) };
    });
    this.gathered = gatherLevel(space.team, coarse, operator.distribution.communicator);
    this.coarseVectors = [space.vector(coarse.matrix.size), space.vector(coarse.matrix.size)];
    this.fillCoarse = coarseSolver(inputs, this.gathered.matrix, ...this.coarseVectors);
  }

  get storedValues(): number {
    return this.stages.reduce((total, { smoother }) => total + smoother.inverse.length, this.coarse?.storedValues ?? 0);
  }

  async fill(_varying: unknown, monitor: Monitor): Promise<void> {
    const { communicator } = this.inputs.operator.distribution;
    if (this.coarse) this.gathered.refill();
    this.hierarchy.top.t.fill(0);
    this.positive = true;
    for (const { smoother } of this.stages) {
      await monitor.tick("precondition", 0);
      this.positive &&= smoother.fill();
    }
    this.coarse = await this.fillCoarse(monitor);
    this.positive &&= this.coarse.positive && this.amplification() <= AMPLIFICATION_IN_FLOATS;
    const inverse = Float64Array.of(this.hierarchy.levels[0].size > 0 ? this.stages[0].smoother.inverse[0] : 0);
    communicator.max(inverse);
    this.residualSize = 1 / Math.sqrt(inverse[0]);
  }

  apply(): void {
    const { top } = this.hierarchy;
    const size = Float64Array.of(this.largest());
    this.inputs.operator.distribution.communicator.max(size);
    const scale = this.residualSize / (size[0] || 1);
    this.enter(scale);
    top.restrict();
    this.cycle(0);
    top.prolong();
    this.leave(1 / scale);
  }

  /** The condition number of the coarse problem, roughly: its largest response to a rough load as large as its diagonal. */
  private amplification(): number {
    const [load, response] = this.coarseVectors;
    const diagonal = this.hierarchy.coarse.diagonal();
    const { space } = this.inputs;
    const { size } = this.gathered.matrix;
    load.set(diagonal.subarray(0, size));
    space.bank.borrow(() => space.inOrder("roughen", itemsOf(size), space.bank.ints(0), 0, load));
    this.inputs.operator.distribution.communicator.sum(load);
    this.coarse!.apply();
    return space.routines.largestMagnitude(0, response.length / space.team.lanes, response);
  }

  private cycle(index: number): void {
    const level = this.hierarchy.levels[index];
    if (!level) return this.solveCoarse();
    const { smoother, weighResidual, correct } = this.stages[index];
    smoother.smooth(true);
    level.multiply();
    weighResidual();
    level.restrict();
    this.cycle(index + 1);
    level.prolong();
    correct();
    smoother.smooth(false);
  }

  private solveCoarse(): void {
    const { b, x, matrix } = this.hierarchy.coarse;
    const [load, response] = this.coarseVectors;
    load.set(b.subarray(0, matrix.size));
    this.inputs.operator.distribution.communicator.sum(load);
    this.coarse!.apply();
    x.set(response.subarray(0, matrix.size));
  }
}
