// How near each hot loop comes to what one core of this machine can do natively. All run warm, on one thread.
import { readFileSync } from "node:fs";
import { prepareProblem, type SolveOptions } from "../src/api/prepare.js";
import { sum } from "../src/base/collections.js";
import { analyse, estimateCost, factorise } from "../src/linalg/direct/index.js";
import { Monitor } from "../src/machine/monitor.js";
import { readGmsh } from "../src/mesh/gmsh/read.js";
import { Pass } from "../src/runtime/assembly/cell-work.js";
import { benchmarkMesh, type MeshName } from "./meshes.js";
import { figure, jsonLines, measured, peer, PYTHON, remark, reporter } from "./support.js";

/** Larger factorisations are not ones that `auto` would choose. */
const MOST_FACTOR_OPERATIONS = 2e10;
/** A short loop needs this many runs for V8 to have optimised all of it. */
const WARM_TRIALS = 20;

async function fastest(work: () => unknown, trials: number = 3): Promise<number> {
  let best = Infinity;
  for (let trial = 0; trial < trials; trial++) {
    const start = performance.now();
    await work();
    best = Math.min(best, (performance.now() - start) / 1000);
  }
  return best;
}

interface Row {
  name: string;
  cells: number;
  product: number;
  factor?: number;
  matrixFree?: number;
}

interface Limits {
  readonly gflops: number;
  readonly gigabytes: number;
}

/** Of one core. It fails without an optimised BLAS. */
export function machineLimits(): Limits {
  return jsonLines<Limits>(measured([PYTHON, peer("machine.py")]).stdout)[0];
}

/** Of the product in doubles, with its gathering and scattering. */
async function matrixFreeRate(options: SolveOptions): Promise<number> {
  const problem = await prepareProblem({ ...options, operator: "matrix-free" });
  const { operator } = problem.lastSystem.condensed;
  const [x, y] = [1, 0].map((value) => new Float64Array(operator.extendedSize).fill(value));
  const seconds = await fastest(() => operator.multiply(x, y), WARM_TRIALS);
  await problem.release();
  return (2 * operator.operations) / seconds / 1e9;
}

export async function hotLoops(
  cases: readonly (readonly [MeshName, number])[],
  machine: Limits,
  args: string[],
): Promise<void> {
  const share = (rate: number | undefined, limit: number): string =>
    rate ? `${figure(rate)} (${Math.round((100 * rate) / limit)} %)` : "";
  const report = reporter<Row>(args, {
    "`cg` case": (row) => row.name,
    "kernel and condensation, GFLOP/s": (row) => share(row.cells, machine.gflops),
    "sparse factorisation, GFLOP/s": (row) => share(row.factor, machine.gflops),
    "stored product, GB/s": (row) => share(row.product, machine.gigabytes),
    "matrix-free product, GFLOP/s": (row) => share(row.matrixFree, machine.gflops),
  });
  const monitor = new Monitor();
  for (const [name, order] of cases) {
    const mesh = readGmsh(readFileSync(benchmarkMesh(name)), name);
    const options = {
      form: "cg",
      mesh,
      order,
      set: { kappa: "1+x*y", sigma: 1, f: 1 },
      solver: "pcg",
      threads: 1,
    } as const;
    const problem = await prepareProblem({ ...options, operator: "stored" });
    const { runner, batches, stored, team } = problem.lastSystem.condensed;
    const operator = stored!;
    const cellOperations = sum(
      batches.map(
        ({ batch: { count, size, order: rows, block } }) =>
          count * (runner.layouts[block].kernels.matrix.operations + (rows.length ** 3 - size ** 3) / 3),
      ),
    );
    const [x, y] = [1, 0].map((value) => new Float64Array(operator.entries.extendedSize).fill(value));
    const row: Row = {
      name: `\`${name}\` p = ${order}`,
      cells: cellOperations / (await fastest(() => runner.run(Pass.Condense, monitor))) / 1e9,
      product: (8 * operator.valuesMoved) / (await fastest(() => operator.multiply(x, y))) / 1e9,
    };
    if (estimateCost(operator.entries).flops < MOST_FACTOR_OPERATIONS) {
      const analysis = analyse(operator.entries);
      row.factor =
        (2 * analysis.flops) / (await fastest(async () => (await factorise(analysis, team, monitor)).release())) / 1e9;
    }
    await problem.release();
    report({ ...row, matrixFree: order > 1 ? await matrixFreeRate(options) : undefined });
  }
  remark(
    args,
    `Shares are of one core's ${figure(machine.gflops)} GFLOP/s in OpenBLAS's matrix product, and its ${figure(machine.gigabytes)} GB/s from memory.`,
  );
}
