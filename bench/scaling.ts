// Time and memory with about ten times the cells.
import { PROBLEM } from "./meshes.js";
import { figure, hardware, remark, reporter, solveWithFcc } from "./support.js";

const CASES = [
  ["cg", 1, "tri:400x400", "tri:1265x1265"],
  ["cg", 4, "tri:160x160", "tri:506x506"],
  ["hdg", 4, "quad:120x120", "quad:380x380"],
  ["cghdg", 4, "quad:120x120", "quad:380x380"],
  ["cg", 3, "tet:18x18x18", "tet:39x39x39"],
  ["hdg", 4, "hex:14x14x14", "hex:30x30x30"],
] as const;

interface Row {
  form: string;
  order: number;
  mesh: string;
  cells: number;
  time: number;
  memory: number;
  seconds: number;
  peakBytes: number;
}

export async function run(args: string[]): Promise<void> {
  const report = reporter<Row>(args, {
    form: (row) => `\`${row.form}\` p = ${row.order}`,
    "larger mesh": (row) => `\`${row.mesh}\``,
    "cells, times": (row) => figure(row.cells),
    "time, times": (row) => figure(row.time),
    "memory, times": (row) => figure(row.memory),
    seconds: (row) => figure(row.seconds),
    "peak GiB": (row) => figure(row.peakBytes / 2 ** 30),
  });
  for (const [form, order, ...meshes] of CASES) {
    const [small, large] = meshes.map((mesh, i) =>
      solveWithFcc([form, "--mesh", mesh, "--order", String(order), ...PROBLEM], 2 - i),
    );
    const cells = (run: typeof small): number => Object.values(run.summary.mesh.cells)[0];
    const seconds = large.summary.seconds.solution;
    report({
      form,
      order,
      mesh: meshes[1],
      seconds,
      peakBytes: large.peakBytes,
      cells: cells(large) / cells(small),
      time: seconds / small.summary.seconds.solution,
      memory: large.peakBytes / small.peakBytes,
    });
  }
  remark(args, `${hardware()}.`);
}
