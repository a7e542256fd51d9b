// PCG's iterations to 1e-10: by method and cell, with 16 times the cells, with a jump in kappa, on thin cells, and
// on needles. Then with the jump on several ranks.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runRanks } from "../scripts/ranks/threads.js";
import type { SolveOptions } from "../src/index.js";
import type { Case, Outcome } from "../test/mpi/solving-rank.js";
import { FCC, remark, reporter } from "./support.js";

const { readMesh, solve } = (await import(join(FCC, "../index.js"))) as typeof import("../src/index.js");

/** Cells along each axis: a mesh, one with about 16 times its cells, and one of about 25,000; then those of a patch. */
const MESHES = {
  tri: { dim: 2, orders: [1, 4, 8], sides: [16, 64, 112], patch: 4 },
  quad: { dim: 2, orders: [1, 4, 8], sides: [16, 64, 160], patch: 4 },
  tet: { dim: 3, orders: [2, 4], sides: [8, 20, 16], patch: 2 },
  hex: { dim: 3, orders: [2, 4], sides: [8, 20, 28], patch: 2 },
};
const JUMPS: Record<number, string> = {
  2: "if(max(abs(x - 0.5), abs(y - 0.5)) < 0.25, 1e6, 1)",
  3: "if(max(abs(x - 0.5), abs(y - 0.5), abs(z - 0.5)) < 0.25, 1e6, 1)",
};
/** Along each axis. On 12 the jump lies between cells, and on 10 inside them. */
const SIDES_ON_RANKS = [12, 10];
const RANKS = 3;
const NEEDLES = { side: 12, box: [0, 100, 0, 1, 0, 1] };
const FORMS = ["cg", "weak", "hdg", "cghdg"];

async function iterations(options: SolveOptions): Promise<number> {
  return (await solve({ solver: "pcg", operator: "stored", ...options })).summary.solver.iterations;
}

interface Row {
  cell: string;
  order: number;
  /** For each form: on the small mesh, the large one, with the jump, on thin cells, and in 3D on needles. */
  counts: Record<string, (number | undefined)[]>;
}

async function jumpsOnRanks(): Promise<string> {
  const problems = SIDES_ON_RANKS.flatMap((n) => [
    { form: "hdg", mesh: `hex:${n}x${n}x${n}` },
    { form: "cghdg", mesh: `tet:${n}x${n}x${n}` },
  ]);
  const set = { f: 1, kappa: JUMPS[3] };
  const cases = problems.map((problem): Case => ({ options: { ...problem, order: 2, solver: "pcg", set } }));
  const script = new URL("../test/mpi/solving-rank.ts", import.meta.url);
  const [outcomes] = await runRanks<Case[], Outcome[]>(script, RANKS, cases);
  return problems.map(({ form, mesh }, k) => `${form} on ${mesh} ${outcomes[k].summary!.solver.iterations}`).join(", ");
}

export async function run(args: string[]): Promise<void> {
  const columns = FORMS.map((form) => [
    `\`${form}\``,
    (row: Row) => row.counts[form].map((count) => count ?? "-").join(" / "),
  ]);
  const report = reporter<Row>(args, {
    cell: (row) => row.cell,
    p: (row) => row.order,
    ...Object.fromEntries(columns),
  });
  for (const [cell, { dim, orders, sides, patch }] of Object.entries(MESHES)) {
    for (const order of orders) {
      const counts: Row["counts"] = {};
      for (const form of FORMS) {
        const on = (side: number, more?: Partial<SolveOptions>): Promise<number> =>
          iterations({
            form,
            order,
            mesh: `${cell}:${new Array(dim).fill(side).join("x")}`,
            patches: new Array(dim).fill(side / patch),
            set: { f: 1 },
            ...more,
          });
        // At the highest order in 3D, 25,000 cells take minutes and most of the memory.
        const hard = dim === 2 || order < 4 || args.includes("--all");
        counts[form] = [
          await on(sides[0]),
          await on(sides[1]),
          hard ? await on(sides[2], { set: { f: 1, kappa: JUMPS[dim] } }) : undefined,
          hard ? await on(sides[2], { box: [0, 1, 0, 0.01, 0, 1].slice(0, 2 * dim) }) : undefined,
          dim === 3 ? await on(NEEDLES.side, { box: NEEDLES.box }) : undefined,
        ];
      }
      report({ cell, order, counts });
    }
  }
  const mesh = readMesh(readFileSync(join(import.meta.dirname, "../examples/bracket.msh")));
  const bracket = await iterations({
    form: "elasticity",
    mesh,
    order: 3,
    on: { clamped: "wall" },
    set: { "traction@load": [0, 0, -1] },
  });
  remark(
    args,
    `Each entry: small mesh / 16 times the cells / millionfold jump / aspect ratio 100 / needles. Elasticity on the bracket at p = 3: ${bracket}.`,
  );
  remark(args, `With the jump on ${RANKS} ranks, at p = 2: ${await jumpsOnRanks()}.`);
}
