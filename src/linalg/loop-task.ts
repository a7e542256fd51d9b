// A routine's loop as a task: each thread calls the routine on some pieces of the range.
import { BACKENDS } from "../backends/table.js";
import type { BankHandle } from "../machine/bank.js";
import { inNode } from "../machine/platform.js";
import { defineTask, type Task, type Thread } from "../machine/thread.js";
import { firstSeen, type Routines, routinesFor } from "./dispatch.js";
import { nextPlace } from "./routines/work-sharing.js";
import { type Claims, type Share, shareOf } from "./shares.js";

/** An argument in a list gives each thread its own. */
export type Argument = number | ArrayBufferView | ArrayBufferView[];

/** Runs a routine over a range, with up to two more arguments, and sums what it returns. */
export type Loop = (a?: number, b?: number) => number;

export interface LoopContext {
  readonly bank: BankHandle;
  readonly name: keyof Routines;
  readonly count: number;
  readonly grain: number;
  /** The pieces in the order in which they are shared out. */
  readonly order: Int32Array;
  readonly args: Argument[];
  /** Whether a thread may take another's pieces. */
  readonly mayShare: boolean;
  /** What the routine returned for each piece. */
  readonly results: Float64Array;
  readonly claims: Claims;
}

/** For a routine whose loop is not compiled: see scripts/routines/loops.ts. */
function loopInScript({ bank, name, count, grain, order, results }: LoopContext, share: Share, args: unknown[]): Loop {
  const routine = routinesFor(bank)[name] as (...all: unknown[]) => number | undefined;
  const after = (last: number): number => (inNode ? nextPlace(...share, last) : last + 1 < share[0] ? last + 1 : -1);
  return (a = 0, b = 0) => {
    let sum = 0;
    for (let place = after(-1); place >= 0; place = after(place)) {
      const piece = order[place];
      results[piece] = routine(piece * grain, Math.min(count, (piece + 1) * grain), ...args, a, b) ?? 0;
      sum += results[piece];
    }
    return sum;
  };
}

/** One thread's part of a loop. */
export function bindLoop(context: LoopContext, thread: Pick<Thread, "index" | "count">): Loop {
  const { name, count, grain, order, results } = context;
  const share = shareOf(thread, Math.ceil(count / grain), context.claims, context.mayShare);
  const args = context.args.map((arg) => (Array.isArray(arg) ? arg[thread.index] : arg));
  if (!inNode) return loopInScript(context, share, args);
  const { backend, memory } = firstSeen(context.bank);
  const compiled = BACKENDS[backend].bindLoop(memory, name, [...share, count, grain, order, results, ...args]);
  return compiled ? (a = 0, b = 0) => compiled(a, b) : loopInScript(context, share, args);
}

export const loopTask: Task<LoopContext> = /* @__PURE__ */ defineTask<LoopContext>(
  "iterative loop",
  bindLoop,
  ({ mayShare }) => mayShare,
);
