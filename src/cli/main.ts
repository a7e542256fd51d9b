import { CommanderError } from "commander";
import { InputError, SolveError } from "../base/errors.js";
import { commands } from "./commands.js";
import { clearProgress, printError } from "./terminal.js";

const EXIT = { fault: 1, badInput: 2, noSolution: 3 };

/** Says what went wrong, and returns the exit status. */
function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.badInput;
  if (error instanceof InputError || error instanceof SolveError) {
    printError(error.message);
    return error instanceof InputError ? EXIT.badInput : EXIT.noSolution;
  }
  if (error instanceof RangeError && /alloc|memory|array length/i.test(error.message)) {
    printError(`the problem is too large for this machine's memory (${error.message})`);
    return EXIT.badInput;
  }
  printError(
    `fcc failed, through a fault of its own or of the system:\n${error instanceof Error ? error.stack : error}`,
  );
  return EXIT.fault;
}

commands()
  .parseAsync()
  .catch((error: unknown) => (process.exitCode = report(error)))
  .finally(clearProgress);
