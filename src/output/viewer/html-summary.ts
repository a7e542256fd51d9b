// The part of the page that needs no script: the summary's tables and the solver's history.
import type { Summary } from "../../runtime/results/summary.js";
import { describeCells, withCommas } from "../picture/caption.js";
import { formatNumber, rangeOf } from "../picture/colour-scale.js";
import { escapeMarkup } from "../markup.js";

const CHART = { width: 340, height: 200, left: 44, right: 12, top: 10, bottom: 34 };

const format = (value: number | readonly number[]): string =>
  typeof value === "number" ? formatNumber(value) : `[${value.map(format).join(", ")}]`;

/** Each row starts with its heading. */
function table(rows: readonly (readonly string[])[]): string {
  const line = ([heading, ...cells]: readonly string[]): string =>
    `<tr><th>${escapeMarkup(heading)}</th>${cells.map((cell) => `<td>${escapeMarkup(cell)}</td>`).join("")}</tr>`;
  return `<table>\n${rows.map(line).join("\n")}\n</table>`;
}

function settingRows({ form, order, mesh, roles, unknowns, solver, nullSpace, seconds, backend }: Summary): string[][] {
  const iterations = solver.iterations > 0 ? `, ${solver.iterations} iteration${solver.iterations > 1 ? "s" : ""}` : "";
  return [
    ["form", `${form}, order ${order}`],
    ["mesh", describeCells(mesh)],
    ["measure", format(mesh.measure)],
    ...Object.entries(roles).map(([role, { facets, groups }]) => [
      role,
      `${withCommas(facets)} facet${facets === 1 ? "" : "s"}${groups.length > 0 ? `: ${groups.join(", ")}` : ""}`,
    ]),
    ["unknowns", `${withCommas(unknowns.total)} in all, ${withCommas(unknowns.global)} global`],
    ["solver", `${solver.method}${iterations}, residual ${solver.residual.toExponential(1)}`],
    ...(nullSpace ? [["null space", `a constant, so ${nullSpace.field} has zero mean`]] : []),
    ["time", `${formatNumber(seconds.solution, 2)} s to solve (${backend})`],
  ];
}

/** The relative residual against the iteration, on a logarithmic axis. */
function historyChart({ history, method, residual }: Summary["solver"]): string {
  if (history.length < 2) {
    return `<p>The solver (${method}) took no iterations. The relative residual is ${residual.toExponential(1)}.</p>`;
  }
  const { width, height, left, right, top, bottom } = CHART;
  const logs = history.map((value) => Math.log10(Math.max(value, 1e-17)));
  const [least, most] = rangeOf(logs);
  const [low, high] = [Math.floor(least - 1e-9), Math.ceil(most)];
  const last = history.length - 1;
  const x = (iteration: number): string => (left + ((width - left - right) * iteration) / last).toFixed(1);
  const y = (log: number): string => (top + ((height - top - bottom) * (high - log)) / (high - low)).toFixed(1);
  const marks: string[] = [];
  for (let decade = high; decade >= low; decade -= Math.ceil((high - low) / 6)) {
    marks.push(`<path d="M${left} ${y(decade)}H${width - right}"/>`);
    marks.push(`<text x="${left - 6}" y="${y(decade)}" dy="4" text-anchor="end">${decade ? `1e${decade}` : 1}</text>`);
  }
  for (let iteration = 0; iteration <= last; iteration += Math.ceil(last / 6)) {
    marks.push(`<text x="${x(iteration)}" y="${height - bottom + 15}" text-anchor="middle">${iteration}</text>`);
  }
  return [
    `<svg id="history" viewBox="0 0 ${width} ${height}" role="img" aria-label="The relative residual at each iteration">`,
    ...marks,
    `<text x="${x(last / 2)}" y="${height - 3}" text-anchor="middle">relative residual by iteration</text>`,
    `<polyline points="${logs.map((log, iteration) => `${x(iteration)},${y(log)}`).join(" ")}"/>`,
    `</svg>`,
  ].join("\n");
}

export function summarySections(summary: Summary): string {
  const fields = Object.entries(summary.fields).flatMap(([name, { integral, norm, error, probes = [] }]) => [
    [name, "integral", format(integral)],
    ["", "L2 norm", format(norm)],
    ...(error === undefined ? [] : [["", "L2 error", error.toExponential(2)]]),
    ...probes.map((value, index) => ["", `probe ${index + 1}`, format(value)]),
  ]);
  const reports = Object.entries(summary.reports).flatMap(([name, { total, groups }]) => [
    [name, "total", format(total)],
    ...Object.entries(groups).map(([group, value]) => ["", group, format(value)]),
  ]);
  return [
    ...summary.warnings.map((warning) => `<p class="warning">${escapeMarkup(warning.replaceAll("\n", " "))}</p>`),
    `<h2>Summary</h2>\n${table(settingRows(summary))}`,
    `<h2>Fields</h2>\n${table(fields)}`,
    ...(reports.length > 0 ? [`<h2>Reports</h2>\n${table(reports)}`] : []),
    `<h2>Convergence</h2>\n${historyChart(summary.solver)}`,
  ].join("\n");
}
