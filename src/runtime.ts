// The entry `fcc-fem/runtime`: solves with generated modules, and loads no parser or compiler.
import { snapshot } from "./base/snapshot.js";
import { type GeneratedForm, generatedSource } from "./analysis/generated-source.js";
import { checkOptions, requireMesh, RUN_OPTIONS, type RunOptions } from "./runtime/options.js";
import { EXPECTED_SOLVES, Problem, solveOnce } from "./analysis/prepared.js";
import type { Solution } from "./runtime/results/solution.js";

export * from "./exports.js";
export type { GeneratedForm };

export interface SolveOptions extends RunOptions {
  /** The default export of the `index.ts` that `fcc compile` wrote. */
  readonly form: GeneratedForm;
}

async function prepareFor(solves: number, options: SolveOptions): Promise<Problem> {
  checkOptions(options, [...RUN_OPTIONS, "form"]);
  requireMesh(options.mesh);
  return Problem.prepare(generatedSource(options.form, options), options, { solves });
}

/** Solves a compiled form once. */
export function solve(options: SolveOptions): Promise<Solution> {
  return solveOnce(prepareFor(1, snapshot(options)));
}

/** Assembles and factorises once, for many right-hand sides. Release the problem when done. */
export function prepare(options: SolveOptions): Promise<Problem> {
  return prepareFor(EXPECTED_SOLVES, snapshot(options));
}
