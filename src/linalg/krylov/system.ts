import { once } from "../../base/collections.js";
import { bindTimes, type Csr } from "../operator/csr.js";
import { sumOverRanks } from "../operator/neighbours.js";
import type { Operator } from "../operator/operator.js";
import type { Scales } from "./scales.js";
import type { Loop, Range, Runnable, Workspace } from "../workspace.js";

/** A x = b with b of unit length, and the vectors that both Krylov methods use. */
export class KrylovSystem {
  readonly operator: Operator;
  readonly range: Range;
  /** Of the rows. Made on first use, since PCG seldom needs them. */
  readonly weights: () => Float64Array = once(() => this.space.vector(this.operator.matrix.size).fill(1));
  readonly b: Float64Array;
  readonly x: Float64Array;
  /** The product takes p to q. */
  readonly p: Float64Array;
  readonly q: Float64Array;
  private readonly elementProduct: Runnable;
  private readonly assembledProduct?: Loop;
  private readonly loadX: Loop;
  private readonly subtractFromB: Loop;
  private readonly squareOfQ: Loop;
  private readonly loadResidual: Loop;
  private readonly storeB: Loop;
  private readonly restoreB: Loop;
  private readonly clearX: Loop;

  /** `r` is the input of the preconditioner. */
  constructor(
    readonly space: Workspace,
    readonly scales: Scales,
    readonly r: Float64Array,
    assembled?: Csr,
  ) {
    const operator = (this.operator = scales.operator);
    const { size } = operator.matrix;
    const range = (this.range = space.lanesOf(size));
    const [b, x, p, q] = ([this.b, this.x, this.p, this.q] = [0, 1, 2, 3].map(() => space.vector(size)));
    this.elementProduct = space.keep(operator.product.bind(p, q));
    this.assembledProduct = assembled && bindTimes(space, assembled, p, q);
    this.loadX = space.loop("vectorCopy", range, x, p);
    this.subtractFromB = space.loop("vectorCombine", range, b, q);
    this.squareOfQ = space.loop("vectorDot", range, q, q);
    this.loadResidual = space.loop("vectorCopy", range, q, r);
    this.storeB = space.loop("vectorCopy", range, q, b);
    this.restoreB = space.loop("vectorCopy", range, b, r);
    this.clearX = space.loop("vectorClear", range, x);
  }

  /** q = A p. Until the function returned is called, q holds only this rank's terms. */
  startProduct(): () => void {
    if (this.assembledProduct) this.assembledProduct();
    else this.elementProduct.run(0);
    return this.operator.neighbourSum.start(this.q);
  }

  sum(local: number): number {
    return sumOverRanks(this.operator.distribution.communicator, local);
  }

  /** Starts from x = 0 and r = b. Returns the length of the b given, by which it was divided. */
  load(b: Float64Array): number {
    const { space, range, q, operator } = this;
    q.set(b.subarray(0, operator.matrix.size));
    // Its square could overflow or vanish.
    const largest = Float64Array.of(space.routines.largestMagnitude(0, range.count, q));
    operator.distribution.communicator.max(largest);
    if (!(largest[0] > 0)) return largest[0];
    space.routines.vectorDivide(0, range.count, q, largest[0]);
    const length = this.lengthOfQ();
    space.routines.vectorDivide(0, range.count, q, length);
    this.storeB();
    this.startAgain();
    return largest[0] * length;
  }

  /** Sets x = 0 and r = b. */
  startAgain(): void {
    this.clearX();
    this.restoreB();
  }

  /** Sets r = b - A x, and returns its length. Overwrites p and q. */
  trueResidual(): number {
    this.loadX();
    this.startProduct()();
    this.subtractFromB(1, -1);
    this.loadResidual();
    return this.lengthOfQ();
  }

  /** Sets the weights for fields of these sizes. */
  weigh(sizes: Float64Array): void {
    this.scales.weigh(sizes, this.b, this.weights());
  }

  /** The length of r under the weights as they stand, where b has unit length. */
  weightedResidual(): number {
    return this.scales.length(this.r, this.weights());
  }

  /** The residual that rounding x and A x can cause: eps |A| |x|. Overwrites p and q. */
  roundOffFloor(weighted: boolean): number {
    this.loadX();
    this.elementProduct.run(1);
    this.operator.sumShared(this.q);
    return Number.EPSILON * (weighted ? this.scales.length(this.q, this.weights()) : this.lengthOfQ());
  }

  private lengthOfQ(): number {
    return Math.sqrt(this.operator.completeDot(this.squareOfQ(), this.q, this.q));
  }
}
