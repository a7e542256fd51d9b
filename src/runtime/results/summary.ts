import type { BackendName } from "../../backends/backend.js";

export type Method = "pcg" | "gmres" | "direct";

export interface SolverReport {
  /** `external` if the caller solved the condensed system. */
  readonly method: Method | "external";
  readonly operator: "stored" | "matrix-free";
  /** The last that was used, or `none`. */
  readonly preconditioner: string;
  /** Why it was this method. */
  readonly reason: string;
  readonly iterations: number;
  /** Of the system that was solved, relative to its right-hand side. */
  readonly residual: number;
  /** The relative residual before the first iteration and after each. */
  readonly history: readonly number[];
}

/** Norms and errors are L2. A vector field's values are lists. */
export interface FieldSummary {
  readonly integral: number | number[];
  readonly norm: number;
  /** If the exact solution is known. */
  readonly error?: number;
  /** The value at each probe. A trace has none. */
  readonly probes?: (number | number[])[];
}

export interface ReportSummary {
  readonly total: number;
  readonly groups: Readonly<Record<string, number>>;
}

/** What `fcc solve --json` prints. */
export interface Summary {
  readonly form: string;
  readonly order: number;
  readonly backend: BackendName;
  readonly threads: number;
  readonly ranks: number;
  readonly mesh: {
    readonly cells: Readonly<Record<string, number>>;
    readonly measure: number;
    readonly patches: number;
  };
  /** What each role was bound to. */
  readonly roles: Readonly<Record<string, { readonly facets: number; readonly groups: readonly string[] }>>;
  /** `total` counts every coefficient of every solved field; `global` is the condensed system's size. */
  readonly unknowns: { readonly total: number; readonly global: number };
  readonly solver: SolverReport;
  /** Present if a field was determined only up to a constant: it got zero mean, and the load lost this share. */
  readonly nullSpace?: { readonly field: string; readonly imbalance: number };
  readonly fields: Readonly<Record<string, FieldSummary>>;
  readonly reports: Readonly<Record<string, ReportSummary>>;
  readonly warnings: readonly string[];
  /** `solution` is the sum of the finer phases beside these four. */
  readonly seconds: { read: number; compile: number; solution: number; output: number; [phase: string]: number };
}

const OUTSIDE_SOLUTION = ["read", "compile", "output"];

export function secondsOf(laps: Readonly<Record<string, number>>): Summary["seconds"] {
  const inside = Object.entries(laps).filter(([phase]) => !OUTSIDE_SOLUTION.includes(phase));
  const { read = 0, compile = 0, output = 0 } = laps;
  return {
    read,
    compile,
    solution: inside.reduce((total, [, seconds]) => total + seconds, 0),
    output,
    ...Object.fromEntries(inside),
  };
}
