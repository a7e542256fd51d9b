// Times one kernel on both back ends, in a process of its own: kernel-timer.ts CELL ORDER KAPPA
import { programsOf } from "../src/api/compile.js";
import { readForm } from "../src/api/forms.js";
import type { Program } from "../src/compiler/compile.js";
import { type CellType, REFERENCE_CELLS } from "../src/elements/cells.js";
import { printScript } from "../src/emit/script/module.js";
import { printSimd } from "../src/emit/wasm/print.js";
import { simdExecutor, wasmBackend } from "../src/backends/wasm/backend.js";
import { loadScript } from "../src/kernels/executor.js";
import { chunkCells } from "../src/runtime/assembly/lanes.js";

const CELLS = 64;
const TRIALS = 5;
const TRIAL_MILLISECONDS = 100;

/** The peer's method: the best of five trials, each of which goes over all the cells again and again. */
function nanosecondsPerCell(overAllCells: () => void): number {
  let best = Infinity;
  // The first two trials let V8 optimise, as the peer's compiler has already done.
  for (let trial = -2, rounds = 1; trial < TRIALS; trial++) {
    const start = performance.now();
    let calls = 0;
    do {
      for (let round = 0; round < rounds; round++) overAllCells();
      calls += rounds * CELLS;
    } while (performance.now() - start < TRIAL_MILLISECONDS);
    const nanoseconds = (1e6 * (performance.now() - start)) / calls;
    if (trial >= 0) best = Math.min(best, nanoseconds);
    rounds = Math.ceil(1e5 / (nanoseconds * CELLS)); // so that reading the clock costs nothing
  }
  return best;
}

function timeSimd(program: Program, cells: number[][]): { nanoseconds: number; first: number[] } {
  const { context, layout, exported } = program;
  const [{ name, outputs }] = exported;
  const width = context.coords.length;
  const chunk = Math.min(CELLS, 2 ** Math.floor(Math.log2(chunkCells(outputs, wasmBackend.lanes))));
  const executor = simdExecutor(printSimd(program, exported), { cells: chunk, coords: width, state: 0, outputs });
  const numbers = new Float64Array(context.numbers.length);
  const flags = new Int32Array(context.pieceFlag(0, context.sites));
  layout.data.forEach(({ slot, initial }, datum) => {
    numbers.set(initial.numbers ?? [], slot);
    flags[context.pieceFlag(datum, 0)] = initial.piece;
  });
  executor.configure(numbers, flags);
  const chunks = Array.from({ length: CELLS / chunk }, (_, c) =>
    Float64Array.from(
      { length: chunk * width },
      (_, at) => cells[c * chunk + 2 * Math.floor(at / (2 * width)) + (at % 2)][(at >> 1) % width],
    ),
  ).reverse();
  const nanoseconds = nanosecondsPerCell(() => {
    for (const coords of chunks) {
      executor.coords.set(coords);
      executor.run(name, chunk, outputs);
    }
  });
  return { nanoseconds, first: Array.from({ length: outputs }, (_, k) => executor.out[2 * k]) };
}

function timeScript(program: Program, cells: number[][]): { nanoseconds: number; first: number[] } {
  const kernel = loadScript(printScript(program)).A as (out: Float64Array, cell: object) => void;
  const out = new Float64Array(program.exported[0].outputs);
  const inputs = cells.map((coords) => ({ coords: Float64Array.from(coords) })).reverse();
  const nanoseconds = nanosecondsPerCell(() => {
    for (let c = 0; c < CELLS; c++) kernel(out, inputs[c]);
  });
  return { nanoseconds, first: [...out] };
}

const [cell, order, kappa] = process.argv.slice(2) as [CellType, string, string];
let seed = 1;
const random = (): number => (seed = (seed * 48271) % 2147483647) / 2147483647;
const cells = Array.from({ length: CELLS }, () => REFERENCE_CELLS[cell].corners.flat().map((x) => x + 0.1 * random()));
for await (const program of programsOf(readForm("cg"), {
  cells: [cell],
  orders: [Number(order)],
  set: { kappa, sigma: 1 },
})) {
  const [simd, script] = [timeSimd(program, cells), timeScript(program, cells)];
  const size = simd.first.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  if (!(size > 0) || simd.first.some((value, k) => !(Math.abs(value - script.first[k]) <= 1e-12 * size)))
    throw new Error("the back ends disagree");
  console.log(
    JSON.stringify({
      nsPerCell: simd.nanoseconds,
      tsNsPerCell: script.nanoseconds,
      operations: program.exported[0].operations,
    }),
  );
}
