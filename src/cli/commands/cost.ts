import { InputError } from "../../base/errors.js";
import { costCsv, costPlot } from "../../study/cost-files.js";
import { METHOD_TITLES } from "../../study/cost-model.js";
import { type CostOptions, studyCost } from "../../study/cost.js";
import { diskStore } from "../files/cache.js";
import { describeCost } from "./cost-text.js";
import { given, parseList, parseNumber, parseRanges, parseWhole } from "../flags.js";
import { checkStudyFiles, writeStudyFiles } from "../files/study-files.js";
import { print, printJson, progressBar } from "../terminal.js";

export interface CostFlags {
  readonly cell?: string;
  readonly patches?: string;
  readonly size?: string;
  readonly order?: string;
  readonly measure?: boolean;
  readonly solver?: string;
  readonly tol?: string;
  readonly backend?: string;
  readonly threads?: string;
  readonly out?: string[];
  readonly json?: boolean;
}

export async function runCost(flags: CostFlags): Promise<void> {
  const { measure, out = [] } = flags;
  const idle = (["solver", "tol", "backend", "threads"] as const).find((name) => flags[name] !== undefined);
  if (idle && !measure) throw new InputError(`--${idle} has no effect without --measure`);
  checkStudyFiles(out);
  let title = "";
  const report = await studyCost(
    {
      cell: flags.cell === undefined ? undefined : (parseList(flags.cell) as CostOptions["cell"]),
      patches: given("--patches", flags.patches, parseRanges),
      size: given("--size", flags.size, parseRanges),
      order: given("--order", flags.order, parseRanges),
      measure,
      solver: flags.solver as CostOptions["solver"],
      tolerance: given("--tol", flags.tol, parseNumber),
      backend: flags.backend as CostOptions["backend"],
      threads: given("--threads", flags.threads, parseWhole),
      onProgress: progressBar(() => title),
    },
    {
      store: diskStore(),
      onStart: (method, { size, order }) => (title = `${METHOD_TITLES[method]}, Ne ${size}, p ${order}: `),
    },
  );
  writeStudyFiles(
    out,
    () => costCsv(report),
    () => costPlot(report),
  );
  if (flags.json) printJson(report);
  else print(describeCost(report));
}
