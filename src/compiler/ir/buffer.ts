import type { Constant } from "../symbolic/constants.js";

/** An array that kernels read or write. */
export interface Buffer {
  /** Only a hint to the printers, which make it safe and unique. */
  readonly name: string;
  /** Words that a printer adds to the name, as far as it must to tell buffers of one name apart. */
  readonly details?: readonly string[];
  /** A matrix-free map reads its cell's `factors` and `input`, where other kernels read `coords` and `state`. */
  readonly kind: "coords" | "state" | "numbers" | "factors" | "input" | "out" | "scratch" | "table";
  length: number;
  readonly table?: Constant;
}
