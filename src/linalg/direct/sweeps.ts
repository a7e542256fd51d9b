import type { Job, Team } from "../../machine/team.js";
import type { Factorisation } from "./factorise.js";
import { BACKWARD, FORWARD, substituteTask } from "./fronts/substitute.js";

function gather(
  to: Float64Array,
  from: Float64Array,
  unknownOf: Int32Array,
  first: number,
  end: number,
  sign: number,
): void {
  for (let rank = first; rank < end; rank++) to[rank] = sign * from[unknownOf[rank]];
}

function scatter(to: Float64Array, from: Float64Array, unknownOf: Int32Array, end: number): void {
  for (let rank = 0; rank < end; rank++) to[unknownOf[rank]] = from[rank];
}

function multiply(vector: Float64Array, scales: Float64Array): void {
  for (let rank = 0; rank < scales.length; rank++) vector[rank] *= scales[rank];
}

function divide(vector: Float64Array, scales: Float64Array, first: number): void {
  for (let rank = first; rank < scales.length; rank++) vector[rank] /= scales[rank];
}

/** Solves with whatever a factorisation last computed. Vectors go by unknown outside, and by rank inside. */
export class Sweeps {
  private readonly unknownOf: Int32Array;
  private readonly pivots: number;
  private readonly y: Float64Array;
  private readonly x: Float64Array;
  private readonly job: Job;

  constructor(
    private readonly factorisation: Factorisation,
    private readonly absent: readonly number[],
    team: Team,
  ) {
    const { storage } = factorisation;
    const { unknownOf, firstPivot, fronts } = storage.tree;
    this.unknownOf = unknownOf;
    this.pivots = firstPivot[fronts];
    const home = storage.isBesideTree ? team.bankWithId(storage.heaps[0].bank.id) : team;
    const vector = (): Float64Array => home.floats(unknownOf.length);
    this.y = vector();
    this.x = storage.pivoted ? vector() : this.y;
    const spills = Array.from({ length: team.threads > 1 ? team.threads : 0 }, vector);
    this.job = team.job(substituteTask, { storage, y: this.y, x: this.x, spills });
  }

  solve(b: Float64Array, x: Float64Array): void {
    const { sign, scaling } = this.factorisation;
    if (this.pivots < this.unknownOf.length) throw new Error("a partial factor has only forward and backward");
    gather(this.y, b, this.unknownOf, 0, this.pivots, sign);
    multiply(this.y, scaling.rows);
    this.job.run(FORWARD | BACKWARD);
    this.deliver(x);
  }

  forward(b: Float64Array): void {
    const { y, unknownOf } = this;
    const { scaling } = this.factorisation;
    gather(y, b, unknownOf, 0, y.length, 1);
    multiply(y, scaling.rows);
    this.job.run(FORWARD);
    divide(y, scaling.rows, this.pivots);
    scatter(b, y, unknownOf, y.length);
  }

  backward(x: Float64Array): void {
    const { sign, scaling } = this.factorisation;
    gather(this.y, x, this.unknownOf, 0, this.pivots, sign);
    gather(this.x, x, this.unknownOf, this.pivots, this.x.length, 1);
    divide(this.x, scaling.columns, this.pivots);
    this.job.run(BACKWARD);
    this.deliver(x);
  }

  release(): void {
    this.job.release();
  }

  private deliver(x: Float64Array): void {
    multiply(this.x, this.factorisation.scaling.columns);
    scatter(x, this.x, this.unknownOf, this.pivots);
    for (const unknown of this.absent) x[unknown] = 0;
  }
}
