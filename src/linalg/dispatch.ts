import { BACKENDS } from "../backends/table.js";
import type { BankHandle } from "../machine/bank.js";
import { plainRoutines, type Routines } from "./routines.built.js";

export type { Routines };

/** The routines that work on this bank's arrays, on any thread. */
export function routinesFor({ backend, memory }: BankHandle): Routines {
  return BACKENDS[backend].routinesOn(memory);
}

/** For arrays of several banks, which only JavaScript can reach at once. Such a routine must serve any number of lanes. */
export function routinesAcross(first: BankHandle, ...others: BankHandle[]): Routines {
  return others.every(({ id }) => id === first.id) ? routinesFor(first) : plainRoutines;
}
