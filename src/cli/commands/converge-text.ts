// A convergence study for people. Rows are printed as they finish, so columns have set widths.
import { groupBy } from "../../base/collections.js";
import { cellCount, fieldsWithErrors, type Row } from "../../study/converge-files.js";
import { columns } from "../text.js";

type Column = readonly [title: string, width: number, text: string];

const fixed = (value: number | undefined, digits: number): string =>
  Number.isFinite(value) ? value!.toFixed(digits) : "-";

/** Over orders there is no rate, so `fall` gives the error of the row before over this one's. */
function columnsOf({ run }: Row, before: Row | undefined, refined: boolean): Column[] {
  const errors = fieldsWithErrors([run]).flatMap((name): Column[] => {
    const { error, rate } = run.fields[name];
    const fall = before && before.run.fields[name].error! / error!;
    return [
      [`${name} error`, 9, error!.toExponential(2)],
      refined ? ["rate", 5, fixed(rate, 2)] : ["fall", 7, fall! >= 1e5 ? fall!.toExponential(0) : fixed(fall, 1)],
    ];
  });
  return [
    ["p", 2, String(run.order)],
    ["cells", 8, String(cellCount(run))],
    ["patches", 7, String(run.mesh.patches)],
    ["unknowns", 9, String(run.unknowns.total)],
    ["global", 8, String(run.unknowns.global)],
    ...errors,
    ["seconds", 7, run.seconds.solution.toFixed(3)],
  ];
}

/** The last row's line, under a heading if it is its form's first. */
export function describeLastRow(rows: readonly Row[], refined: boolean): string {
  const row = rows.at(-1)!;
  const before = rows.at(-2)?.label === row.label ? rows.at(-2) : undefined;
  const cells = columnsOf(row, before, refined);
  const line = (part: 0 | 2): string =>
    cells.map((cell) => cell[part].padStart(Math.max(cell[1], cell[0].length))).join("  ");
  return before ? line(2) : [...(rows.length > 1 ? [""] : []), row.label, line(0), line(2)].join("\n");
}

/** The error of each form's first field, with the forms side by side. */
export function describeSideBySide(rows: readonly Row[]): string {
  const forms = groupBy(rows, ({ label }) => label);
  const firstField = (form: Row[]): string => fieldsWithErrors([form[0].run])[0];
  const lines = forms[0].map(({ run }, step) => [
    String(run.order),
    String(cellCount(run)),
    ...forms.map((form) => {
      const { error, rate } = form[step]?.run.fields[firstField(form)] ?? {};
      return `${error?.toExponential(2) ?? "-"}${rate === undefined ? "" : ` (${fixed(rate, 2)})`}`;
    }),
  ]);
  return columns([["p", "cells", ...forms.map((form) => `${form[0].label}: ${firstField(form)}`)], ...lines]);
}
