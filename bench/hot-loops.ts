// How near each hot loop comes to what one core of this machine can do natively. All run warm, on one thread.
import { readFileSync } from "node:fs";
import { prepareProblem } from "../src/api/prepare.js";
import { sum } from "../src/base/collections.js";
import { analyse, estimateCost, factorise } from "../src/linalg/direct/index.js";
import { Monitor } from "../src/machine/monitor.js";
import { readGmsh } from "../src/mesh/gmsh/read.js";
import { Pass } from "../src/runtime/assembly/cell-task.js";
import { benchmarkMesh, type MeshName } from "./meshes.js";
import { figure, jsonLines, measured, peer, PYTHON, remark, reporter } from "./support.js";

/** Larger factorisations are not ones that `auto` would choose. */
const MOST_FACTOR_OPERATIONS = 2e10;

async function fastest(work: () => unknown): Promise<number> {
  let best = Infinity;
  for (let trial = 0; trial < 3; trial++) {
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
}

export async function hotLoops(cases: readonly (readonly [MeshName, number])[], args: string[]): Promise<void> {
  const [machine] = jsonLines<{ gflops: number; gigabytes: number }>(measured([PYTHON, peer("machine.py")]).stdout);
  const share = (rate: number | undefined, limit: number): string =>
    rate ? `${figure(rate)} (${Math.round((100 * rate) / limit)} %)` : "";
  const report = reporter<Row>(args, {
    "`cg` case": (row) => row.name,
    "kernel and condensation, GFLOP/s": (row) => share(row.cells, machine.gflops),
    "sparse factorisation, GFLOP/s": (row) => share(row.factor, machine.gflops),
    "product, GB/s": (row) => share(row.product, machine.gigabytes),
  });
  const monitor = new Monitor();
  for (const [name, order] of cases) {
    const mesh = readGmsh(readFileSync(benchmarkMesh(name)), name);
    const problem = await prepareProblem({
      form: "cg",
      mesh,
      order,
      set: { kappa: "1+x*y", sigma: 1, f: 1 },
      solver: "pcg",
      threads: 1,
    });
    const { runner, batches, operator, team } = problem.lastSystem.condensed;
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
    report(row);
    await problem.release();
  }
  remark(
    args,
    `Shares are of one core's ${figure(machine.gflops)} GFLOP/s in NumPy's matrix product, and its ${figure(machine.gigabytes)} GB/s from memory.`,
  );
}
