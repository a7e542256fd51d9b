// The cost model as a CSV table and as the paper's plot.
import { groupBy } from "../base/collections.js";
import { type Line, type Panel, plot } from "../output/plot/plot.js";
import type { CostReport, LayoutCost } from "./cost.js";
import { METHOD_TITLES, METHODS } from "./cost-model.js";
import { csv } from "./csv.js";

export function costCsv({ layouts }: CostReport): string {
  const rows = layouts.flatMap(({ cell, patches, size, order, methods }) =>
    METHODS.flatMap((method) =>
      Object.entries(methods[method]).map(([quantity, { printed, exact, measured }]) => {
        return [cell, patches, size, order, method, quantity, printed, exact, measured];
      }),
    ),
  );
  return csv([["cell", "patches", "size", "order", "method", "quantity", "printed", "exact", "measured"], ...rows]);
}

const AXES = {
  size: { symbol: "Ne", label: "patch size Ne" },
  order: { symbol: "p", label: "order p" },
  patches: { symbol: "P", label: "patches along an axis P" },
};
type Variable = keyof typeof AXES;

/** A method gets a second line only where the paper's count is not the exact one. */
function linesOf(layouts: readonly LayoutCost[], variable: Variable): Line[] {
  return METHODS.flatMap((method, style): Line[] => {
    const counts = layouts.map(({ methods }) => methods[method].operations);
    const line = (source: "exact" | "printed", label: string): Line => ({
      label,
      style,
      faint: source === "printed",
      points: layouts.map((layout, k) => [layout[variable], counts[k][source] ?? NaN]),
    });
    const title = METHOD_TITLES[method];
    const differs = counts.some(({ printed, exact }) => printed !== null && Math.abs(printed / exact! - 1) > 1e-12);
    return differs ? [line("exact", title), line("printed", `${title} as printed`)] : [line("exact", title)];
  });
}

/** The operations of one product against the first of Ne, p and P that varies, with a panel for each other choice. */
export function costPlot({ layouts }: CostReport): string {
  const variables = Object.keys(AXES) as Variable[];
  const variable = variables.find((name) => layouts.some((layout) => layout[name] !== layouts[0][name])) ?? "size";
  const others = variables.filter((name) => name !== variable);
  const titleOf = (layout: LayoutCost): string =>
    [layout.cell, ...others.map((name) => `${AXES[name].symbol} = ${layout[name]}`)].join(", ");
  const panels = groupBy(layouts, titleOf).map((group): Panel => ({
    title: titleOf(group[0]),
    x: { label: AXES[variable].label, scale: "log2" },
    y: { label: "operations in one product", scale: "log" },
    lines: linesOf(group, variable),
  }));
  return plot("The cost of one product with the condensed matrix", panels);
}
