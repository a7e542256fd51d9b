import type { Summary } from "../../runtime/results/summary.js";
import { columns, counted, describeCells, short } from "../text.js";

const milliseconds = (seconds: number): string =>
  seconds < 1 ? `${(1000 * seconds).toFixed(0)} ms` : `${seconds.toFixed(2)} s`;

/** The summary of a solve, for people. */
export function describeSolve(summary: Summary, probes: readonly (readonly number[])[] = []): string {
  const { form, order, mesh, roles, unknowns, solver, nullSpace, fields, reports, seconds, backend, threads, ranks } =
    summary;
  const patches = mesh.patches > 1 ? ` in ${counted(mesh.patches, "patch", "patches")}` : "";
  const iterations = solver.method === "direct" ? "" : `, ${counted(solver.iterations, "iteration")}`;
  const workers = [backend, counted(threads, "thread"), ...(ranks > 1 ? [counted(ranks, "rank")] : [])].join(", ");
  const setting = columns([
    ["form", `${form}, order ${order}`],
    ["mesh", `${describeCells(mesh.cells)}${patches}, measure ${short(mesh.measure)}`],
    ...Object.entries(roles).map(([role, { facets, groups }]) => [
      role,
      facets > 0 ? `${counted(facets, "facet")}${groups.length > 0 ? `: ${groups.join(", ")}` : ""}` : "no facets",
    ]),
    ["unknowns", `${counted(unknowns.total, "in all", "in all")}, ${counted(unknowns.global, "global", "global")}`],
    [
      "solver",
      `${solver.method}${solver.operator === "matrix-free" ? ", matrix-free" : ""}${iterations}, residual ${solver.residual.toExponential(1)}`,
    ],
    ...(nullSpace
      ? [
          [
            "null space",
            `a constant, so ${nullSpace.field} has zero mean; the load was projected, and was ${short(100 * nullSpace.imbalance)} % out of balance`,
          ],
        ]
      : []),
    ["time", `${milliseconds(seconds.solution)} to solve (${workers}), ${milliseconds(seconds.compile)} to compile`],
  ]);
  const hasErrors = Object.values(fields).some(({ error }) => error !== undefined);
  const values = columns([
    [
      "field",
      "integral",
      "L2 norm",
      ...(hasErrors ? ["L2 error"] : []),
      ...probes.map((point) => `at (${point.join(", ")})`),
    ],
    ...Object.entries(fields).map(([name, { integral, norm, error, probes: at = [] }]) => [
      name,
      short(integral),
      short(norm),
      ...(hasErrors ? [error?.toExponential(2) ?? ""] : []),
      ...at.map(short),
    ]),
  ]);
  const sums = Object.entries(reports).map(([name, { total, groups }]) =>
    columns([[name, short(total)], ...Object.entries(groups).map(([group, value]) => [`  ${group}`, short(value)])]),
  );
  return [setting, values, ...sums].join("\n\n");
}
