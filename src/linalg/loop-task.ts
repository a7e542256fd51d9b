// A routine's loop as a task: each thread calls the routine on some pieces of the range.
import type { BankHandle } from "../machine/bank.js";
import { defineTask, type Step, type Task, type Thread } from "../machine/thread.js";
import { type Routines, routinesFor } from "./dispatch.js";
import { takingShares } from "./shares.js";

/** An argument in a list gives each thread its own. */
export type Argument = number | ArrayBufferView | ArrayBufferView[];

export interface LoopContext {
  readonly bank: BankHandle;
  readonly name: keyof Routines;
  readonly count: number;
  readonly grain: number;
  /** The pieces in the order in which they are shared out, if that is not their own. */
  readonly order?: readonly number[];
  readonly args: Argument[];
  /** Whether a thread may take another's pieces. */
  readonly mayShare: boolean;
  /** What the routine returned for each piece. */
  readonly results: Float64Array;
  /** For each piece, the last round in which a thread took it. */
  readonly claims: Int32Array;
}

/** Its step takes two arguments for the routine, and a round that is new each time. */
function startLoop(context: LoopContext, thread: Thread): Step {
  const { count, grain, results, claims, order } = context;
  const routine = routinesFor(context.bank)[context.name] as (...args: unknown[]) => number | undefined;
  const bound = context.args.map((arg) => (Array.isArray(arg) ? arg[thread.index] : arg));
  const call = [0, 0, ...bound, 0, 0];
  const run = takingShares(thread, Math.ceil(count / grain), context.mayShare ? claims : undefined, (place) => {
    const piece = order ? order[place] : place;
    call[0] = piece * grain;
    call[1] = Math.min(count, (piece + 1) * grain);
    results[piece] = routine(...call) ?? 0;
  });
  return (a = 0, b = 0, round = 0) => {
    call[call.length - 2] = a;
    call[call.length - 1] = b;
    run(round);
  };
}

export const loopTask: Task<LoopContext> = /* @__PURE__ */ defineTask(
  "iterative loop",
  startLoop,
  ({ mayShare }) => mayShare,
);
