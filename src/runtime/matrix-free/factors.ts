// The numbers that a matrix-free operator stores, and the job that computes them.
import { roundUp } from "../../base/collections.js";
import type { LevelLayout } from "../../kernels/matrix-free.js";
import { type ElementGroup, entriesOf } from "../../linalg/operator/element-matrix.js";
import type { Workspace } from "../../linalg/workspace.js";
import type { Job } from "../../machine/team.js";
import type { CellRunner } from "../assembly/cell-runner.js";
import { cutIntoItems } from "../assembly/cell-store.js";
import { chunkCells } from "../assembly/lanes.js";
import { factorTask, type Sink } from "./factor-task.js";
import type { StoredFactors } from "./map-task.js";

/** How many numbers a level stores for each cell that has these flags. */
export function strideOf({ factors, guarded }: LevelLayout, flags: ArrayLike<number>): number {
  const active = guarded.filter(({ guard }) =>
    guard.every((clause) => clause.some(([set, mask]) => flags[set] & mask)),
  );
  return active.at(-1)?.end ?? factors;
}

export class Factors {
  /** By level, then by batch. */
  readonly levels: readonly (readonly StoredFactors[])[];
  private readonly sinks: Sink[][];
  private readonly roughnesses: Float64Array[] = [];
  private job?: Job;
  private jobIsAlone = false;

  constructor(
    private readonly space: Workspace,
    private readonly runner: CellRunner,
    withLevels: boolean,
  ) {
    const { bank, team } = space;
    const { batches, layouts, work } = runner;
    this.sinks = batches.map(() => []);
    this.levels = layouts[0].matrixFree!.levels.slice(0, withLevels ? undefined : 1).map((_, index) =>
      batches.map(({ batch: { block, count } }, batch) => {
        const level = layouts[block].matrixFree!.levels[index];
        const stride = strideOf(level, work.inputs[batch].flags);
        const lanes = index > 0 ? team.backend.singleLanes : team.lanes;
        const length = roundUp(count, lanes) * stride;
        const values = index > 0 ? bank.singles(length) : bank.floats(length);
        this.sinks[batch].push({ kernel: "factors", start: level.start, length: stride, values });
        return { values, stride };
      }),
    );
  }

  /** Has each batch's group filled with the lower half of its matrices of degree 1. */
  addCoarse(groups: readonly ElementGroup[]): void {
    groups.forEach(({ size, count, values }, batch) => {
      const { kernels } = this.runner.layouts[this.runner.batches[batch].batch.block];
      const roughness = this.space.vector(count);
      this.roughnesses.push(roughness);
      this.sinks[batch].push({
        kernel: "factors",
        start: kernels.factors.outputs - 1,
        length: 1,
        values: roughness,
      });
      this.sinks[batch].push({ kernel: "coarse", start: 0, length: entriesOf(size, true), values, size });
    });
  }

  /** The largest of any cell of this rank: see `MatrixFreeLayout`. */
  roughness(): number {
    const { routines, team } = this.space;
    return Math.max(
      0,
      ...this.roughnesses.map((values) => routines.largestMagnitude(0, values.length / team.lanes, values)),
    );
  }

  /** The job for the runner's present data, and its number of items. */
  start(): { job: Job; count: number } {
    const { runner, sinks } = this;
    const { batches, layouts, work } = runner;
    const lanes = this.space.team.backend.singleLanes;
    const chunks = layouts.map(({ kernels }) =>
      chunkCells(Math.max(kernels.factors.outputs, kernels.coarse?.outputs ?? 0), lanes),
    );
    const items = cutIntoItems(batches, ({ block }) => chunks[block]);
    if (this.jobIsAlone !== runner.isAlone) this.release();
    this.jobIsAlone = runner.isAlone;
    this.job ??= runner.jobOf(factorTask, { ...work, items, sinks, chunks });
    return { job: this.job, count: items.length / 3 };
  }

  release(): void {
    this.job?.release();
    this.job = undefined;
  }
}
