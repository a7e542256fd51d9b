// Runs one layout of the cost model, and counts and times what the runtime does.
import type { ProgramStore } from "../api/kernel-source.js";
import { prepareProblem, type SolveOptions } from "../api/prepare.js";
import { sum } from "../base/collections.js";
import { Stopwatch } from "../base/stopwatch.js";
import { REFERENCE_CELLS } from "../elements/cells.js";
import { storedEntries } from "../linalg/operator/elements.js";
import { entriesOf } from "../linalg/operator/element-matrix.js";
import { EXPECTED_SOLVES, type Problem } from "../analysis/prepared.js";
import { factorEntries } from "../runtime/assembly/cell-store.js";
import { secondsOf, type Summary } from "../runtime/results/summary.js";
import type { MethodName, PatchLayout } from "./cost-model.js";

export type MeasureOptions = Pick<
  SolveOptions,
  "solver" | "tolerance" | "backend" | "threads" | "onProgress" | "signal"
>;

export interface Counts {
  readonly unknowns: number;
  readonly operations: number;
  readonly packedValuesMoved: number;
  readonly interiorUnknowns: number;
  /** Of cells and of patches. */
  readonly factorValues: number;
  /** All matrices and factors that the prepared problem holds, the global solver's too. */
  readonly storedValues: number;
}

export interface Measurement extends Counts {
  readonly iterations: number;
  /** From the mesh to a problem that is ready to solve, without compiling. */
  readonly setupSeconds: number;
  /** One more solve: the load, its condensation, the global solve and the interior solve. */
  readonly solveSeconds: number;
  /** Of the last solve. */
  readonly summary: Summary;
}

/** Short work is repeated and its best time kept, because V8 optimises code only once it has run for a while. */
const REPEATS = { setups: 3, solves: 5, seconds: 0.2 };

/** Dirichlet values without the box's symmetries, which would flatter an iterative solver. */
const BOUNDARY_VALUES: Readonly<Record<number, string>> = { 2: "sin(3*x + 2*y^2)", 3: "sin(3*x + 2*y^2 + z^3)" };

export function countsOf(problem: Problem): Counts {
  const { condensed, solver } = problem.lastSystem;
  const { numbering, patchFactor } = condensed;
  const operator = condensed.stored!;
  const batches = condensed.batches.map(({ batch }) => batch);
  const { symmetric } = operator.entries;
  const inPatches = numbering.freeSize - numbering.globalSize;
  // The method's factors count in full, even where a kernel stands in for some of them.
  const inCells = sum(batches.map(({ count, order, size }) => count * factorEntries(order.length, size, symmetric)));
  const factorValues = inCells + (patchFactor?.storedValues ?? 0);
  const cellMatrices = sum(batches.map(({ count, size }) => count * entriesOf(size, symmetric)));
  const patchMatrices = patchFactor ? storedEntries(operator.entries) : 0;
  const global = solver.storedValues;
  return {
    unknowns: numbering.globalSize,
    operations: operator.operations,
    packedValuesMoved: operator.valuesMoved,
    interiorUnknowns: sum(batches.map(({ count, eliminated }) => count * eliminated)) + inPatches,
    factorValues,
    storedValues: factorValues + cellMatrices + patchMatrices + global,
  };
}

/** The Poisson problem on a layout's unit square or cube. */
export function problemOf(method: MethodName, { cell, patches, size, order }: PatchLayout): SolveOptions {
  const { dim } = REFERENCE_CELLS[cell];
  const along = (count: number): number[] => new Array<number>(dim).fill(count);
  return {
    form: method,
    mesh: `${cell}:${along(patches * size).join("x")}`,
    order,
    patches: along(patches),
    set: { f: 1, gD: BOUNDARY_VALUES[dim] },
  };
}

/** Times a problem whose form has a load `f`, which each solve changes unless it follows from an exact solution. */
export async function measure(options: SolveOptions, store?: ProgramStore): Promise<Measurement> {
  let [setupSeconds, spent] = [Infinity, 0];
  for (let setups = 1; ; setups++) {
    const watch = new Stopwatch();
    const problem = await prepareProblem({ ...options, operator: "stored" }, { watch, store, solves: EXPECTED_SOLVES });
    try {
      const { solution } = secondsOf(watch.seconds);
      setupSeconds = Math.min(setupSeconds, solution);
      if ((spent += solution) < REPEATS.seconds && setups < REPEATS.setups) continue;
      const times = await timeSolves(problem, solution, options.exact === undefined);
      return { ...countsOf(problem), setupSeconds, ...times };
    } finally {
      await problem.release();
    }
  }
}

async function timeSolves(
  problem: Problem,
  setupSeconds: number,
  changeLoad: boolean,
): Promise<Pick<Measurement, "iterations" | "solveSeconds" | "summary">> {
  const times: number[] = [];
  for (const start = performance.now(); ;) {
    const { summary } = await problem.solve(changeLoad ? { set: { f: times.length + 1 } } : {});
    // The first solve's summary includes the set-up.
    times.push(summary.seconds.solution - (times.length === 0 ? setupSeconds : 0));
    const late = performance.now() - start > 1000 * REPEATS.seconds;
    if (times.length === REPEATS.solves || (times.length > 1 && late))
      return { iterations: summary.solver.iterations, solveSeconds: Math.min(...times), summary };
  }
}
