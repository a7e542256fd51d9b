import { CommanderError } from "commander";
import { InputError, SolveError } from "../base/errors.js";
import { type Failure, Stopped } from "../mpi/alarm.js";
import { commands } from "./commands.js";
import { runOnRanks } from "./ranks.js";
import { clearProgress } from "./terminal.js";

const EXIT = { fault: 1, badInput: 2, noSolution: 3 };

/** What went wrong, and the exit status. */
function explain(error: unknown): Failure {
  if (error instanceof Stopped) return error.failure;
  if (error instanceof CommanderError) return { status: error.exitCode === 0 ? 0 : EXIT.badInput, message: "" };
  if (error instanceof InputError) return { status: EXIT.badInput, message: error.message };
  if (error instanceof SolveError) return { status: EXIT.noSolution, message: error.message };
  if (error instanceof RangeError && /alloc|memory|array length/i.test(error.message))
    return { status: EXIT.badInput, message: `the problem is too large for this machine's memory (${error.message})` };
  const message = `fcc failed, through a fault of its own or of the system:\n${error instanceof Error ? error.stack : error}`;
  return { status: EXIT.fault, message };
}

void runOnRanks(() => commands().parseAsync(), explain).finally(clearProgress);
