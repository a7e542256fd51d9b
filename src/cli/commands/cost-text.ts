// The cost model for people: one layout in full, or a table for each quantity over many.
import { type CostReport, describeLayout, type Figure, type LayoutCost, OBSERVATIONS } from "../../study/cost.js";
import { METHOD_TITLES, type MethodFormulas, type MethodName, METHODS, QUANTITIES } from "../../study/cost-model.js";
import { columns, counted } from "../text.js";

const TITLES = { ...QUANTITIES, ...OBSERVATIONS };
type Name = keyof typeof TITLES;
const SOURCES: readonly (keyof Figure)[] = ["printed", "exact", "measured"];

const KEY = `Totals are for the whole mesh, and a multiply-add is one operation. A method condenses c cells or patches;
each keeps s rows and eliminates m. "printed" is the paper's formula, and "-" means that there is none.`;

function shown(name: Name, value: number | null | undefined): string {
  if (value === null || value === undefined) return "-";
  if (name.endsWith("Seconds")) return `${(1000 * value).toFixed(1)} ms`;
  return value < 1e12 ? String(value) : value.toExponential(3);
}

/** The first column on the left, and numbers on the right. */
function table(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, k) => rows.reduce((most, row) => Math.max(most, row[k].length), 0));
  return columns(rows.map((row) => row.map((cell, k) => (k === 0 ? cell : cell.padStart(widths[k])))));
}

function describeFormulas(cell: string, method: MethodName, { where, quantities }: MethodFormulas): string {
  const symbols = Object.entries(where).map(([name, formula]) => `${name} = ${formula}`);
  const rows = Object.entries(quantities).map(([name, { printed, exact }]) => [
    `  ${TITLES[name as Name]}`,
    exact ?? "-",
    printed ?? "-",
  ]);
  return `${METHOD_TITLES[method]} on ${cell}: ${symbols.join(", ")}\n${columns([["", "exact", "printed"], ...rows])}`;
}

function describeOne(layout: LayoutCost): string[] {
  const sources = layout.solvers ? SOURCES : SOURCES.slice(0, 2);
  const tables = METHODS.map((method) => {
    const solver = layout.solvers?.[method];
    const title = METHOD_TITLES[method] + (solver ? ` (${solver.method}, ${counted(solver.threads, "thread")})` : "");
    const rows = Object.entries(layout.methods[method]).map(([name, figure]) => [
      `  ${TITLES[name as Name]}`,
      ...sources.map((source) => shown(name as Name, figure[source])),
    ]);
    return table([[title, ...sources], ...rows]);
  });
  return [describeLayout(layout), ...tables];
}

function describeMany(layouts: readonly LayoutCost[]): string[] {
  return (Object.keys(layouts[0].methods[METHODS[0]]) as Name[]).map((name) => {
    const filled = METHODS.flatMap((method) => SOURCES.map((source) => ({ method, source }))).filter(
      ({ method, source }) => layouts.some(({ methods }) => typeof methods[method][name]![source] === "number"),
    );
    const rows = layouts.map(({ cell, patches, size, order, methods }) => [
      ...[cell, patches, size, order].map(String),
      ...filled.map(({ method, source }) => shown(name, methods[method][name]![source])),
    ]);
    const methodRow = ["", "", "", "", ...filled.map(({ method }) => METHOD_TITLES[method])];
    const sourceRow = ["cell", "P", "Ne", "p", ...filled.map(({ source }) => source)];
    return `${TITLES[name]}\n${table([methodRow, sourceRow, ...rows])}`;
  });
}

export function describeCost({ layouts, formulas }: CostReport): string {
  const shownFormulas = Object.entries(formulas).flatMap(([cell, methods]) =>
    METHODS.map((method) => describeFormulas(cell, method, methods[method])),
  );
  return [KEY, ...shownFormulas, ...(layouts.length > 1 ? describeMany(layouts) : describeOne(layouts[0]))].join(
    "\n\n",
  );
}
