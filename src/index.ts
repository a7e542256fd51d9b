// The entry `fcc-fem`. The compiler's packages load only when a call needs them.
import type { CompileOptions } from "./api/compile.js";
import { prepareProblem, type SolveOptions } from "./api/prepare.js";
import { EXPECTED_SOLVES, type Problem, solveOnce } from "./runtime/problem.js";
import type { Solution } from "./runtime/solution.js";

export * from "./runtime/exports.js";
export type { FormInput } from "./api/forms.js";
export type { CompileOptions, SolveOptions };

/** Compiles a form for a mesh, and solves it once. */
export function solve(options: SolveOptions): Promise<Solution> {
  return solveOnce(prepareProblem(options));
}

/** Compiles, assembles and factorises once, for many right-hand sides. Release the problem when done. */
export function prepare(options: SolveOptions): Promise<Problem> {
  return prepareProblem(options, { solves: EXPECTED_SOLVES });
}

/** Generates a form's TypeScript modules: the form's name, which is their folder's, and each file's text by name. */
export async function compile(options: CompileOptions): Promise<{ name: string; files: Map<string, string> }> {
  return (await import("./api/compile.js")).compileForm(options);
}
