// How one patch's product and interior factor grow with its size, and how a sparse factor compares with a dense inverse.
import { prepare } from "../../src/index.js";
import { type Line, type Panel, plot } from "../../src/output/plot/plot.js";
import { type MethodName, type PatchLayout, predict } from "../../src/study/cost-model.js";
import { type Counts, countsOf, problemOf } from "../../src/study/measure.js";
import { bullets, grouped, rounded, type SectionOutput, table } from "./section.js";

const SERIES = [
  { cell: "quad", dim: 2, order: 3, sizes: [1, 2, 4, 8, 16, 32, 64] },
  { cell: "hex", dim: 3, order: 2, sizes: [1, 2, 3, 4, 6, 8] },
] as const;
/** One patch is all that the paper counts. The product runs over its boundary values although all are fixed. */
const PATCHES = 1;
const TIMING_MILLISECONDS = 150;

interface Product extends Counts {
  readonly microseconds: number;
}

interface Step {
  readonly size: number;
  readonly hdg: Product;
  readonly cghdg: Product;
  readonly denseValues: number;
}

async function productOf(method: MethodName, layout: PatchLayout): Promise<Product> {
  const problem = await prepare({ ...problemOf(method, layout), solver: "pcg", threads: 1 });
  const { operator } = problem.lastSystem.condensed;
  const [x, y] = [1, 0].map((value) => new Float64Array(operator.extendedSize).fill(value));
  let least = Infinity;
  for (const end = performance.now() + TIMING_MILLISECONDS; performance.now() < end;) {
    const start = performance.now();
    operator.multiply(x, y);
    least = Math.min(least, performance.now() - start);
  }
  const counts = countsOf(problem);
  await problem.release();
  return { ...counts, microseconds: 1000 * least };
}

/** The power of Ne over the last doubling. */
function power(steps: readonly Step[], value: (step: Step) => number): string {
  const last = steps.at(-1)!;
  return Math.log2(value(last) / value(steps.find(({ size }) => 2 * size === last.size)!)).toFixed(1);
}

function panelsOf(title: string, steps: readonly Step[]): Panel[] {
  const line = (label: string, style: number, value: (step: Step) => number): Line => ({
    label,
    style,
    points: steps.map((step) => [step.size, value(step)]),
  });
  const panel = (what: string, label: string, lines: Line[]): Panel => ({
    title: `${title}: ${what}`,
    lines,
    x: { label: "patch size Ne", scale: "log2" },
    y: { label, scale: "log" },
  });
  return [
    panel("one product", "microseconds", [
      line("HDG", 1, ({ hdg }) => hdg.microseconds),
      line("CG-HDG", 2, ({ cghdg }) => cghdg.microseconds),
    ]),
    panel("interior solve", "stored values", [
      line("HDG", 1, ({ hdg }) => hdg.factorValues),
      line("CG-HDG", 2, ({ cghdg }) => cghdg.factorValues),
      line("CG-HDG with a dense inverse", 0, ({ denseValues }) => denseValues),
    ]),
  ];
}

function findings(dim: number, steps: readonly Step[]): string[] {
  const { size, hdg, cghdg, denseValues } = steps.at(-1)!;
  const powers = (value: (product: Product) => number): string =>
    `Ne^${power(steps, (step) => value(step.cghdg))} (HDG: Ne^${power(steps, (step) => value(step.hdg))})`;
  return [
    `In ${dim}D, from Ne = ${size / 2} to ${size}, the product's operations grow as ${powers((each) => each.operations)} ` +
      `and its time as ${powers((each) => each.microseconds)}.`,
    `In ${dim}D the sparse factor grows as ${powers((each) => each.factorValues)}, and the dense inverse as ` +
      `Ne^${power(steps, (step) => step.denseValues)}. At Ne = ${size} the dense inverse holds ` +
      `${rounded(denseValues / cghdg.factorValues)} times the values of the sparse factor, which holds ` +
      `${rounded(cghdg.factorValues / hdg.factorValues)} times those of HDG's factors.`,
  ];
}

export default async function growth(): Promise<SectionOutput> {
  const panels: Panel[] = [];
  const rows: (string | number)[][] = [];
  const sentences: string[] = [];
  for (const { cell, dim, order, sizes } of SERIES) {
    const steps: Step[] = [];
    for (const size of sizes) {
      const layout = { cell, order, size, patches: PATCHES };
      const denseValues = predict("cghdg", layout).inverseValues.exact!;
      steps.push({ size, denseValues, hdg: await productOf("hdg", layout), cghdg: await productOf("cghdg", layout) });
    }
    panels.push(...panelsOf(`${cell}, p = ${order}`, steps));
    sentences.push(...findings(dim, steps));
    for (const { size, hdg, cghdg, denseValues } of steps.slice(1)) {
      const counts = [hdg.operations, cghdg.operations, hdg.factorValues, cghdg.factorValues, denseValues];
      rows.push([cell, order, size, ...counts.map(grouped)]);
    }
  }
  const header = ["cell", "p", "Ne", "product's operations: HDG", "CG-HDG", "interior values: HDG"];
  return {
    blocks: {
      "growth-table": table([...header, "CG-HDG, sparse", "CG-HDG, dense"], rows),
      growth: bullets(sentences),
    },
    files: { "growth.svg": plot("The product and the interior solve of one patch, by its size", panels) },
  };
}
