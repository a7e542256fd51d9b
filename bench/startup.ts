// A small solve with a warm cache, as a whole process, beside Node doing nothing; and one more solve of a prepared problem.
import { join } from "node:path";
import { FCC, figure, hardware, measured, remark, reporter } from "./support.js";

const RUNS = 15;
const PLATE = join(import.meta.dirname, "../examples/plate.msh");
const COMMANDS = [
  ["cg", "--mesh", "tri:8x8", "--set", "f=1"],
  ["hdg", "--mesh", "quad:8x8", "--order", "3", "--set", "f=1"],
  ["cghdg", "--mesh", PLATE, "--order", "4", "--patches", "8", "--set", "f=1"],
];

/** Extra certificates would slow Node's own start, and so flatter the ratio. */
function fastestOf(args: string[]): number {
  return Math.min(
    ...Array.from(
      { length: RUNS },
      () => measured([process.execPath, ...args], [], { NODE_EXTRA_CA_CERTS: undefined }).seconds,
    ),
  );
}

async function furtherSolve(form: string): Promise<{ first: number; further: number }> {
  const { prepare } = (await import(join(FCC, "../index.js"))) as typeof import("../src/index.js");
  const start = performance.now();
  const problem = await prepare({ form, mesh: "tri:100x100", order: 4, set: { f: 1, sigma: 1 } });
  const { compile } = (await problem.solve()).summary.seconds;
  const first = (performance.now() - start) / 1000 - compile;
  const times: number[] = [];
  for (let f = 2; f < 9; f++) {
    const before = performance.now();
    await problem.solve({ set: { f } });
    times.push((performance.now() - before) / 1000);
  }
  await problem.release();
  return { first, further: times.sort((a, b) => a - b)[times.length >> 1] };
}

export async function run(args: string[]): Promise<void> {
  const idleSeconds = fastestOf(["-e", "0"]);
  const report = reporter<{ command: string; seconds: number; idleSeconds: number }>(args, {
    "`fcc solve`": (row) => `\`${row.command}\``,
    ms: (row) => figure(1000 * row.seconds),
    "times `node -e 0`": (row) => figure(row.seconds / row.idleSeconds),
  });
  for (const command of COMMANDS)
    report({
      command: command.join(" ").replace(PLATE, "plate.msh"),
      seconds: fastestOf([FCC, "solve", ...command]),
      idleSeconds,
    });
  const again = reporter<{ form: string; first: number; further: number }>(args, {
    "`tri:100x100` p = 4": (row) => `\`${row.form}\``,
    "first solve, s": (row) => figure(row.first),
    "a further solve / the first": (row) => figure(row.further / row.first),
  });
  for (const form of ["cg", "hdg", "cghdg"]) again({ form, ...(await furtherSolve(form)) });
  remark(args, `${hardware()}.`);
}
