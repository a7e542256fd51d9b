import type { Monitor } from "../../machine/monitor.js";
import { machineBytes } from "../../machine/platform.js";
import type { Team } from "../../machine/team.js";
import { estimateCost, type Factor, factoriseDistributed } from "../direct/index.js";
import type { Operator } from "../operator/operator.js";
import type { Preconditioner } from "../precondition/two-level.js";

/** GMRES reports its gain after this many iterations. */
export const REVIEW_INTERVAL = 30;
/** Leaving more than this share of the residual between two reviews is slow. */
const SLOW = 0.03;
/** A factorisation runs this many operations in the time that an iteration takes for each of its product's. */
export const FACTOR_SPEED = 8;
const FACTOR_MEMORY_SHARE = 0.4;

export type Change = (monitor: Monitor) => Promise<void>;

/**
 * The preconditioner of GMRES, which gives way to another when it does badly. A coarse space can do harm under strong
 * convection, so that goes first. Once the iterations have cost as much as a factorisation would, it makes one.
 */
export class Escalation {
  private factor?: Factor;
  private withCoarse = true;
  /** What the coarse space left of the residual, before it was tried without. */
  private gainWithCoarse?: number;
  private spent = 0;
  /** Of the factorisation, in iterations. */
  private price?: number;

  constructor(
    private readonly twoLevel: Preconditioner,
    private readonly operator: Operator,
    private readonly team: Team,
    private readonly r: Float64Array,
    private readonly z: Float64Array,
  ) {}

  get storedValues(): number {
    return this.twoLevel.storedValues + (this.factor?.storedValues ?? 0);
  }

  apply(): void {
    if (this.factor) this.factor.solve(this.r, this.z);
    else if (this.withCoarse) this.twoLevel.apply();
    else this.twoLevel.smoother!.apply();
  }

  /** Hears what share of the residual was left, or NaN after a breakdown. Returns the change to make, if any. */
  async review(gain: number): Promise<Change | undefined> {
    if (this.factor || gain < SLOW) return undefined;
    this.spent += REVIEW_INTERVAL;
    this.price ??= await this.priceOfFactor();
    const mayToggle = this.twoLevel.smoother !== undefined && !this.operator.matrix.symmetric;
    if (this.spent >= this.price) return (monitor) => this.factorise(monitor);
    if (!mayToggle) return undefined;
    if (this.gainWithCoarse === undefined) this.gainWithCoarse = gain;
    else if (this.withCoarse || !(this.gainWithCoarse < gain ** 2)) return undefined;
    return async () => void (this.withCoarse = !this.withCoarse);
  }

  /** Factorises, unless that is done or does not fit. */
  async lastResort(monitor: Monitor): Promise<boolean> {
    if (this.factor || (this.price ??= await this.priceOfFactor()) === Infinity) return false;
    await this.factorise(monitor);
    return true;
  }

  release(): void {
    this.factor?.release();
  }

  private async priceOfFactor(): Promise<number> {
    const { matrix, distribution, operations } = this.operator;
    const { flops, bytes } = estimateCost(matrix);
    const memory = (await machineBytes()) / distribution.communicator.size;
    const totals = Float64Array.of(flops, bytes, operations, memory);
    distribution.communicator.sum(totals);
    return totals[1] > FACTOR_MEMORY_SHARE * totals[3] ? Infinity : totals[0] / (FACTOR_SPEED * totals[2]);
  }

  private async factorise(monitor: Monitor): Promise<void> {
    const { matrix, distribution } = this.operator;
    this.factor = await factoriseDistributed(matrix, distribution, this.team, monitor);
  }
}
