// Time to solution beside DOLFINx, which gets its best solver and number of ranks. We get default options.
import { execFileSync } from "node:child_process";
import { availableParallelism } from "node:os";
import { range } from "../src/base/collections.js";
import { hotLoops, machineLimits } from "./hot-loops.js";
import { benchmarkMesh, CASES, type MeshName, PROBLEM } from "./meshes.js";
import {
  figure,
  geometricMean,
  hardware,
  jsonLines,
  measured,
  peer,
  PYTHON,
  remark,
  reporter,
  type Solved,
  solveWithFcc,
  TRIES,
} from "./support.js";

const AGREEMENT = 1e-7;
/** Without `--all-peers`, the solvers that are ever near the best: the others are several times slower. */
const CONTENDERS: Readonly<Record<number, string[]>> = { 2: ["boomeramg", "cholmod", "mumps"], 3: ["icc", "jacobi"] };
const ALL_SOLVERS = ["boomeramg", "gamg", "icc", "jacobi", "mumps", "cholmod"];
const LOCAL_MPI = [
  "--mca",
  "btl",
  "self,vader",
  "--mca",
  "oob_tcp_if_include",
  "lo",
  ...(process.getuid?.() === 0 ? ["--allow-run-as-root"] : []),
];

interface PeerRun {
  solver: string;
  ranks: number;
  seconds: number;
  integral: number;
  processSeconds: number;
  peakBytes: number;
}

interface Row {
  mesh: MeshName;
  order: number;
  peer: PeerRun;
  ours: Record<string, Pick<Solved, "summary" | "seconds" | "peakBytes">>;
}

function runPeer(path: string, order: number, solvers: string[], ranks: number): PeerRun[] {
  const launcher = ranks > 1 ? ["mpirun", "-n", String(ranks), ...LOCAL_MPI] : [];
  const { stdout, seconds, peakBytes } = measured(
    [PYTHON, peer("dolfinx_solve.py"), path, String(order), ...solvers],
    launcher,
  );
  return jsonLines<PeerRun>(stdout).map((run) => ({ ...run, processSeconds: seconds, peakBytes }));
}

/** The winner runs by itself as often as fcc does, which also gives its own memory, with its forms already compiled. */
function bestPeer(path: string, order: number, solvers: string[]): PeerRun {
  const fastest = (runs: PeerRun[]): PeerRun => runs.reduce((best, run) => (run.seconds < best.seconds ? run : best));
  const tried = [...new Set([1, availableParallelism()])].flatMap((ranks) =>
    runPeer(
      path,
      order,
      solvers.filter((solver) => ranks === 1 || solver !== "cholmod"),
      ranks,
    ),
  );
  const winner = fastest(tried);
  const again = fastest(range(TRIES).flatMap(() => runPeer(path, order, [winner.solver], winner.ranks)));
  return { ...again, seconds: fastest([winner, again]).seconds };
}

const solution = (row: Row, form: string): number => row.ours[form]?.summary.seconds.solution;
const ratio = (a: number, b: number): string => (a / b > 0 ? figure(a / b) : "");
const caseName = ({ mesh, order }: Row): string => `\`${mesh}\` p = ${order}`;
const mebibytes = (bytes: number): number => Math.round(bytes / 2 ** 20);

function measureCase(mesh: MeshName, order: number, args: string[]): Row {
  const path = benchmarkMesh(mesh);
  const dim = mesh === "tet" || mesh === "hex" ? 3 : 2;
  const best = bestPeer(path, order, args.includes("--all-peers") ? ALL_SOLVERS : CONTENDERS[dim]);
  const ours = (form: string, ...more: string[]): Row["ours"][string] => {
    const { summary, seconds, peakBytes } = solveWithFcc([
      form,
      "--mesh",
      path,
      "--order",
      String(order),
      ...PROBLEM,
      ...more,
    ]);
    return { summary: { ...summary, solver: { ...summary.solver, history: [] } }, seconds, peakBytes };
  };
  const cg = ours("cg");
  const integral = cg.summary.fields.u.integral as number;
  if (!(Math.abs(integral - best.integral) <= AGREEMENT * Math.abs(integral)))
    throw new Error(`${mesh}: the integral of u is ${integral}, and DOLFINx's ${best.integral}`);
  const others = order > 1 ? { hdg: ours("hdg"), cghdg: ours("cghdg") } : undefined;
  return {
    mesh,
    order,
    peer: best,
    ours: { cg, ...others, ...(dim === 3 && { "cg, one thread": ours("cg", "--threads", "1") }) },
  };
}

/** Arguments that name meshes choose the cases. */
export async function run(args: string[]): Promise<void> {
  const machine = machineLimits();
  const chosen = CASES.filter(([mesh]) => args.includes(mesh));
  const headline = reporter<Row>(args, {
    case: caseName,
    "DOLFINx's best": ({ peer: { solver, ranks } }) => `${solver} on ${ranks}`,
    "DOLFINx, s": (row) => figure(row.peer.seconds),
    "`cg`, s": (row) => figure(solution(row, "cg")),
    "times faster": (row) => ratio(row.peer.seconds, solution(row, "cg")),
    "`hdg` / DOLFINx": (row) => ratio(solution(row, "hdg"), row.peer.seconds),
    "`cghdg` / `hdg`": (row) => ratio(solution(row, "cghdg"), solution(row, "hdg")),
    "`cghdg` / `cg`": (row) => ratio(solution(row, "cghdg"), solution(row, "cg")),
    "`cg`, one thread / all": (row) => ratio(solution(row, "cg, one thread"), solution(row, "cg")),
  });
  const rows: Row[] = [];
  for (const [mesh, order] of chosen.length > 0 ? chosen : CASES)
    headline(rows[rows.push(measureCase(mesh, order, args)) - 1]);
  const version = execFileSync(PYTHON, ["-c", "import dolfinx; print(dolfinx.__version__)"], {
    encoding: "utf8",
  }).trim();
  remark(
    args,
    `Geometric mean ${figure(geometricMean(rows.map((row) => row.peer.seconds / solution(row, "cg"))))} times faster than DOLFINx ${version}. ${hardware()}.`,
  );
  if (args.includes("--json")) return;

  const runs = rows.flatMap((row) =>
    ["cg", "hdg", "cghdg"].flatMap((form) => (row.ours[form] ? [{ row, form, ...row.ours[form] }] : [])),
  );
  const phase =
    (...names: string[]) =>
    (each: (typeof runs)[number]): number =>
      Math.round(1000 * names.reduce((total, name) => total + (each.summary.seconds[name] ?? 0), 0));
  const phases = reporter<(typeof runs)[number]>(args, {
    case: ({ row }) => caseName(row),
    form: ({ form }) => `\`${form}\``,
    solver: ({ summary: { solver } }) =>
      solver.iterations > 0 ? `${solver.operator}, ${solver.method}, ${solver.iterations}` : solver.method,
    "mesh, ms": phase("threads", "topology", "partition", "numbering"),
    cells: phase("assembly"),
    patches: phase("patches"),
    "set-up": phase("nullSpace", "setup"),
    solve: phase("solve"),
    "load and interior": phase("load", "interior"),
    "process / DOLFINx's": ({ seconds, row }) => ratio(seconds, row.peer.processSeconds),
    "peak MiB": ({ peakBytes }) => mebibytes(peakBytes),
    "memory / DOLFINx's": ({ peakBytes, row }) => ratio(peakBytes, row.peer.peakBytes),
  });
  runs.forEach(phases);
  await hotLoops(
    rows.map(({ mesh, order }) => [mesh, order]),
    machine,
    args,
  );
}
