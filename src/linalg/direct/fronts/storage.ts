import type { BankHandle } from "../../../machine/bank.js";
import { inNode } from "../../../machine/platform.js";
import type { Team } from "../../../machine/team.js";
import { type Routines, routinesFor } from "../../dispatch.js";
import type { FrontPlan } from "./plan.js";
import type { FrontTree } from "../ordering/tree.js";

/** One bank of a factorisation. */
export interface Heap {
  readonly bank: BankHandle;
  readonly values: Float64Array;
  /** Each thread's tables, and where in `values` its vector lies. */
  readonly tables: Int32Array;
  readonly vectorsAt: number;
}

/** A heap as one thread uses it. */
export interface HeapView {
  readonly bank: BankHandle;
  readonly routines: Routines;
  readonly values: Float64Array;
  /** Room for an integer for each row of a front. */
  readonly places: Int32Array;
  readonly firstTable: Int32Array;
  readonly secondTable: Int32Array;
  readonly vectorAt: number;
}

/** The factors, and what threads tell each other while they compute them. */
export interface Storage {
  readonly tree: FrontTree;
  readonly plan: FrontPlan;
  readonly heaps: readonly Heap[];
  readonly pivoted: boolean;
  /** Whether its one heap, its tree, and the arrays below share a memory, so that routines can go from front to front. */
  readonly isBesideTree: boolean;
  /** For each front: where its factor block and its update lie, and in which heap. */
  readonly factorAt: Int32Array;
  readonly updateAt: Int32Array;
  readonly heapOf: Int32Array;
  /** For each pivoted front: its fully summed unknowns with those that were delayed, and how many it eliminated. */
  readonly summed: Int32Array;
  readonly eliminated: Int32Array;
  /** The ranks of those rows and columns, in the order of pivoting. See `FrontPlan.labelStart`. */
  readonly labels: Int32Array;
  /** 1 for each rank that has a zero pivot. */
  readonly singular: Int32Array;
}

const TABLES = 3;
const tableLength = ({ widest }: FrontPlan): number => 16 * Math.ceil(widest / 16 + 1);

/** A `lasting` factor lies beside the matrices, so that routines can read both. */
export function allocateStorage(
  tree: FrontTree,
  plan: FrontPlan,
  pivoted: boolean,
  team: Team,
  lasting: boolean,
): Storage {
  const perTeam = team.threads * TABLES * tableLength(plan);
  const heaps = plan.heapLengths.map((length) => {
    const bytes = 4 * perTeam + 8 * (length + perTeam);
    const bank = lasting ? team.bankFor(bytes) : team.newBank(bytes);
    return { bank: bank.handle, tables: bank.ints(perTeam), values: bank.floats(length + perTeam), vectorsAt: length };
  });
  const { fronts } = tree;
  const isBesideTree = inNode && heaps.length === 1 && heaps[0].bank.id === tree.bank?.id && !!tree.bank.memory;
  const home = isBesideTree ? team.bankWithId(heaps[0].bank.id) : team;
  return {
    tree,
    plan,
    heaps,
    pivoted,
    isBesideTree,
    factorAt: home.ints(fronts),
    updateAt: home.ints(fronts),
    heapOf: team.ints(fronts),
    summed: team.ints(pivoted ? fronts : 0),
    eliminated: team.ints(pivoted ? fronts : 0),
    labels: team.ints(pivoted ? plan.labelStart[fronts] : 0),
    singular: home.ints(tree.firstPivot[fronts]),
  };
}

/** Clears what a factorisation takes to be zero. Each front clears its own values. */
export function clearStorage({ heaps, singular }: Storage): void {
  singular.fill(0);
  for (const { values, vectorsAt } of heaps) values.fill(0, vectorsAt);
}

export function viewHeaps({ heaps, plan }: Storage, thread: number): HeapView[] {
  const length = tableLength(plan);
  const first = thread * TABLES * length;
  return heaps.map(({ bank, values, tables, vectorsAt }) => ({
    bank,
    routines: routinesFor(bank),
    values,
    places: tables.subarray(first, first + length),
    firstTable: tables.subarray(first + length, first + 2 * length),
    secondTable: tables.subarray(first + 2 * length, first + 3 * length),
    vectorAt: vectorsAt + first,
  }));
}
