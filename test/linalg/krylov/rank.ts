// One rank of iterative-ranks.test.ts: a thread that talks to the others through message ports.
import { parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";
import { prepareIterative, Scales } from "../../../src/linalg/iterative.js";
import type { Communicator } from "../../../src/machine/communicator.js";
import { Monitor } from "../../../src/machine/monitor.js";
import { Team } from "../../../src/machine/team.js";
import { build, load, options, overwrite, solve } from "./problems.js";

const { rank, ports, posted, cases } = workerData;

function send(to: number, message) {
  ports[to].postMessage(message.slice());
  Atomics.add(posted, to, 1);
  Atomics.notify(posted, to);
}

function receive(from: number) {
  for (;;) {
    const seen = Atomics.load(posted, rank);
    const got = receiveMessageOnPort(ports[from]);
    if (got) return got.message;
    Atomics.wait(posted, rank, seen);
  }
}

function gather(local) {
  ports.forEach((_, to) => to !== rank && send(to, local));
  return ports.map((_, from) => (from === rank ? local.slice() : receive(from)));
}

const reduce = (combine) => (values) => values.set(gather(values).reduce((a, b) => a.map((v, i) => combine(v, b[i]))));

const communicator: Communicator = {
  rank,
  size: ports.length,
  sum: reduce((a, b) => a + b),
  max: reduce(Math.max),
  gather,
  exchange(neighbours, sent, received) {
    // Delivered only when waited for, which is as late as MPI may read and write the arrays.
    return () => {
      neighbours.forEach((to, n) => send(to, sent[n]));
      neighbours.forEach((from, n) => received[n].set(receive(from)));
    };
  },
};

/** The solution by a solver that was set up for other values. */
async function solveAfterRefill(problem, method, team, source, b) {
  const { own, operator, structure } = build({ ...problem, contrast: 50, scale: 3 }, team, communicator);
  const solver = await prepareIterative(new Scales(operator), structure, method, team, new Monitor());
  overwrite(operator, source);
  await solver.refill(new Scales(operator), structure, new Monitor());
  const x = new Float64Array(own.length);
  await solver.solve(
    Float64Array.from(own, (i) => b[i]),
    x,
    options(),
  );
  return x;
}

const results = [];
for (const { problem, method, backend } of cases) {
  const { whole, own, extended, operator, b, x, outcome, iterations } = await solve(
    problem,
    method,
    new Team(backend),
    communicator,
  );
  const input = load(whole.unknowns.length, 2);
  const [v, product] = [Float64Array.from(extended, (i) => input[i]), new Float64Array(extended.length)];
  operator.multiply(v, product);
  const { traffic } = operator;
  results.push({
    own,
    x,
    refilled: ports.length === 2 ? await solveAfterRefill(problem, method, new Team(backend), operator, b) : undefined,
    outcome,
    iterations,
    product,
    dot: operator.dot(v, v),
    diagonal: operator.diagonal(),
    traffic,
  });
}
parentPort.postMessage(results);
