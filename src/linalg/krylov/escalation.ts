import type { Monitor } from "../../machine/monitor.js";
import type { Team } from "../../machine/team.js";
import { priceOfFactor } from "../cost-model.js";
import { type Factor, factoriseDistributed } from "../direct/index.js";
import type { Operator } from "../operator/operator.js";
import type { TwoLevel } from "../precondition/two-level.js";

/** GMRES reports its gain after this many iterations. */
export const REVIEW_INTERVAL = 30;
/** Leaving more than this share of the residual between two reviews is slow. */
const SLOW = 0.03;
/** With a factor, only a singular matrix needs more steps, and round-off may let that one creep on for ever. */
const MOST_SUBSTITUTIONS = 300;

export type Change = (monitor: Monitor) => Promise<void>;

/**
 * The preconditioner of GMRES, which gives way to another when it does badly. A coarse space can do harm under strong
 * convection, so that goes first. Once the iterations have cost as much as a factorisation would, it makes one.
 */
export class Escalation {
  /** The factor that is in use. */
  private factor?: Factor;
  /** It outlasts `reset`, so that its analysis and storage serve again. */
  private keptFactor?: Factor;
  private withCoarse = true;
  /** What the coarse space left of the residual, before it was tried without. */
  private gainWithCoarse?: number;
  private spent = 0;
  /** In this solve. */
  private substitutions = 0;
  /** Of the factorisation, in iterations. */
  private price?: number;

  constructor(
    private readonly twoLevel: TwoLevel,
    private readonly operator: Operator,
    private readonly team: Team,
    private readonly r: Float64Array,
    private readonly z: Float64Array,
  ) {}

  get name(): string {
    return this.factor ? "factor" : this.withCoarse ? this.twoLevel.name : "one-level";
  }

  get storedValues(): number {
    return this.twoLevel.storedValues + (this.factor?.storedValues ?? 0);
  }

  get isStuck(): boolean {
    return this.substitutions > MOST_SUBSTITUTIONS;
  }

  /** For a new solve. */
  begin(): void {
    this.substitutions = 0;
  }

  apply(): void {
    if (this.factor) this.substitutions++;
    if (this.factor) this.factor.solve(this.r, this.z);
    else if (this.withCoarse) this.twoLevel.apply();
    else this.twoLevel.smoother!.apply();
  }

  /** Goes back to the first preconditioner. */
  reset(): void {
    this.factor = undefined;
    this.withCoarse = true;
    this.gainWithCoarse = undefined;
    this.spent = 0;
  }

  /** Hears what share of the residual was left, or NaN after a breakdown. Returns the change to make, if any. */
  async review(gain: number): Promise<Change | undefined> {
    if (this.factor || gain < SLOW) return undefined;
    this.spent += REVIEW_INTERVAL;
    this.price ??= await priceOfFactor(this.operator);
    if (this.spent >= this.price) return (monitor) => this.factorise(monitor);
    const { smoother, coarse } = this.twoLevel;
    if (!smoother || !coarse || this.operator.symmetric) return undefined;
    if (this.gainWithCoarse === undefined) this.gainWithCoarse = gain;
    else if (this.withCoarse || !(this.gainWithCoarse < gain ** 2)) return undefined;
    return async () => {
      this.withCoarse = !this.withCoarse;
    };
  }

  /** Factorises, unless that is done or cannot be. */
  async lastResort(monitor: Monitor): Promise<boolean> {
    if (this.factor) return false;
    this.price ??= await priceOfFactor(this.operator);
    if (this.price === Infinity) return false;
    await this.factorise(monitor);
    return true;
  }

  release(): void {
    this.keptFactor?.release();
  }

  /** Only an operator with entries has a finite price. */
  private async factorise(monitor: Monitor): Promise<void> {
    const { entries, distribution } = this.operator;
    await this.keptFactor?.refill(monitor);
    this.keptFactor ??= await factoriseDistributed(entries!, distribution, this.team, monitor);
    this.factor = this.keptFactor;
  }
}
