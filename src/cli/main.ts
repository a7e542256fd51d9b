import { fileURLToPath } from "node:url";
import { CommanderError } from "commander";
import { InputError, SolveError } from "../base/errors.js";
import { launchWorkersWith } from "../machine/platforms/workers.js";
import { isFailedAllocation, outOfMemory } from "../machine/process-limits.js";
import { type Failure, Stopped } from "../mpi/alarm.js";
import { commands } from "./commands/program.js";
import { runOnRanks } from "./ranks.js";
import { clearProgress, requirePrinted } from "./terminal.js";

const EXIT = { fault: 1, badInput: 2, noSolution: 3 };

/** What went wrong, and the exit status. */
function explain(error: unknown): Failure {
  if (error instanceof Stopped) return error.failure;
  if (error instanceof CommanderError) return { status: EXIT.badInput, message: "" };
  if (error instanceof InputError) return { status: EXIT.badInput, message: error.message };
  if (error instanceof SolveError) return { status: EXIT.noSolution, message: error.message };
  if (isFailedAllocation(error)) return explain(outOfMemory(error.message));
  const message = `fcc failed, through a fault of its own or of the system:\n${error instanceof Error ? error.stack : error}`;
  return { status: EXIT.fault, message };
}

/** Node would exit with 0 once nothing is left to wait for, even if the command still awaits something. */
function failureToFinish(): Promise<never> {
  return new Promise((_, reject) => {
    process.once("beforeExit", () => reject(new Error("the command stopped before it had finished")));
  });
}

async function runCommand(): Promise<void> {
  try {
    await Promise.race([commands().parseAsync(), failureToFinish()]);
  } catch (error) {
    const onlyShowedHelp = error instanceof CommanderError && error.exitCode === 0;
    if (!onlyShowedHelp) throw error;
  }
  requirePrinted();
}

launchWorkersWith(fileURLToPath(new URL("launch-worker.cjs", import.meta.url)));
void runOnRanks(runCommand, explain).finally(clearProgress);
