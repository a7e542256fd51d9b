import { prepareProblem } from "../../api/prepare.js";
import { Stopwatch } from "../../base/stopwatch.js";
import { diskStore } from "../files/cache.js";
import { formFrom, meshFrom } from "../files/inputs.js";
import { given, parseWhole, type ProblemFlags, problemOptions } from "../flags.js";
import { checkOutputs, type OutputFlags, writeOutputs, writesMatrix } from "../files/outputs.js";
import { checkRanks, ranks } from "../ranks.js";
import { describeSolve } from "./solve-text.js";
import { print, printJson, printWarning, progressBar } from "../terminal.js";

export interface SolveFlags extends ProblemFlags, OutputFlags {
  readonly order?: string;
}

export async function runSolve(formArgument: string, flags: SolveFlags): Promise<void> {
  const watch = new Stopwatch();
  const order = given("--order", flags.order, parseWhole);
  const form = formFrom(formArgument);
  const mesh = await meshFrom(flags.mesh);
  watch.lap("read");
  const options = problemOptions(flags, typeof mesh === "string" ? [] : mesh.groups.map(({ name }) => name));
  checkRanks(form, mesh, options.threads);
  checkOutputs(flags, form, mesh, ranks().communicator);
  const problem = await prepareProblem(
    { ...options, form, mesh, order, onProgress: progressBar() },
    { ...ranks(), watch, store: diskStore(), onWarning: printWarning },
  );
  // The problem is never released: the process is about to end, and idle workers do not hold it up.
  const solution = await (writesMatrix(flags) ? problem.solve() : problem.solveLast());
  await writeOutputs(flags, problem, solution, ranks().communicator);
  if (flags.json) printJson(solution.summary);
  else print(describeSolve(solution.summary, options.probes));
}
