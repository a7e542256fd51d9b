// A system that is applied cell by cell, from a few numbers at each point.
import { roundUp, sum } from "../../base/collections.js";
import { SolveError } from "../../base/errors.js";
import { PMultigrid } from "../../linalg/multigrid/p-multigrid.js";
import type { Csr } from "../../linalg/operator/csr.js";
import type { DiagonalBlocks } from "../../linalg/operator/diagonal-blocks.js";
import type { ElementMatrix } from "../../linalg/operator/element-matrix.js";
import { DistributedOperator } from "../../linalg/operator/neighbours.js";
import type { BoundProduct, CoarseLevel, Operator } from "../../linalg/operator/operator.js";
import type { StoredOperator } from "../../linalg/operator/stored-operator.js";
import { type Loop, Workspace } from "../../linalg/workspace.js";
import type { Monitor } from "../../machine/monitor.js";
import type { CellRunner } from "../assembly/cell-runner.js";
import type { Condensed } from "../assembly/condensed.js";
import type { AppliedOperator } from "../assembly/system-operator.js";
import { CellMaps } from "./cell-maps.js";
import { CellEntities } from "./cell-entities.js";
import { LevelPlaces } from "./cell-places.js";
import { type CoarseMatrix, coarseMatrixOf } from "./coarse-matrix.js";
import { Factors } from "./factors.js";
import { buildHierarchy } from "./hierarchy.js";
import { ownNumbering } from "./level-numbering.js";
import { estimateMagnitudes } from "./magnitudes.js";
import type { CellPlaces } from "./map-task.js";

/** The levels see little of how data vary inside a cell, and may understate an error by about this factor. */
const MOST_ROUGHNESS = 30;

/** Made by the first fill, while the other threads compute factors. */
interface Maps {
  readonly places: CellPlaces;
  /** The fixed values follow the padding, and are zero between calls. Its own solver iterates on these two. */
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly clearY: Loop;
  readonly addProduct: () => void;
  readonly addDiagonal: () => void;
}

export class MatrixFreeOperator extends DistributedOperator implements AppliedOperator {
  readonly runner: CellRunner;
  readonly extendedSize: number;
  readonly symmetric: boolean;
  readonly dim: number;
  readonly operations: number;
  readonly valuesMoved: number;
  readonly entries?: ElementMatrix;
  ownSolver?: Operator["ownSolver"];
  private readonly space: Workspace;
  private readonly factors: Factors;
  private readonly coarse?: CoarseMatrix;
  private readonly padded: number;
  private maps?: Maps;
  private knownDiagonal?: Float64Array;
  /** One more term on the diagonal, for `diagonalTerms`. */
  private readonly extra = { unknown: 0, value: new Float64Array(1) };

  /** With the `stored` matrix of the same system, all but the product is left to that. */
  constructor(
    private readonly condensed: Condensed,
    private readonly stored?: StoredOperator,
  ) {
    const { numbering, runner, team, batches, strategy } = condensed;
    super(numbering.globalSize, numbering.distribution);
    this.runner = runner;
    this.extendedSize = numbering.extendedSize;
    this.symmetric = strategy.symmetric;
    this.dim = numbering.domain.topology.dim;
    this.entries = stored?.entries;
    this.padded = roundUp(this.size, team.backend.singleLanes);
    this.space = new Workspace(
      team,
      team.newBank(team.roomForWork(sum(batches.map(({ batch }) => batch.vectors.byteLength)))),
    );
    this.factors = new Factors(this.space, runner, !stored);
    this.coarse = stored ? undefined : coarseMatrixOf(condensed);
    if (this.coarse) this.factors.addCoarse(this.coarse.matrix.groups);
    const levels = batches.map(({ batch }) => runner.layouts[batch.block].matrixFree!.levels[0]);
    this.operations = sum(batches.map(({ batch }, k) => (batch.count * levels[k].operations) / 2));
    this.valuesMoved = sum(
      batches.map(({ batch }, k) => batch.count * (this.factors.levels[0][k].stride + 2 * batch.size)),
    );
  }

  async fill(monitor: Monitor): Promise<void> {
    const { job, count } = this.factors.start();
    if (!this.maps && count > 0) job.meanwhile(() => this.arrange());
    await job.each(count, monitor, "assemble");
    if (!this.maps) this.arrange();
    await this.space.team.ready();
    this.extra.value[0] = 0;
    this.knownDiagonal = undefined;
    if (!this.coarse) return;
    const roughness = Float64Array.of(this.factors.roughness());
    this.distribution.communicator.max(roughness);
    if (!(roughness[0] <= MOST_ROUGHNESS) || this.coarse.hasHighContrast())
      throw new SolveError("not-converged", "the data vary too much for p-multigrid");
  }

  isPlainlyRegular(): boolean {
    return this.coarse?.holdsEveryMode() ?? false;
  }

  multiply(x: Float64Array, y: Float64Array): void {
    const { size, extendedSize, padded } = this;
    const maps = this.maps!;
    maps.x.set(x.subarray(0, size));
    maps.x.set(x.subarray(size, extendedSize), padded);
    this.product();
    maps.x.fill(0, size);
    y.set(maps.y.subarray(0, size));
    this.sumShared(y);
  }

  multiplyMagnitudes(x: Float64Array, y: Float64Array): void {
    if (this.stored) return this.stored.multiplyMagnitudes(x, y);
    this.estimateMagnitudes(x, y);
    this.sumShared(y);
  }

  diagonal(): Float64Array {
    if (this.knownDiagonal) return this.knownDiagonal;
    const { y, clearY, addDiagonal } = this.maps!;
    const diagonal = new Float64Array(this.extendedSize);
    clearY();
    addDiagonal();
    diagonal.set(y.subarray(0, this.size));
    this.sumShared(diagonal);
    this.knownDiagonal = diagonal;
    return diagonal;
  }

  diagonalTerms(unknown: number): Float64Array[] {
    this.extra.unknown = unknown;
    return [this.extra.value, ...(this.stored ?? this.coarse!).diagonalTerms(unknown)];
  }

  bind(x: Float64Array, y: Float64Array, home: Workspace): BoundProduct {
    const { stored, size } = this;
    const maps = this.maps!;
    if (stored) {
      const multiply = (): void => {
        maps.x.set(x.subarray(0, size));
        this.product();
        y.set(maps.y.subarray(0, size));
      };
      const own = stored.bind(x, y, home);
      return { multiply, multiplyMagnitudes: () => this.withRounding(y, own.multiplyMagnitudes), release: own.release };
    }
    return {
      multiply: () => this.product(),
      multiplyMagnitudes: () => this.withRounding(y, () => this.estimateMagnitudes(x, y)),
      release() {},
    };
  }

  addBlocks(blocks: DiagonalBlocks, space: Workspace): void {
    this.stored!.addBlocks(blocks, space);
  }

  coarsen(prolongation: Csr, space: Workspace): CoarseLevel {
    return this.stored!.coarsen(prolongation, space);
  }

  release(): void {
    this.factors.release();
    this.space.release();
  }

  private product(): void {
    const { x, y, clearY, addProduct } = this.maps!;
    const { unknown, value } = this.extra;
    clearY();
    addProduct();
    if (value[0] !== 0) y[unknown] += value[0] * x[unknown];
  }

  /** A solver judges round-off by magnitudes. Differentiating values at points rounds worse, the higher the degree. */
  private withRounding(y: Float64Array, writeMagnitudes: () => void): void {
    const degree = Math.max(...this.runner.layouts[0].matrixFree!.levels[0].degrees);
    writeMagnitudes();
    for (let i = 0; i < this.size; i++) y[i] *= 2 * Math.max(1, degree);
  }

  private estimateMagnitudes(x: Float64Array, y: Float64Array): void {
    estimateMagnitudes(this.condensed.batches, this.size, this.diagonal(), x, y);
  }

  /** The index work, which depends on no value. */
  private arrange(): void {
    const { space, condensed, factors, coarse, runner } = this;
    const { numbering, batches } = condensed;
    const flagged = batches.map(({ batch: { block } }, k) => ({ block, flags: runner.work.inputs[k].flags }));
    const cellMaps = new CellMaps(space, runner.data.binding.programs, flagged, this.operations);
    const entities = new CellEntities(space, numbering, batches, cellMaps.threads);
    const own = new LevelPlaces(space, condensed, entities, ownNumbering(numbering));
    const places = own.inCells(false, false);
    const [x, y] = [cellMaps.vector<Float64Array>(places), cellMaps.vector<Float64Array>(places)];
    const intoY = { to: { places, vector: y }, factors: factors.levels[0] };
    const addProduct = cellMaps.add({ ...intoY, kernel: "product0", from: { places, vector: x } });
    const clearY = space.loop("vectorClear", space.lanesOf(this.size), y);
    this.maps = { places, x, y, clearY, addProduct, addDiagonal: cellMaps.add({ ...intoY, kernel: "diagonal0" }) };
    if (!coarse) return;
    const hierarchy = buildHierarchy({ space, condensed, entities, own, maps: cellMaps, factors }, coarse);
    const structure = { ...coarse.space, blockStart: numbering.blockStart };
    const common = { operator: this, structure, definite: true };
    this.ownSolver = {
      space,
      structure,
      x,
      y,
      precondition: (part, r, z) => new PMultigrid({ ...common, space: part, r, z }, hierarchy),
    };
  }
}
