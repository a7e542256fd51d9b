// Steps the heat equation, and prints what a thousand steps leave behind. Needs --expose-gc.
import { readFileSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { prepare } from "fcc-fem";

const form = readFileSync(new URL("../../examples/heat-step.wf", import.meta.url), "utf8");
const problem = await prepare({ form, mesh: "quad:8x8", order: 4, set: { kappa: 0.1, dt: 0.001 } });
const start = (t) => `sin(pi * x) * sin(pi * y) * ${Math.exp(-0.2 * Math.PI ** 2 * t)}`;
let [older, previous] = [start(-0.001), start(0)];
const fields = [];

async function bytesAfter(steps) {
  for (let step = 0; step < steps; step++) {
    [older, previous] = [previous, (await problem.solve({ set: { previous, older } })).field()];
    fields.push(new WeakRef(previous));
  }
  // Weak references hold on until the task ends, and buffers are freed after the collection that finds them.
  for (let round = 0; round < 3; round++) {
    await setImmediate();
    globalThis.gc();
  }
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

const warm = await bytesAfter(200);
const growth = (await bytesAfter(1000)) - warm;
const survivors = fields.slice(0, -1).filter((field) => field.deref()).length;
console.log(JSON.stringify({ growth, survivors, centre: previous.at([0.5, 0.5]) }));
await problem.release();
