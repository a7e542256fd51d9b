import { InputError } from "../../src/base/errors.js";
import { routinesFor } from "../../src/linalg/dispatch.js";
import type { BankHandle } from "../../src/machine/bank.js";
import { drain } from "../../src/machine/team.js";
import { defineTask } from "../../src/machine/thread.js";

/** In each round every thread writes its own entry, and then adds up everyone's. */
export const relay = defineTask<{ board: Int32Array; totals: Int32Array }>("relay", ({ board, totals }, thread) => {
  return (rounds) => {
    for (let round = 1; round <= rounds; round++) {
      board[thread.index] = round;
      thread.barrier();
      totals[thread.index] += board.reduce((a, b) => a + b);
      thread.barrier();
    }
  };
});

export const tally = defineTask<Int32Array>("tally", (counts, thread) =>
  drain(thread, (item, amount) => Atomics.add(counts, item, amount)),
);

export const clear = defineTask<{ bank: BankHandle; values: Float64Array }>("clear", ({ bank, values }, thread) => {
  const quads = values.length / 4;
  return () => routinesFor(bank).clearFront(values, 4 * thread.from(quads), 4 * thread.to(quads));
});

export const fail = defineTask<{ culprit: number; how: string }>("fail", ({ culprit, how }, thread) => () => {
  if (thread.index === culprit) {
    if (how === "exit") process.exit(1);
    if (how === "memory") new ArrayBuffer(2 ** 50);
    throw how === "input" ? new InputError("a bad datum") : new Error("a broken step");
  }
  thread.barrier();
});

/** Counts each item, and notes which threads came. A worker may be slow, or fail. */
export const volunteer = defineTask<{ counts: Int32Array; came: Int32Array; fails?: boolean }>(
  "volunteer",
  ({ counts, came, fails }, thread) => {
    const step = drain(thread, (item, pause) => {
      if (thread.index > 0 && fails) throw new Error("a broken volunteer");
      if (pause > 0) Atomics.wait(came, came.length - 1, 0, thread.index > 0 ? pause : pause / 10);
      counts[item]++;
    });
    return (...args) => {
      came[thread.index] = 1;
      step(...args);
    };
  },
  () => true,
);

export const tasks = [relay, tally, clear, fail, volunteer];
