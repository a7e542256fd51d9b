// The entry `fcc-fem`. The compiler's packages load only when a call needs them.
import type { CompileOptions } from "./api/compile.js";
import { prepareProblem, type SolveOptions } from "./api/prepare.js";
import { snapshot } from "./base/snapshot.js";
import type { Explanation, ExplainOptions } from "./explain/explain.js";
import { describeMesh as describeTopology, type MeshDescription } from "./mesh/inspect/inspect.js";
import type { Mesh } from "./mesh/mesh.js";
import { connect } from "./mesh/topology/topology.js";
import { requireMesh } from "./runtime/options.js";
import { EXPECTED_SOLVES, type Problem, solveOnce } from "./analysis/prepared.js";
import type { Solution } from "./runtime/results/solution.js";
import type { ConvergenceRun, ConvergeOptions } from "./study/converge.js";
import type { CostOptions, CostReport } from "./study/cost.js";

export * from "./exports.js";
export type { Explanation, ExplainOptions, MeshDescription };
export type { FormInput } from "./api/forms.js";
export type { CompileOptions, ConvergenceRun, ConvergeOptions, CostOptions, CostReport, SolveOptions };

/** Compiles a form for a mesh, and solves it once. */
export function solve(options: SolveOptions): Promise<Solution> {
  return solveOnce(prepareProblem(snapshot(options)));
}

/** Compiles, assembles and factorises once, for many right-hand sides. Release the problem when done. */
export function prepare(options: SolveOptions): Promise<Problem> {
  return prepareProblem(snapshot(options), { solves: EXPECTED_SOLVES });
}

/** Generates a form's TypeScript modules: the form's name, which is their folder's, and each file's text by name. */
export async function compile(options: CompileOptions): Promise<{ name: string; files: Map<string, string> }> {
  const taken = snapshot(options);
  return (await import("./api/compile.js")).compileForm(taken);
}

/** Measures the errors of several forms over orders or uniform refinements, as `fcc converge` does. */
export async function converge(options: ConvergeOptions): Promise<{ runs: ConvergenceRun[] }> {
  const taken = snapshot(options);
  return (await import("./study/converge.js")).studyConvergence(taken);
}

/** Evaluates the cost model of CG, HDG and CG-HDG, and on request measures it, as `fcc cost` does. */
export async function cost(options?: CostOptions): Promise<CostReport> {
  const taken = snapshot(options);
  return (await import("./study/cost.js")).studyCost(taken);
}

/**
 * The contents of a file that `fcc solve --out` would write: the bytes of a VTK file, or the text of an SVG picture
 * (2D only) or of an HTML page. `field` is what a picture shows, such as `"q"` or `"q[0]"`; the default is the first.
 */
export function render(solution: Solution, format: "vtu", options?: { field?: string }): Promise<Uint8Array>;
export function render(solution: Solution, format: "svg" | "html", options?: { field?: string }): Promise<string>;
export function render(
  solution: Solution,
  format: "vtu" | "svg" | "html",
  options?: { field?: string },
): Promise<string | Uint8Array>;
export async function render(
  solution: Solution,
  format: string,
  options?: { field?: string },
): Promise<string | Uint8Array> {
  const taken = snapshot(options);
  return (await import("./output/render.js")).renderSolution(solution, format, taken);
}

/** What the compiler makes of a form: its blocks, eliminations, symmetry, quadrature and kernels. */
export async function explain(options: ExplainOptions): Promise<Explanation> {
  const taken = snapshot(options);
  return (await import("./explain/explain.js")).explainForm(taken);
}

/** A mesh's cells, measure, groups, quality and warnings. */
export function describeMesh(mesh: Mesh): MeshDescription {
  return describeTopology(connect(requireMesh(mesh)));
}
