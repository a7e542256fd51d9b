// Each method with its best solver, over patch size and order, on a mesh that stays the same as the patches change.
import { groupBy } from "../../src/base/collections.js";
import { CELL_TYPES, type CellType, REFERENCE_CELLS } from "../../src/elements/cells.js";
import { type Panel, plot } from "../../src/output/plot/plot.js";
import { METHOD_TITLES, type MethodName, METHODS } from "../../src/study/cost-model.js";
import { csv } from "../../src/study/csv.js";
import { bullets, rounded, type SectionOutput, span, table } from "./section.js";
import { AGAIN, annotated, best, MEMORY, type Metric, ONCE, SETUP, type Trial, trialsOf } from "./trials.js";

/** For each order, the squares or cubes along an axis. */
const WIDTHS: Readonly<Record<CellType, Readonly<Record<number, number>>>> = {
  tri: { 1: 96, 2: 64, 4: 48, 8: 32 },
  quad: { 1: 128, 2: 64, 4: 48, 8: 32 },
  tet: { 1: 8, 2: 6, 3: 6 },
  hex: { 1: 12, 2: 8, 4: 6 },
};
const SIZES: Readonly<Record<number, readonly number[]>> = { 2: [1, 2, 4, 8, 16], 3: [1, 2, 3, 4] };
const METRICS = [SETUP, ONCE, AGAIN, MEMORY];
const RIVALS: readonly MethodName[] = ["hdg", "cg"];
/** Times closer than this are a draw. */
const NOISE = 1.1;

/** The trials of one cell and order. */
type Case = readonly Trial[];

const dimOf = ([{ cell }]: Case): number => REFERENCE_CELLS[cell].dim;
const sizesOf = (trials: Case): number[] => [...new Set(trials.map(({ size }) => size))];
const ofSize = (trials: Case, size: number): Trial[] => trials.filter((trial) => trial.size === size);

/** Leaves out patches of one cell, which are HDG by another route. */
const combined = (trials: Case): Trial[] =>
  trials.filter(({ method, size, cell }) => method !== "cghdg" || size > 1 || REFERENCE_CELLS[cell].affine);

function ratio(own: Case, rivals: Case, rival: MethodName, metric: Metric): number {
  return metric.of(best(own, "cghdg", metric)) / metric.of(best(rivals, rival, metric));
}

async function runCase(cell: CellType, order: number, width: number): Promise<Case> {
  const sizes = SIZES[REFERENCE_CELLS[cell].dim].filter((size) => width % size === 0);
  const trials: Trial[] = [];
  for (const method of METHODS) {
    for (const size of method === "cghdg" ? sizes : [1])
      trials.push(...(await trialsOf(method, { cell, order, size, patches: width / size })));
  }
  console.error(`sweep: ${cell}, p = ${order}`);
  return trials;
}

function figure(cases: readonly Case[]): string {
  const panels = RIVALS.flatMap((rival) =>
    [ONCE, AGAIN, MEMORY].map((metric): Panel => ({
      title: `${cases[0][0].cell}: ${metric.title}`,
      x: { label: "patch size Ne", scale: dimOf(cases[0]) === 2 ? "log2" : "whole" },
      y: { label: `CG-HDG / ${METHOD_TITLES[rival]}`, scale: "log" },
      level: 1,
      lines: cases.map((trials, style) => ({
        label: `p = ${trials[0].order}`,
        style,
        points: sizesOf(trials).map((size) => [size, ratio(ofSize(trials, size), trials, rival, metric)] as const),
      })),
    })),
  );
  return plot("CG-HDG against HDG and CG, by patch size", panels, 3);
}

function bestTable(cases: readonly Case[], metrics: readonly Metric[]): string {
  const header = metrics.flatMap(({ title, unit }) =>
    METHODS.map((method, k) => `${k === 0 ? `${title} (${unit}): ` : ""}${METHOD_TITLES[method]}`),
  );
  const rows = cases.map((trials) => [
    `${trials[0].cell}:${new Array(dimOf(trials)).fill(trials[0].patches).join("x")}`,
    trials[0].order,
    ...metrics.flatMap((metric) =>
      METHODS.map((method) => best(combined(trials), method, metric)).map((each) => annotated(metric.of(each), each)),
    ),
  ]);
  return table(["mesh", "p", ...header], rows);
}

function scoreTable(cases: readonly Case[]): string {
  const byCell = groupBy(cases, ([{ cell }]) => cell);
  const rows = RIVALS.flatMap((rival) =>
    byCell.map((group) => [
      METHOD_TITLES[rival],
      group[0][0].cell,
      ...METRICS.map((metric) => {
        const ratios = group.map((trials) => ratio(combined(trials), trials, rival, metric));
        const won = group.filter((_, k) => ratios[k] < 1 / NOISE).map(([{ order }]) => order);
        return won.length > 0 ? `**${span(ratios)}** (p = ${won.join(", ")})` : span(ratios);
      }),
    ]),
  );
  return table(["against", "cell", ...METRICS.map(({ title }) => title)], rows);
}

function findings(cases: readonly Case[]): string {
  const sentences = RIVALS.flatMap((rival) =>
    groupBy(cases, dimOf).map((group) => {
      const clauses = METRICS.map((metric) => {
        const ratios = group.map((trials) => ratio(combined(trials), trials, rival, metric));
        const [wins, losses] = [ratios.filter((r) => r < 1 / NOISE), ratios.filter((r) => r > NOISE)];
        return `wins ${wins.length} and loses ${losses.length} in ${metric.title}`;
      });
      return `Against ${METHOD_TITLES[rival]} in ${dimOf(group[0])}D, of ${group.length} cases CG-HDG ${clauses.join("; ")}.`;
    }),
  );
  const iterations = METHODS.map((method) => {
    const counts = cases.flatMap(combined).filter((trial) => trial.method === method && trial.solver === "pcg");
    const needed = counts.map((trial) => trial.iterations);
    return `${span(needed, String)} for ${METHOD_TITLES[method]}`;
  });
  return bullets([...sentences, `PCG's iterations run from ${iterations.join(", ")}.`]);
}

/** What each patch size costs over the best one, as the geometric mean over a cell's orders. */
function patchTable(cases: readonly Case[]): string {
  const rows = groupBy(cases, ([{ cell }]) => cell).flatMap((group) =>
    SIZES[dimOf(group[0])].map((size) => {
      const having = group.filter((trials) => sizesOf(trials).includes(size));
      const [{ summary }] = ofSize(having[0], size).filter(({ method }) => method === "cghdg");
      const means = [ONCE, AGAIN, MEMORY].map((metric) => {
        const logs = having.map((trials) => Math.log(ratio(ofSize(trials, size), trials, "cghdg", metric)));
        return Math.exp(logs.reduce((a, b) => a + b) / logs.length).toFixed(2);
      });
      const { cell } = group[0][0];
      return [cell, size, rounded(summary.mesh.cells[cell] / summary.mesh.patches).replace(".0", ""), ...means];
    }),
  );
  return table(["cell", "Ne", "cells in a patch", ONCE.title, AGAIN.title, MEMORY.title], rows);
}

function rawTable(trials: readonly Trial[]): string {
  const names = ["cell", "order", "patches", "size", "method", "solver", "unknowns", "iterations"] as const;
  const rows = trials.map((trial) => [
    ...names.map((name) => trial[name]),
    ...[SETUP, AGAIN, MEMORY].map((metric) => Number(metric.of(trial).toPrecision(3))),
  ]);
  return csv([[...names, "setup_ms", "solve_ms", "memory_mb"], ...rows]);
}

export default async function sweep(): Promise<SectionOutput> {
  const cases: Case[] = [];
  for (const cell of CELL_TYPES) {
    for (const [order, width] of Object.entries(WIDTHS[cell])) cases.push(await runCase(cell, Number(order), width));
  }
  const figures = groupBy(cases, ([{ cell }]) => cell).map((group) => [`sweep-${group[0][0].cell}.svg`, figure(group)]);
  return {
    blocks: {
      "sweep-score-caption": "CG-HDG's cost over its rival's. Bold entries name the orders at which it wins.",
      "sweep-score": scoreTable(cases),
      "sweep-findings": findings(cases),
      "sweep-tables-caption": "The best values: `d` marks the direct solver, `i` PCG, and a number after it Ne.",
      "sweep-tables": `${bestTable(cases, [SETUP, ONCE])}\n\n${bestTable(cases, [AGAIN, MEMORY])}`,
      "sweep-patches-caption":
        "CG-HDG's cost over its cost at the best patch size, as a geometric mean over the orders.",
      "sweep-patches": patchTable(cases),
    },
    files: { ...Object.fromEntries(figures), "sweep.csv": rawTable(cases.flat()) },
  };
}
