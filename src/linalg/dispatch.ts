import { BACKENDS } from "../backends/table.js";
import type { BankHandle } from "../machine/bank.js";
import { inNode } from "../machine/platform.js";
import { plainRoutines, type Routines } from "./routines.built.js";

export type { Routines };

/** Enough for a matrix, a factor and a solver's vectors. */
const BANKS_REMEMBERED = 3;

/** On a worker, the banks that it last heard of. */
let recent: BankHandle[] | undefined;

/** Each message gives a worker a new object for the same memory, and binding routines to that would cost more than most jobs. */
export function rememberBanks(): void {
  recent = [];
}

/** The handle under which this thread knows a bank. */
export function firstSeen(bank: BankHandle): BankHandle {
  if (!inNode || !recent) return bank;
  const known = recent.find(({ id }) => id === bank.id);
  if (!known) recent = [bank, ...recent.slice(0, BANKS_REMEMBERED - 1)];
  return known ?? bank;
}

/** The routines that work on this bank's arrays, on any thread. */
export function routinesFor(bank: BankHandle): Routines {
  return BACKENDS[bank.backend].routinesOn(firstSeen(bank).memory);
}

/** For arrays of several banks, which only JavaScript can reach at once. Such a routine must serve any number of lanes. */
export function routinesAcross(first: BankHandle, ...others: BankHandle[]): Routines {
  return others.every(({ id }) => id === first.id) ? routinesFor(first) : plainRoutines;
}
