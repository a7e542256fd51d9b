// A small solve with a warm cache, as a whole process, beside Node doing nothing; and further solves of a prepared problem.
import { join } from "node:path";
import { range } from "../src/base/collections.js";
import type { MeshArrays } from "../src/index.js";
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

interface Repeats {
  readonly form: string;
  readonly first: number;
  readonly further: number;
  readonly refill: number;
}

const SIDE = 100;

/** The unit square in triangles, with a group for those of its right half. */
function halvedSquare(): MeshArrays {
  const at = (i: number, j: number): number => j * (SIDE + 1) + i;
  const points = range((SIDE + 1) ** 2).flatMap((k) => [(k % (SIDE + 1)) / SIDE, Math.floor(k / (SIDE + 1)) / SIDE]);
  const tri = range(SIDE ** 2).flatMap((k) => {
    const [i, j] = [k % SIDE, Math.floor(k / SIDE)];
    return [at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j), at(i + 1, j + 1), at(i, j + 1)];
  });
  const half = range(2 * SIDE ** 2).filter((cell) => (cell >> 1) % SIDE >= SIDE / 2);
  return { dim: 2, points, cells: { tri }, groups: { half: { cells: half } } };
}

async function medianSeconds(
  solve: (turn: number) => Promise<unknown>,
  untimed?: () => Promise<void>,
): Promise<number> {
  const times: number[] = [];
  for (let turn = 2; turn < 9; turn++) {
    await untimed?.();
    const before = performance.now();
    await solve(turn);
    times.push((performance.now() - before) / 1000);
  }
  return times.sort((a, b) => a - b)[times.length >> 1];
}

/** Every solve starts from zero. The first is timed in a warm process, so that it does not flatter the others. */
async function repeatsOf(form: string): Promise<Repeats> {
  const { meshFromArrays, prepare } = (await import(join(FCC, "../index.js"))) as typeof import("../src/index.js");
  const options = { form, mesh: meshFromArrays(halvedSquare()), order: 4, set: { f: 1, sigma: 1 } };
  let problem = await prepare(options);
  const solveAfresh = async (): Promise<void> => {
    problem = await prepare(options);
    await problem.solve();
  };
  const first = await medianSeconds(solveAfresh, () => problem.release());
  const further = await medianSeconds((f) => problem.solve({ set: { f } }));
  const refill = await medianSeconds((kappa) => problem.solve({ set: { "kappa@half": kappa } }));
  await problem.release();
  return { form, first, further, refill };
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
  const again = reporter<Repeats>(args, {
    "`tri:100x100` p = 4": (row) => `\`${row.form}\``,
    "first solve, s": (row) => figure(row.first),
    "a further solve / the first": (row) => figure(row.further / row.first),
    "a refill / the first": (row) => figure(row.refill / row.first),
  });
  for (const form of ["cg", "hdg", "cghdg"]) again(await repeatsOf(form));
  remark(args, `${hardware()}.`);
}
