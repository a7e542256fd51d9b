import { existsSync } from "node:fs";
import { InputError } from "../../base/errors.js";
import { readForm } from "../../api/forms.js";
import { convergenceCsv, convergencePlot, type Row } from "../../study/converge-files.js";
import { studyConvergence } from "../../study/converge.js";
import { diskStore } from "../files/cache.js";
import { describeLastRow, describeSideBySide } from "./converge-text.js";
import { formFrom, meshFrom } from "../files/inputs.js";
import { given, parseRanges, parseWhole, type ProblemFlags, problemOptions } from "../flags.js";
import { checkStudyFiles, writeStudyFiles } from "../files/study-files.js";
import { print, printJson, printWarning, progressBar } from "../terminal.js";

export interface ConvergeFlags extends ProblemFlags {
  readonly order?: string;
  readonly refine?: string;
  readonly out?: string[];
}

/** Forms that share a name go by their arguments, and then by their places. */
function labelsOf(names: readonly string[], formArguments: readonly string[]): string[] {
  const isShared = (list: readonly string[], k: number): boolean => list.indexOf(list[k]) !== list.lastIndexOf(list[k]);
  const labels = names.map((name, k) => (isShared(names, k) ? formArguments[k] : name));
  return labels.map((label, k) => (isShared(labels, k) ? `${label} (${k + 1})` : label));
}

export async function runConverge(formArguments: readonly string[], flags: ConvergeFlags): Promise<void> {
  const { exact, out = [], json } = flags;
  const order = given("--order", flags.order, parseRanges);
  const refine = given("--refine", flags.refine, parseWhole);
  if (exact === undefined) throw new InputError('converge needs --exact, as in --exact "sin(x)*exp(y)"');
  if (order === undefined && refine === undefined)
    throw new InputError("converge needs orders, as in --order 1..8, or refinements, as in --refine 3");
  checkStudyFiles(out);
  const forms = formArguments.map(formFrom);
  const labels = labelsOf(
    forms.map((form) => readForm(form).name),
    formArguments,
  );
  const mesh = await meshFrom(flags.mesh);
  const options = problemOptions(flags, typeof mesh === "string" ? [] : mesh.groups.map(({ name }) => name));

  const rows: Row[] = [];
  const warned = new Set<string>();
  let title = "";
  const report = (paths: readonly string[]): void => {
    if (json) printJson({ runs: rows.map(({ run }) => run) });
    else if (rows.at(-1)!.label !== rows[0].label) print(`\n${describeSideBySide(rows)}`);
    writeStudyFiles(
      paths,
      () => convergenceCsv(rows),
      () => convergencePlot(rows),
    );
  };
  try {
    await studyConvergence(
      {
        ...options,
        forms,
        mesh,
        exact,
        order,
        refine,
        onProgress: progressBar(() => title),
        onRun(run, { form, level }) {
          rows.push({ label: labels[form], level, run });
          if (!json) print(describeLastRow(rows, Boolean(refine)));
        },
      },
      {
        store: diskStore(),
        onStart: (_, done, total) => (title = `run ${done + 1} of ${total}: `),
        onWarning(warning) {
          if (!warned.has(warning)) printWarning(warning);
          warned.add(warning);
        },
      },
    );
  } catch (error) {
    if (rows.length === 0) throw error;
    // The finished runs go to new files, but never replace the results of an earlier study.
    const kept = out.filter((path) => existsSync(path));
    report(out.filter((path) => !kept.includes(path)));
    printWarning(`run ${rows.length + 1} failed${kept.map((path) => `; '${path}' is left as it was`).join("")}`);
    throw error;
  }
  report(out);
}
