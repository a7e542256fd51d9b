// Two ranks against one, in time and memory, and the iterations on sixteen.
import type { Summary } from "../src/runtime/results/summary.js";
import { launcher } from "./launchers.js";
import { benchmarkMesh, type MeshName, PROBLEM } from "./meshes.js";
import { FCC, figure, hardware, measured, remark, reporter } from "./support.js";

const CASES: readonly (readonly [MeshName, number])[] = [
  ["tet", 3],
  ["hex", 4],
];
const REPEATS = 3;
/** More than the cores, so only its iterations count. */
const MANY_RANKS = 16;

interface Run {
  readonly summary: Summary;
  /** Of the rank that took most. */
  readonly peakBytes: number;
}

interface Row {
  readonly mesh: MeshName;
  readonly order: number;
  /** On one rank, and on two. */
  readonly seconds: readonly Summary["seconds"][];
  readonly peakBytes: readonly number[];
  /** On one rank, on two, and on many. */
  readonly iterations: readonly number[];
  readonly speedUp: number;
  readonly memoryShare: number;
  readonly iterationGrowth: number;
}

function solveOn(ranks: number, args: readonly string[]): Run {
  // Unbound, as the single process is: V8 compiles and collects on threads of its own.
  const launch = ranks > 1 ? [...launcher("openmpi", ranks), "--bind-to", "none"] : [];
  const { stdout, largestBytes } = measured([process.execPath, FCC, "solve", ...args], launch);
  const summary = JSON.parse(stdout) as Summary;
  if (summary.ranks !== ranks) throw new Error(`${ranks} ranks were started, and ${summary.ranks} solved`);
  return { summary, peakBytes: largestBytes };
}

function compare(mesh: MeshName, order: number): Row {
  const args = ["hdg", "--mesh", benchmarkMesh(mesh), "--order", String(order), ...PROBLEM];
  args.push("--solver", "pcg", "--threads", "1", "--json");
  // This also fills the cache of kernels, whose compilation would count towards the peak memory.
  const many = solveOn(MANY_RANKS, args);
  // In turns, so that a change in the machine's load meets both alike.
  const turns = Array.from({ length: REPEATS }, () => [solveOn(1, args), solveOn(2, args)]);
  const [one, two] = [0, 1].map(
    (k) => turns.map((turn) => turn[k]).sort((a, b) => a.summary.seconds.solution - b.summary.seconds.solution)[0],
  );
  return {
    ...{ mesh, order },
    seconds: [one, two].map(({ summary }) => summary.seconds),
    peakBytes: [one.peakBytes, two.peakBytes],
    iterations: [one, two, many].map(({ summary }) => summary.solver.iterations),
    speedUp: one.summary.seconds.solution / two.summary.seconds.solution,
    memoryShare: two.peakBytes / one.peakBytes,
    iterationGrowth: many.summary.solver.iterations / one.summary.solver.iterations,
  };
}

export async function run(args: string[]): Promise<void> {
  const chosen = CASES.filter(([mesh]) => args.includes(mesh));
  const report = reporter<Row>(args, {
    "hdg on": ({ mesh, order }) => `${mesh}, p = ${order}`,
    "seconds, 1 and 2 ranks": ({ seconds }) => seconds.map(({ solution }) => figure(solution)).join(", "),
    "speed-up": ({ speedUp }) => speedUp.toFixed(2),
    "peak MB of a rank": ({ peakBytes }) => peakBytes.map((bytes) => (bytes / 1e6).toFixed(0)).join(", "),
    share: ({ memoryShare }) => `${(100 * memoryShare).toFixed(0)} %`,
    [`iterations, 1, 2 and ${MANY_RANKS} ranks`]: ({ iterations }) => iterations.join(", "),
    growth: ({ iterationGrowth }) => iterationGrowth.toFixed(2),
  });
  for (const [mesh, order] of chosen.length > 0 ? chosen : CASES) report(compare(mesh, order));
  remark(args, `One thread a rank, the best of ${REPEATS} runs, under Open MPI on ${hardware()}.`);
}
