// One rank of a distributed solve, as a thread. The ranks talk through slots in shared memory.
import { parentPort, workerData } from "node:worker_threads";
import { factoriseDistributed } from "../../../src/linalg/direct/index.js";
import type { Communicator } from "../../../src/machine/communicator.js";
import { Monitor } from "../../../src/machine/monitor.js";
import { Team } from "../../../src/machine/team.js";
import { Thread } from "../../../src/machine/thread.js";
import { toMatrix } from "./problems.js";

const { rank, slots, control } = workerData as { rank: number; slots: Float64Array[]; control: Int32Array };
const thread = new Thread(rank, slots.length, control);

function gather<T extends Float64Array | Int32Array | Uint8Array>(local: T): T[] {
  slots[rank][0] = local.length;
  slots[rank].set(local, 1);
  thread.barrier();
  const Kind = local.constructor as new (values: Float64Array) => T;
  const all = slots.map((slot) => new Kind(slot.subarray(1, 1 + slot[0])));
  thread.barrier();
  return all;
}

function reduction(combine: (a: number, b: number) => number): (values: Float64Array) => void {
  return (values) => values.set(gather(values).reduce((a, b) => a.map((value, i) => combine(value, b[i]))));
}

const communicator: Communicator = {
  rank,
  size: slots.length,
  gather,
  sum: reduction((a, b) => a + b),
  max: reduction((a, b) => Math.max(a, b)),
  exchange: () => {
    throw new Error("the direct solver needs only collective calls");
  },
};

parentPort!.on("message", async ({ problem, earlier, distribution, b, backend }) => {
  const team = new Team(backend);
  const matrix = toMatrix(earlier ?? problem, team);
  const factor = await factoriseDistributed(matrix, { ...distribution, communicator }, team, new Monitor());
  if (earlier) {
    toMatrix(problem, team).groups.forEach(({ values }, group) => matrix.groups[group].values.set(values));
    await factor.refill(new Monitor());
  }
  factor.solve(b, b);
  parentPort!.postMessage({ x: b, singular: factor.singular, negativePivots: factor.negativePivots });
});
