import type { Monitor } from "../../machine/monitor.js";
import { type Change, type Escalation, REVIEW_INTERVAL } from "./escalation.js";
import { HIGHEST_FLOOR, type KrylovMethod, type Convergence, type Stop } from "./iterate.js";
import type { KrylovSystem } from "./system.js";
import { borrowedDot } from "../operator/neighbours.js";
import { grainOf } from "../workspace.js";

const MAX_BASIS = 3 * REVIEW_INTERVAL;
const MIN_BASIS = 10;
const BASIS_BYTES = 2 ** 30;
/** Orthogonalise again when this little of the square of a vector is left. */
const CANCELLATION = 1e-4;
/** A run aims this far below what a test asks, since it watches another measure than the test does. */
const MARGIN = 0.5;

/** The least-squares problem of GMRES, kept triangular by Givens rotations. */
class LeastSquares {
  private readonly columns: Float64Array[] = [];
  private readonly rotations: [number, number][] = [];
  private readonly right: number[];

  constructor(residual: number) {
    this.right = [residual];
  }

  get size(): number {
    return this.columns.length;
  }

  /** Adds a column of the Hessenberg matrix and returns the new residual, or NaN if the column is of no use. */
  add(column: Float64Array): number {
    const k = this.size;
    this.rotations.forEach(([cos, sin], i) => {
      const upper = cos * column[i] + sin * column[i + 1];
      column[i + 1] = cos * column[i + 1] - sin * column[i];
      column[i] = upper;
    });
    const length = Math.hypot(column[k], column[k + 1]);
    if (!(length > 0 && length < Infinity)) return NaN;
    const [cos, sin] = [column[k] / length, column[k + 1] / length];
    column[k] = length;
    this.columns.push(column);
    this.rotations.push([cos, sin]);
    this.right.push(-sin * this.right[k]);
    this.right[k] *= cos;
    return Math.abs(this.right[k + 1]);
  }

  solve(): number[] {
    const y = this.right.slice(0, this.size);
    for (let k = this.size - 1; k >= 0; k--) {
      y[k] /= this.columns[k][k];
      for (let i = 0; i < k; i++) y[i] -= this.columns[k][i] * y[k];
    }
    return y;
  }
}

/** Restarted GMRES on the weighted rows, preconditioned from the right. The preconditioner takes `system.r` to z. */
export function restartedGmres(system: KrylovSystem, preconditioner: Escalation, z: Float64Array): KrylovMethod {
  const { space, range, operator, x, r, p, q } = system;
  const { communicator } = operator.distribution;
  const longest = Float64Array.of(r.length);
  communicator.max(longest);
  const limit = Math.max(MIN_BASIS, Math.min(MAX_BASIS, Math.floor(BASIS_BYTES / (8 * longest[0]))));
  const basis = space.bank.floats(limit * r.length);
  const basisRange = { ...range, work: 8 * range.work };
  const grain = grainOf(basisRange);
  const pieces = Math.ceil(range.count / grain);
  const [dots, weights] = [space.bank.floats(pieces * limit), space.bank.floats(limit)];
  const findDots = space.loop("basisDots", basisRange, basis, range.count, r, dots, grain, limit);
  const subtract = space.loop("basisSubtract", basisRange, basis, range.count, r, weights);
  const store = space.loop("basisStore", range, basis, range.count, r);
  const loadP = space.loop("vectorCopy", range, z, p);
  const loadR = space.loop("vectorTimes", range, q, system.weights(), r);
  const weighR = space.loop("vectorTimes", range, r, system.weights(), r);
  const unweighR = space.loop("vectorOver", range, r, system.weights());
  const addToX = space.loop("vectorCombine", range, z, x);
  /** The fields' sizes as the preconditioner foresees them. */
  let foreseen: Float64Array;

  /** One pass of classical Gram-Schmidt on r, added to `column`. Returns whether it lost too many digits. */
  function orthogonalise(column: Float64Array): boolean {
    const count = column.length - 1;
    findDots(count);
    for (let k = 0; k < count; k++) {
      weights[k] = -borrowedDot(operator.borrowed, basis.subarray(k * r.length), r);
      for (let piece = 0; piece < pieces; piece++) weights[k] += dots[piece * limit + k];
    }
    communicator.sum(weights.subarray(0, count));
    const left = Math.max(0, system.completeDot(subtract(count), r, r));
    let removed = 0;
    for (let k = 0; k < count; k++) {
      column[k] += weights[k];
      removed += weights[k] ** 2;
    }
    column[count] = Math.sqrt(left);
    return left < CANCELLATION * removed;
  }

  /** Adds the next vector, which is in r with this length. Returns the one after's length, and the residual. */
  function step(problem: LeastSquares, length: number): [number, number] {
    store(problem.size, 1 / length);
    unweighR();
    preconditioner.apply();
    loadP();
    system.startProduct()();
    loadR();
    const column = new Float64Array(problem.size + 2);
    if (orthogonalise(column)) orthogonalise(column);
    return [column[problem.size + 1], problem.add(column)];
  }

  function updateSolution(problem: LeastSquares): void {
    weights.set(problem.solve());
    r.fill(0);
    subtract(problem.size);
    unweighR();
    preconditioner.apply();
    addToX(-1, 1);
  }

  /** Overwrites q. */
  function foresee(): void {
    q.set(r);
    r.set(system.b);
    preconditioner.apply();
    r.set(q);
    foreseen = system.scales.sizesOf(z);
    const usable = foreseen.every(Number.isFinite) && foreseen.some((size) => size > 0);
    if (!usable) foreseen.fill(1);
  }

  function start(): void {
    foresee();
    system.weigh(foreseen);
  }

  /** A field that comes out as zero is all error, so it keeps the proportion to the others that was foreseen. */
  function fieldSizes(): Float64Array {
    const sizes = system.scales.sizesOf(x);
    const proportion = Math.min(1, Math.max(...sizes.map((size, field) => size && size / foreseen[field])));
    return sizes.map((size, field) => Math.max(size, proportion * foreseen[field]));
  }

  function shortfall(residual: number, convergence: Convergence): number {
    const { tolerance } = convergence.options;
    const sizes = fieldSizes();
    if (!sizes.every(Number.isFinite) || sizes.every((size) => size === 0)) return Infinity;
    system.weigh(sizes);
    const weighted = system.weightedResidual();
    let missed = Math.max(residual, weighted) / tolerance;
    if (missed <= 1) {
      preconditioner.apply();
      missed = system.scales.share(z, sizes) / convergence.allowedError;
    }
    if (missed <= 1) return missed;
    convergence.wanted = (MARGIN * weighted) / missed;
    if (weighted <= HIGHEST_FLOOR) convergence.floor = Math.min(HIGHEST_FLOOR, system.roundOffFloor(true));
    return weighted / Math.max(weighted / missed, convergence.floor, Number.MIN_VALUE);
  }

  async function improve(convergence: Convergence): Promise<Stop> {
    if (convergence.iterations === 0) {
      convergence.wanted *= MARGIN;
      preconditioner.begin();
    }
    const start = system.weightedResidual();
    weighR();
    const problem = new LeastSquares(start);
    let [length, reviewed] = [start, start];
    let residual: number;
    let change: Change | undefined;
    do {
      [length, residual] = step(problem, length);
      const broken = Number.isNaN(residual);
      if (!broken) await convergence.record(residual);
      if (residual <= convergence.target || convergence.exhausted) break;
      if (broken || problem.size % REVIEW_INTERVAL === 0 || problem.size === limit) {
        change = await preconditioner.review(residual / reviewed);
        reviewed = residual;
      }
    } while (!change && problem.size < limit && !Number.isNaN(residual));
    if (problem.size > 0) updateSolution(problem);
    if (change) {
      await change(convergence.options.monitor);
      foresee();
    }
    return change ? "changed" : residual <= convergence.target ? "reached" : "restart";
  }

  async function strengthen(monitor: Monitor): Promise<boolean> {
    const stronger = await preconditioner.lastResort(monitor);
    if (stronger) foresee();
    return stronger;
  }

  return { start, improve, shortfall, strengthen, isStuck: () => preconditioner.isStuck };
}
