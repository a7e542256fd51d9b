import { BACKENDS } from "../backends/table.js";
import type { BankHandle } from "../machine/bank.js";
import type { Routines } from "./routines.built.js";

export type { Routines };

/** The routines that work on this bank's arrays, on any thread. */
export function routinesFor({ backend, memory }: BankHandle): Routines {
  return BACKENDS[backend].routinesOn(memory);
}
