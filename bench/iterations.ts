// PCG's iterations to 1e-10: by method and cell, with 16 times the cells, with a jump in kappa, and on thin cells.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { SolveOptions } from "../src/index.js";
import { FCC, remark, reporter } from "./support.js";

const { readMesh, solve } = (await import(join(FCC, "../index.js"))) as typeof import("../src/index.js");

/** Cells along each axis: a mesh, one with about 16 times its cells, and one of about 25,000; then those of a patch. */
const MESHES = {
  tri: { dim: 2, orders: [1, 4, 8], sides: [16, 64, 112], patch: 4 },
  quad: { dim: 2, orders: [1, 4, 8], sides: [16, 64, 160], patch: 4 },
  tet: { dim: 3, orders: [2, 4], sides: [8, 20, 16], patch: 2 },
  hex: { dim: 3, orders: [2, 4], sides: [8, 20, 28], patch: 2 },
};
const JUMP = "if(abs(x - 0.5) < 0.25, if(abs(y - 0.5) < 0.25, 1e6, 1), 1)";
const FORMS = ["cg", "weak", "hdg", "cghdg"];

async function iterations(options: SolveOptions): Promise<number> {
  return (await solve({ solver: "pcg", ...options })).summary.solver.iterations;
}

interface Row {
  cell: string;
  order: number;
  /** For each form: on the small mesh, the large one, with the jump, and on thin cells. */
  counts: Record<string, (number | undefined)[]>;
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
          hard ? await on(sides[2], { set: { f: 1, kappa: JUMP } }) : undefined,
          hard ? await on(sides[2], { box: [0, 1, 0, 0.01, 0, 1].slice(0, 2 * dim) }) : undefined,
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
    `Each entry: small mesh / 16 times the cells / millionfold jump / aspect ratio 100. Elasticity on the bracket at p = 3: ${bracket}.`,
  );
}
