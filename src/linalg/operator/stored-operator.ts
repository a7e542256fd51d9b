import { inNode } from "../../machine/platform.js";
import type { Team } from "../../machine/team.js";
import type { Workspace } from "../workspace.js";
import type { Csr } from "./csr.js";
import { type DiagonalBlocks, sumBlocks } from "./diagonal-blocks.js";
import { type Distribution, type ElementMatrix } from "./element-matrix.js";
import { diagonalTerm, storedEntries } from "./elements.js";
import type { FactoredSource } from "./factored.js";
import { project } from "./galerkin.js";
import { DistributedOperator } from "./neighbours.js";
import type { BoundProduct, CoarseLevel, Operator } from "./operator.js";
import type { RoughProduct } from "../precondition/approximation.js";
import { ElementProduct, Result } from "./product.js";
import { roughProduct } from "./rough-product.js";

/** What one rank sends in one exchange. */
export interface Traffic {
  readonly neighbours: number;
  readonly messages: number;
  readonly bytes: number;
}

/** A sum of stored elements. It keeps no copy of their values, so they may be overwritten between its calls. */
export class StoredOperator extends DistributedOperator implements Operator {
  readonly extendedSize: number;
  readonly symmetric: boolean;
  readonly dim: number;
  readonly operations: number;
  /** The stored entries, and each element's x and y. */
  readonly valuesMoved: number;
  readonly traffic: Traffic;
  private denseProduct?: ElementProduct;
  private factoredProduct?: ElementProduct;

  constructor(
    readonly entries: ElementMatrix,
    distribution: Distribution,
    private readonly team: Team,
    /** The same matrix in another form, which serves for as long as it is there. */
    private readonly factored: FactoredSource = () => undefined,
  ) {
    super(entries.size, distribution);
    const { groups } = entries;
    const { neighbours, shared } = distribution;
    this.extendedSize = entries.extendedSize;
    this.symmetric = entries.symmetric;
    this.dim = entries.dim;
    this.operations = groups.reduce((sum, { count, size }) => sum + count * size * size, 0);
    this.valuesMoved = groups.reduce((sum, { count, size }) => sum + 2 * count * size, storedEntries(entries));
    const bytes = shared.reduce((sum, { length }) => sum + Float64Array.BYTES_PER_ELEMENT * length, 0);
    this.traffic = { neighbours: neighbours.length, messages: neighbours.length, bytes };
  }

  get unformed(): boolean {
    return this.factored() !== undefined;
  }

  private get product(): ElementProduct {
    const factored = this.factored();
    if (!factored) return (this.denseProduct ??= new ElementProduct(this.entries, this.team));
    this.factoredProduct ??= new ElementProduct({ ...factored.kept, size: this.size }, this.team, factored.downdates);
    return this.factoredProduct;
  }

  multiply(x: Float64Array, y: Float64Array): void {
    this.product.multiply(x, y, false);
    this.sumShared(y);
  }

  multiplyMagnitudes(x: Float64Array, y: Float64Array): void {
    this.product.multiply(x, y, true);
    this.sumShared(y);
  }

  diagonal(): Float64Array {
    const diagonal = this.product.diagonal();
    this.sumShared(diagonal);
    return diagonal;
  }

  diagonalTerms(unknown: number): Float64Array[] {
    return [diagonalTerm(this.entries, unknown)];
  }

  bind(x: Float64Array, y: Float64Array, { handle }: Workspace): BoundProduct {
    let { product } = this;
    let job = product.bind(x, y, handle);
    const run = (result: Result): void => {
      if (product !== this.product) {
        job.release();
        product = this.product;
        job = product.bind(x, y, handle);
      }
      job.run(result);
    };
    return {
      multiply: () => run(Result.Product),
      multiplyMagnitudes: () => run(Result.Magnitudes),
      release: () => job.release(),
    };
  }

  bindRough(x: Float64Array, y: Float64Array, space: Workspace): RoughProduct | undefined {
    const factored = this.factored();
    // A page could not give back the memory of the cells, which the copy is meant to replace.
    if (!inNode || !factored || this.team.backend.singleLanes === 1) return undefined;
    const beside = [...factored.kept.groups, ...factored.downdates].every(({ bank }) => bank.id === space.handle.id);
    return beside ? roughProduct(space, factored, this.size, x, y) : undefined;
  }

  addBlocks(layout: DiagonalBlocks, space: Workspace): void {
    const { kept = this.entries, downdates = [] } = this.factored() ?? {};
    sumBlocks(space, layout, kept, downdates);
  }

  coarsen(prolongation: Csr, space: Workspace): CoarseLevel {
    return project(space, this.entries, prolongation, this.factored);
  }

  release(): void {
    this.denseProduct?.release();
    this.factoredProduct?.release();
  }
}
