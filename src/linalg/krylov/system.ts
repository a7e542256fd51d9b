import { bindTimes, type Csr } from "../operator/csr.js";
import { borrowedDot, NeighbourSum, sumOverRanks } from "../operator/neighbours.js";
import type { BoundProduct, Operator } from "../operator/operator.js";
import type { Preconditioner, RoughProduct } from "../precondition/approximation.js";
import type { Scales } from "./scales.js";
import type { Loop, Range, Workspace } from "../workspace.js";

/** A x = b with b of unit length, and the vectors that both Krylov methods use. */
export class KrylovSystem {
  readonly operator: Operator;
  readonly range: Range;
  readonly b: Float64Array;
  readonly x: Float64Array;
  /** The product takes p to q. */
  readonly p: Float64Array;
  readonly q: Float64Array;
  readonly divideX: Loop;
  private copy?: RoughProduct;
  private rough?: RoughProduct;
  private roughIsFilled = false;
  private rowWeights?: Float64Array;
  private readonly product: BoundProduct;
  private readonly neighbourSum: NeighbourSum;
  private readonly assembledProduct?: Loop;
  private readonly loadX: Loop;
  private readonly subtractFromB: Loop;
  private readonly squareOfQ: Loop;
  private readonly loadResidual: Loop;
  private readonly storeB: Loop;
  private readonly restoreB: Loop;
  private readonly clearX: Loop;
  private readonly divideQ: Loop;
  private readonly largestInQ: Loop;
  private readonly largestInX: Loop;

  /** `r` is the input of the preconditioner. */
  constructor(
    readonly space: Workspace,
    public scales: Scales,
    readonly r: Float64Array,
    assembled?: Csr,
  ) {
    const { operator } = scales;
    const range = space.lanesOf(operator.size);
    const [b, x] = [0, 1].map(() => space.vector(operator.size));
    const own = operator.ownSolver;
    const withFixed = own?.x ?? space.vector(operator.extendedSize + 1);
    const p = withFixed.subarray(0, b.length);
    const q = own?.y.subarray(0, b.length) ?? space.vector(operator.size);
    this.operator = operator;
    this.range = range;
    this.b = b;
    this.x = x;
    this.p = p;
    this.q = q;
    this.product = space.keep(operator.bind(withFixed, q, space));
    this.neighbourSum = new NeighbourSum(operator.distribution, operator.distribution.shared);
    this.assembledProduct = assembled && bindTimes(space, assembled, p, q);
    this.loadX = space.loop("vectorCopy", range, x, p);
    this.subtractFromB = space.loop("vectorCombine", range, b, q);
    this.squareOfQ = space.loop("vectorDot", range, q, q);
    this.loadResidual = space.loop("vectorCopy", range, q, r);
    this.storeB = space.loop("vectorCopy", range, q, b);
    this.restoreB = space.loop("vectorCopy", range, b, r);
    this.clearX = space.loop("vectorClear", range, x);
    this.divideX = space.loop("vectorDivide", range, x);
    this.divideQ = space.loop("vectorDivide", range, q);
    this.largestInQ = space.largest("largestMagnitude", range, q);
    this.largestInX = space.largest("largestMagnitude", range, x);
  }

  /** Forgets all that earlier solves left, since a breakdown may have put NaN even in the spare lanes. */
  refill(scales: Scales): void {
    this.scales = scales;
    this.roughIsFilled = false;
    for (const vector of [this.b, this.x, this.p, this.q, this.r]) vector.fill(0);
    this.rowWeights?.fill(1);
  }

  /** Of the rows. Made on first use, since PCG seldom needs them. */
  weights(): Float64Array {
    this.rowWeights ??= this.space.vector(this.operator.size).fill(1);
    return this.rowWeights;
  }

  /** Makes ready for products in floats, and says whether any rank has them. Collective. */
  prepareRough(preconditioner: Preconditioner): boolean {
    const { operator, space, p, q } = this;
    if (!this.roughIsFilled) {
      this.copy = operator.unformed ? (this.copy ?? operator.bindRough?.(p, q, space)) : undefined;
      this.rough = this.copy ?? preconditioner.bindImage?.(q);
      this.rough?.fill();
      this.roughIsFilled = true;
    }
    return this.sum(+!!this.rough) > 0;
  }

  /**
   * q = A p, and only roughly if the `turn` of a `RoughProduct` is given. Until the function returned is called, q holds
   * only this rank's terms.
   */
  startProduct(turn?: number): () => void {
    if (turn !== undefined && this.rough) this.rough.multiply(turn);
    else if (this.assembledProduct) this.assembledProduct();
    else this.product.multiply();
    return this.neighbourSum.start(this.q);
  }

  sum(local: number): number {
    return sumOverRanks(this.operator.distribution.communicator, local);
  }

  /** The dot product of two consistent vectors, given its sum over all of this rank's unknowns. */
  completeDot(local: number, a: Float64Array, b: Float64Array): number {
    return this.sum(local - borrowedDot(this.operator.borrowed, a, b));
  }

  /** Starts from x = 0 and r = b. Returns the length of the b given, by which it was divided. */
  load(b: Float64Array): number {
    const { q, operator } = this;
    q.set(b.subarray(0, operator.size));
    // Its square could overflow or vanish.
    const [largest] = this.largestOf(this.largestInQ);
    if (!(largest > 0)) return largest;
    this.divideQ(largest);
    const length = this.lengthOfQ();
    this.divideQ(length);
    this.storeB();
    this.startAgain();
    return largest * length;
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

  /** Each field's largest magnitude in x. */
  sizesOfX(): Float64Array {
    if (this.scales.fields.count > 1) return this.scales.sizesOf(this.x);
    return this.largestOf(this.largestInX);
  }

  /** `Scales.share` for one of the workspace's vectors. */
  bindShare(change: Float64Array): (sizes: Float64Array) => number {
    const squares = this.space.loop("sumSquaresOver", this.range, change);
    const { communicator, globalSize } = this.operator.distribution;
    return (sizes) => {
      if (sizes.length > 1 || !(sizes[0] > 0)) return this.scales.share(change, sizes);
      return Math.sqrt(sumOverRanks(communicator, squares(sizes[0])) / globalSize);
    };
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
    this.product.multiplyMagnitudes();
    this.operator.sumShared(this.q);
    return Number.EPSILON * (weighted ? this.scales.length(this.q, this.weights()) : this.lengthOfQ());
  }

  /** Over all ranks, of what a loop finds on each. */
  largestOf(own: Loop): Float64Array {
    const largest = Float64Array.of(own());
    this.operator.distribution.communicator.max(largest);
    return largest;
  }

  private lengthOfQ(): number {
    return Math.sqrt(this.completeDot(this.squareOfQ(), this.q, this.q));
  }
}
