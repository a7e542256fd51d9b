// What a factorisation costs beside iterations. Every choice between the two is made here, alike on all ranks.
import { once } from "../base/collections.js";
import { machineBytes } from "../machine/platform.js";
import { estimateCost } from "./direct/index.js";
import { type ElementMatrix, entriesOf } from "./operator/element-matrix.js";
import type { Operator } from "./operator/operator.js";

// Seconds on one core. Only their ratios matter.
const PER_FACTOR_OPERATION = 1.3e-10;
const PER_FACTOR_BYTE = 2e-9;
const PER_BYTE_READ = 7e-11;
const PER_UNKNOWN_ORDERED = 1.5e-6;
const PER_UNKNOWN_ITERATED = 8e-9;
const ITERATIVE_START = 0.01;
/** For each number that the product moves. The preconditioner reads about as many again. */
const PER_VALUE_ITERATED = 2 * Float64Array.BYTES_PER_ELEMENT * PER_BYTE_READ;
/** A factorisation runs this many operations in the time that an iteration takes for each of its product's. */
const FACTOR_SPEED = Math.floor(PER_VALUE_ITERATED / PER_FACTOR_OPERATION);

/** Of one solve, by dimension. */
const TYPICAL_ITERATIONS: Readonly<Record<number, number>> = { 2: 30, 3: 45 };
/** Building the preconditioner takes as long as this many solves. */
const SET_UP_SOLVES = 0.8;
/** GMRES may need many iterations, or fail, so it must promise to be this many times faster before it is chosen. */
const GMRES_SAFETY_FACTOR = 8;
/** Estimating a factor's fill takes a while, so with none at all it must take less than this share of PCG's time. */
const WORTH_ESTIMATING = 0.8;
/** Of the machine's memory, for a factor that joins a preconditioner and a Krylov basis. */
const LATE_FACTOR_MEMORY_SHARE = 0.4;
/** The iterations that it is worth paying to factorise the coarse problem, where multigrid is weak or unsafe. */
const COARSE_FACTOR_PRICE = { severalModes: 10, indefinite: 100 };

function sumOnRanks(operator: Operator, ...values: number[]): Float64Array {
  const sums = Float64Array.from(values);
  operator.distribution.communicator.sum(sums);
  return sums;
}

/** In a direct solve every rank holds this rank's dense Schur complement: as received, as stored, and factorised. */
function interfaceBytes({ symmetric, distribution: { shared, communicator } }: Operator): number {
  const size = new Set(shared.flatMap((unknowns) => Array.from(unknowns))).size;
  return communicator.size * 3 * Float64Array.BYTES_PER_ELEMENT * entriesOf(size, symmetric);
}

/** Over all ranks. Without entries there can be no factor, and both figures are infinite. */
function factorCost(operator: Operator): { flops: number; bytes: number } {
  if (!operator.entries) return { flops: Infinity, bytes: Infinity };
  const own = estimateCost(operator.entries);
  const [flops, bytes] = sumOnRanks(operator, own.flops, own.bytes + interfaceBytes(operator));
  return { flops, bytes };
}

/** The iterations that take as long as this many operations of a factorisation. */
function inIterations(operator: Operator, flops: number): number {
  const [operations] = sumOnRanks(operator, operator.operations);
  return flops / (FACTOR_SPEED * operations);
}

export interface MethodFacts {
  /** The iterative method that suits the matrix. */
  readonly krylov: "pcg" | "gmres";
  /** How many right-hand sides to expect. */
  readonly solves: number;
  /** Over all ranks. */
  readonly spareBytes: number;
}

export interface MethodChoice {
  readonly method: "direct" | "pcg" | "gmres";
  /** Collective, like the next. */
  directFits(): boolean;
  directBytes(): number;
  readonly reason: string;
}

/** The method that should finish first. Collective. */
export function chooseMethod(operator: Operator, { krylov, solves, spareBytes }: MethodFacts): MethodChoice {
  const cost = once(() => factorCost(operator));
  const directFits = (): boolean => cost().bytes < spareBytes;
  const choice = (method: MethodChoice["method"], reason: string): MethodChoice => {
    return { method, directFits, directBytes: () => cost().bytes, reason };
  };
  if (!operator.entries) return choice(krylov, "no matrix is stored");
  const [moved, size] = sumOnRanks(operator, operator.valuesMoved, operator.size);
  const directSeconds = (flops: number, bytes: number): number =>
    flops * PER_FACTOR_OPERATION + bytes * (PER_FACTOR_BYTE + solves * 2 * PER_BYTE_READ) + size * PER_UNKNOWN_ORDERED;
  const iteration = moved * PER_VALUE_ITERATED + size * PER_UNKNOWN_ITERATED;
  const iterative = ITERATIVE_START + (solves + SET_UP_SOLVES) * TYPICAL_ITERATIONS[operator.dim] * iteration;
  // A factor holds at least as much as a product moves.
  if (krylov === "pcg" && directSeconds(0, Float64Array.BYTES_PER_ELEMENT * moved) > WORTH_ESTIMATING * iterative)
    return choice(krylov, "iterating should be faster");
  if (!directFits()) return choice(krylov, "a factor would not fit in memory");
  if (krylov === "pcg" && operator.distribution.communicator.size > 1)
    return choice(krylov, "every rank would factorise the whole interface");
  const direct = directSeconds(cost().flops, cost().bytes);
  if (direct < iterative) return choice("direct", "a factor should be faster");
  if (krylov === "gmres" && direct < GMRES_SAFETY_FACTOR * iterative)
    return choice("direct", "a factor is safer than gmres, and not much slower");
  return choice(krylov, "iterating should be faster");
}

/** In iterations, for a solve that is under way; infinite if there can be no factor. Collective. */
export async function priceOfFactor(operator: Operator): Promise<number> {
  const { flops, bytes } = factorCost(operator);
  const share = (await machineBytes()) / operator.distribution.communicator.size;
  const [memory] = sumOnRanks(operator, share);
  return bytes > LATE_FACTOR_MEMORY_SHARE * memory ? Infinity : inIterations(operator, flops);
}

/** Whether to factorise a coarse problem, which every rank has whole, with this many near null vectors. Collective. */
export function coarseFactorPays(operator: Operator, coarse: ElementMatrix, definite: boolean, modes: number): boolean {
  if (coarse.size === 0 || (definite && modes === 1)) return false;
  const worth = definite ? COARSE_FACTOR_PRICE.severalModes : COARSE_FACTOR_PRICE.indefinite;
  return inIterations(operator, estimateCost(coarse).flops) <= worth;
}
