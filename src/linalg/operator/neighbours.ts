// What an operator needs because it lies across ranks, whatever applies it.
import type { Floats } from "../../base/floats.js";
import type { Communicator } from "../../machine/communicator.js";
import type { Distribution } from "./element-matrix.js";

/** Sums the entries of an array that several ranks hold. */
export class NeighbourSum {
  private readonly send: Float64Array[];
  private readonly receive: Float64Array[];

  /** `places` lists the entries that each neighbour holds too, in an order that both agree on. */
  constructor(
    private readonly distribution: Distribution,
    private readonly places: readonly Int32Array[],
  ) {
    this.send = places.map(({ length }) => new Float64Array(length));
    this.receive = places.map(({ length }) => new Float64Array(length));
  }

  /** Sends this rank's terms, and returns the function that waits for the others and adds them. */
  start(v: Floats): () => void {
    const { communicator, neighbours } = this.distribution;
    if (communicator.size === 1) return () => {};
    const { places, send, receive } = this;
    places.forEach((at, n) => pick(v, at, send[n]));
    const wait = communicator.exchange(neighbours, send, receive);
    return () => {
      wait();
      // Every rank adds in the order of the ranks, so that all get the very same sum.
      for (const at of places) clear(v, at);
      places.forEach((at, n) => neighbours[n] < communicator.rank && add(v, at, receive[n]));
      this.addOwn(v);
      places.forEach((at, n) => neighbours[n] > communicator.rank && add(v, at, receive[n]));
    };
  }

  /** An entry may go to several neighbours, so all totals are formed before any is stored. */
  private addOwn(v: Floats): void {
    this.places.forEach((at, n) => {
      const own = this.send[n];
      for (let k = 0; k < at.length; k++) own[k] += v[at[k]];
    });
    this.places.forEach((at, n) => {
      const total = this.send[n];
      for (let k = 0; k < at.length; k++) v[at[k]] = total[k];
    });
  }
}

function pick(v: Floats, at: Int32Array, picked: Float64Array): void {
  for (let k = 0; k < at.length; k++) picked[k] = v[at[k]];
}

function clear(v: Floats, at: Int32Array): void {
  for (let k = 0; k < at.length; k++) v[at[k]] = 0;
}

function add(v: Floats, at: Int32Array, terms: Float64Array): void {
  for (let k = 0; k < at.length; k++) v[at[k]] += terms[k];
}

/** The unknowns that a lower rank has too, and counts in sums over all unknowns. */
export function borrowedUnknowns({ communicator, neighbours, shared }: Distribution): Int32Array {
  const lower = shared.filter((_, n) => neighbours[n] < communicator.rank);
  return Int32Array.from(new Set(lower.flatMap((unknowns) => Array.from(unknowns)))).sort();
}

export function sumOverRanks(communicator: Communicator, value: number): number {
  if (communicator.size === 1) return value;
  const values = Float64Array.of(value);
  communicator.sum(values);
  return values[0];
}

/** The members of an `Operator` that only concern ranks. */
export abstract class DistributedOperator {
  readonly borrowed: Int32Array;
  private readonly neighbourSum: NeighbourSum;

  constructor(
    readonly size: number,
    readonly distribution: Distribution,
  ) {
    this.borrowed = borrowedUnknowns(distribution);
    this.neighbourSum = new NeighbourSum(distribution, distribution.shared);
  }

  sumShared(v: Float64Array): void {
    this.neighbourSum.start(v)();
  }

  dot(a: Float64Array, b: Float64Array): number {
    let sum = 0;
    for (let i = 0; i < this.size; i++) sum += a[i] * b[i];
    return sumOverRanks(this.distribution.communicator, sum - borrowedDot(this.borrowed, a, b));
  }
}

/** The part of a dot product that other ranks count. */
export function borrowedDot(borrowed: Int32Array, a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < borrowed.length; k++) sum += a[borrowed[k]] * b[borrowed[k]];
  return sum;
}
