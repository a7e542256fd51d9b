// A hot square plate cools through its edges, stepped in time by BDF2. Run with: node heat-in-time.js [STEPS]
import { readFileSync } from "node:fs";
import { boxMesh, prepare, solve } from "fcc-fem";

const steps = Number(process.argv[2] ?? 40);
const kappa = 0.1;
const dt = 1 / steps;
const start = "sin(pi * x) * sin(pi * y)";
const common = {
  form: readFileSync(new URL("heat-step.wf", import.meta.url), "utf8"),
  mesh: boxMesh("quad", [8, 8]),
  order: 4,
};

// BDF2 looks two steps back, so the first step is by backward Euler.
const first = await solve({ ...common, set: { kappa, dt, bdf2: 0, previous: start } });
let [older, previous] = [start, first.field("u")];

// The matrix is assembled and factorised here, once. Each step then changes only the right-hand side.
const problem = await prepare({ ...common, set: { kappa, dt } });
for (let step = 2; step <= steps; step++) {
  const solution = await problem.solve({ set: { previous, older } });
  [older, previous] = [previous, solution.field("u")];
}
await problem.release();

console.log(`centre at t = 1: ${previous.at([0.5, 0.5]).toFixed(9)}`);
console.log(`exact: ${Math.exp(-2 * Math.PI ** 2 * kappa).toFixed(9)}`);
