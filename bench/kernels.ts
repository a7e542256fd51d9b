// The matrix A of cg.wf with sigma = 1, beside FFCx; and the time to compile for a solve, beside FFCx and gcc.
import { join } from "node:path";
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
  solveWithFcc,
} from "./support.js";

const CASES = "tri:1 tri:2 tri:4 tri:8 quad:1 quad:2 quad:4 quad:8 tet:1 tet:2 tet:4 hex:1 hex:2 hex:4".split(" ");

interface Row {
  cell: string;
  order: number;
  kappa: string;
  nsPerCell: number;
  tsNsPerCell: number;
  peerNsPerCell: number;
  operations: number;
  compileSeconds: number;
  peerCompileSeconds: number;
}

/** From a cold process and an empty cache. */
function compileSeconds(cell: string, order: number, kappa: string): number {
  const mesh = `${cell}:${cell === "tri" || cell === "quad" ? "1x1" : "1x1x1"}`;
  const args = ["cg", "--mesh", mesh, "--order", String(order), "--set", `kappa=${kappa}`, "--set", "sigma=1"];
  return solveWithFcc(args, 1, { FCC_CACHE_DIR: "/dev/null/no-cache" }).summary.seconds.compile;
}

/** Arguments such as `tri:4` choose the cases. */
export async function run(args: string[]): Promise<void> {
  const chosen = args.filter((arg) => arg.includes(":"));
  const report = reporter<Row>(args, {
    cell: (row) => row.cell,
    p: (row) => row.order,
    kappa: (row) => `\`${row.kappa}\``,
    "FFCx, ns": (row) => figure(row.peerNsPerCell),
    "wasm, ns": (row) => figure(row.nsPerCell),
    "times faster": (row) => figure(row.peerNsPerCell / row.nsPerCell),
    "GFLOP/s": (row) => figure(row.operations / row.nsPerCell),
    "ts / wasm": (row) => figure(row.tsNsPerCell / row.nsPerCell),
    "compile / FFCx's": (row) => figure(row.compileSeconds / row.peerCompileSeconds),
  });
  const gains: number[] = [];
  for (const name of chosen.length > 0 ? chosen : CASES) {
    const peers = jsonLines<Pick<Row, "cell" | "order" | "kappa" | "nsPerCell" | "compileSeconds">>(
      measured([PYTHON, peer("ffcx_kernels.py"), name]).stdout,
    );
    for (const { cell, order, kappa, nsPerCell: peerNsPerCell, compileSeconds: peerCompileSeconds } of peers) {
      const timer = [
        process.execPath,
        ...process.execArgv,
        join(import.meta.dirname, "kernel-timer.ts"),
        cell,
        String(order),
        kappa,
      ];
      const [ours] = jsonLines<Pick<Row, "nsPerCell" | "tsNsPerCell" | "operations">>(measured(timer).stdout);
      report({
        cell,
        order,
        kappa,
        ...ours,
        peerNsPerCell,
        compileSeconds: compileSeconds(cell, order, kappa),
        peerCompileSeconds,
      });
      gains.push(peerNsPerCell / ours.nsPerCell);
    }
  }
  remark(
    args,
    `Geometric mean ${figure(geometricMean(gains))} times faster than FFCx; the least ${figure(Math.min(...gains))}. ${hardware()}.`,
  );
}
