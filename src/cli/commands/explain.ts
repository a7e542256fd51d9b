import type { CellType } from "../../elements/cells.js";
import { type ExplainedBlock, explainForm, type Explanation } from "../../explain/explain.js";
import { formFrom } from "../files/inputs.js";
import { given, parsePair, parseWhole } from "../flags.js";
import { print, printJson } from "../terminal.js";
import { columns, counted } from "../text.js";

export interface ExplainFlags {
  readonly cell?: string;
  readonly order?: string;
  readonly set?: string[];
  readonly quadrature?: string;
  readonly latex?: boolean;
  readonly json?: boolean;
}

const LEVELS: Readonly<Record<string, string>> = {
  kernel: "eliminated in the kernel",
  cell: "condensed in the cell",
  patch: "condensed in the patch",
  global: "global",
  recovered: "recovered after the solve",
};

function describe(explanation: Explanation): string {
  const {
    form,
    cell,
    order,
    symmetric,
    negated,
    fields,
    definitions,
    blocks,
    reduced,
    condensation,
    quadrature,
    kernels,
  } = explanation;
  const section = (title: string, rows: string[][]): string[] =>
    rows.length > 0 ? [`${title}\n${columns(rows).replace(/^/gm, "  ")}`] : [];
  const rowsOf = (list: readonly ExplainedBlock[]): string[][] =>
    list.map(({ rows, columns: unknown, formula }) => [`${rows}, ${unknown ?? "right side"}`, formula]);
  const inKernel = fields.filter(({ levels }) => levels.kernel).map(({ name }) => name);
  const signs = negated.length > 0 ? `, with the rows of ${negated.join(" and ")} negated` : "";
  return [
    `${form} on a ${cell} cell at order ${order}: ${symmetric ? "symmetric" : "not symmetric"}${signs}`,
    ...section(
      "Fields, and where a cell's coefficients are found",
      fields.map(({ name, space, levels }) => [
        name,
        space,
        Object.entries(levels)
          .map(([level, count]) => `${count} ${LEVELS[level]}`)
          .join(", "),
      ]),
    ),
    ...section("Blocks, by test function and unknown", rowsOf(blocks)),
    ...section(
      "Matrices",
      Object.entries(definitions).map(([name, formula]) => [name, `= ${formula}`]),
    ),
    ...section(
      `The cell's system K, with ${inKernel.join(" and ")} eliminated`,
      inKernel.length > 0 ? rowsOf(reduced) : [],
    ),
    ...section(
      "The condensed operator S (i: inside a cell, b: on its boundary, p: inside a patch, g: global)",
      condensation.length > 0
        ? condensation.map(({ level, formula, eliminated }) => [
            `in each ${level}`,
            formula,
            `eliminates from ${eliminated.join(", ")}`,
          ])
        : [["S = K"]],
    ),
    ...section(
      "Quadrature (on straight simplices, parts with constant data are tables instead)",
      quadrature.map(({ integral, degree, points }) => [`degree ${degree}`, counted(points, "point"), integral]),
    ),
    ...section("Kernels (those in brackets serve the solve; counts are for a cell with every facet in every set)", [
      ["name", "result", "operations", "code"],
      ...kernels.map(({ name, rows, columns: width, operations, statements, unrolled }) => [
        name,
        `${rows} x ${width}`,
        String(operations),
        `${counted(statements, "statement")}, ${unrolled ? "unrolled" : "with loops"}`,
      ]),
    ]),
  ].join("\n\n");
}

export async function runExplain(formArgument: string, flags: ExplainFlags): Promise<void> {
  const explanation = await explainForm({
    form: formFrom(formArgument),
    cell: flags.cell as CellType | undefined,
    order: given("--order", flags.order, parseWhole),
    set: flags.set?.map((text) => parsePair("--set", text, "kappa=1+x")),
    quadrature: given("--quadrature", flags.quadrature, parseWhole),
  });
  if (flags.json) printJson(explanation);
  else print(flags.latex ? explanation.latex : describe(explanation));
}
