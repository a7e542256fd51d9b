// The time that each method needs to reach a given error, as the mesh is refined at one order.
import { groupBy } from "../../src/base/collections.js";
import { type CellType, REFERENCE_CELLS } from "../../src/elements/cells.js";
import { type Panel, plot, type Point } from "../../src/output/plot/plot.js";
import { METHOD_TITLES, type MethodName, METHODS } from "../../src/study/cost-model.js";
import { bullets, rounded, type SectionOutput, span, table } from "./section.js";
import { AGAIN, best, type Metric, ONCE, type Trial, trialsOf } from "./trials.js";

interface Race {
  readonly cell: CellType;
  readonly order: number;
  readonly target: number;
  /** Of CG-HDG's patches. */
  readonly size: number;
  /** Squares or cubes along an axis. Each method goes on until it has passed the target. */
  readonly widths: readonly number[];
}

const RACES: readonly Race[] = [
  { cell: "tri", order: 4, target: 1e-7, size: 8, widths: [16, 24, 32, 48, 64, 96, 128] },
  { cell: "quad", order: 4, target: 1e-8, size: 8, widths: [16, 24, 32, 48, 64, 96, 128] },
  { cell: "tet", order: 3, target: 3e-4, size: 1, widths: [3, 4, 5, 6, 8, 10] },
  { cell: "hex", order: 3, target: 5e-5, size: 2, widths: [4, 6, 8, 10, 12] },
];
const EXACT: Readonly<Record<number, string>> = {
  2: "sin(11*x + 1)*cos(9*y)",
  3: "sin(5*x + 1)*cos(4*y)*cos(3*z + 1)",
};
/** About the solution's wave number. The default suits slower solutions, and here it would multiply HDG's error. */
const TAU: Readonly<Record<number, number>> = { 2: 14, 3: 7 };
const METRICS = [ONCE, AGAIN];

const errorOf = (trial: Trial): number => trial.summary.fields.u.error!;

async function run({ cell, order, target, size, widths }: Race, method: MethodName): Promise<Trial[]> {
  const { dim } = REFERENCE_CELLS[cell];
  const data = { exact: EXACT[dim], set: method === "cg" ? [] : [["tau", TAU[dim]] as const] };
  const trials: Trial[] = [];
  for (const width of widths) {
    trials.push(...(await trialsOf(method, { cell, order, size, patches: width / size }, data)));
    if (width !== widths[0] && errorOf(trials.at(-1)!) <= target) return trials;
  }
  throw new Error(`${method} does not reach an error of ${target} on ${cell} cells`);
}

/** Time and error on each mesh, with the solver that is faster there. */
function curveOf(trials: readonly Trial[], method: MethodName, metric: Metric): Point[] {
  const own = trials.filter((trial) => trial.method === method);
  return groupBy(own, ({ patches }) => patches)
    .map((pair) => best(pair, method, metric))
    .map((trial) => [metric.of(trial), errorOf(trial)]);
}

/** Along the straight line, on log axes, between the last two meshes. */
function timeTo(target: number, curve: readonly Point[]): number {
  const [[coarseTime, coarseError], [fineTime, fineError]] = curve.slice(-2);
  return coarseTime * (fineTime / coarseTime) ** (Math.log(target / coarseError) / Math.log(fineError / coarseError));
}

export default async function accuracy(): Promise<SectionOutput> {
  const results: (Race & { trials: Trial[] })[] = [];
  for (const race of RACES) {
    const trials: Trial[] = [];
    for (const method of METHODS) trials.push(...(await run(race, method)));
    results.push({ ...race, trials });
  }
  const time = ({ target, trials }: (typeof results)[number], method: MethodName, metric: Metric): number =>
    timeTo(target, curveOf(trials, method, metric));
  const panels = results.map(({ cell, order, target, trials }): Panel => ({
    title: `${cell}, p = ${order}`,
    x: { label: `${ONCE.title} (${ONCE.unit})`, scale: "log" },
    y: { label: "L2 error of u", scale: "log" },
    level: target,
    lines: METHODS.map((method, style) => ({
      label: METHOD_TITLES[method],
      style,
      points: curveOf(trials, method, ONCE),
    })),
  }));
  const header = METRICS.flatMap(({ title, unit }) =>
    METHODS.map((method, k) => `${k === 0 ? `${title} (${unit}): ` : ""}${METHOD_TITLES[method]}`),
  );
  const rows = results.map((result) => [
    result.cell,
    result.order,
    result.size,
    result.target.toExponential(),
    ...METRICS.flatMap((metric) => METHODS.map((method) => rounded(time(result, method, metric)))),
  ]);
  const findings = groupBy(results, ({ cell }) => REFERENCE_CELLS[cell].dim).map((group) => {
    const against = (rival: MethodName, metric: Metric): string =>
      span(group.map((result) => time(result, "cghdg", metric) / time(result, rival, metric)));
    return (
      `In ${REFERENCE_CELLS[group[0].cell].dim}D, CG-HDG reaches the error in ${against("hdg", ONCE)} times HDG's time ` +
      `and ${against("cg", ONCE)} times CG's. One more solve takes ${against("hdg", AGAIN)} and ${against("cg", AGAIN)} times theirs.`
    );
  });
  return {
    blocks: {
      accuracy: table(["cell", "p", "Ne", "error", ...header], rows),
      "accuracy-findings": bullets(findings),
    },
    files: { "accuracy.svg": plot("The error against the time to reach it", panels) },
  };
}
