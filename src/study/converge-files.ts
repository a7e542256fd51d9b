// A convergence study as a CSV table and as a plot.
import { groupBy, sum } from "../base/collections.js";
import { type CellType, REFERENCE_CELLS } from "../elements/cells.js";
import { type Panel, plot, type Slope } from "../output/plot/plot.js";
import type { ConvergenceRun } from "./converge.js";
import { csv } from "./csv.js";

export interface Row {
  /** The form's name, or whatever tells two forms of one name apart. */
  readonly label: string;
  /** How often the mesh was refined. */
  readonly level: number;
  readonly run: ConvergenceRun;
}

export function cellCount({ mesh }: ConvergenceRun): number {
  return sum(Object.values(mesh.cells));
}

/** The side of a square or cube as large as the mean cell. */
function cellSize(run: ConvergenceRun): number {
  const { dim } = REFERENCE_CELLS[Object.keys(run.mesh.cells)[0] as CellType];
  return (run.mesh.measure / cellCount(run)) ** (1 / dim);
}

export function fieldsWithErrors(runs: readonly ConvergenceRun[]): string[] {
  const names = runs.flatMap(({ fields }) => Object.keys(fields).filter((name) => fields[name].error !== undefined));
  return [...new Set(names)];
}

export function convergenceCsv(rows: readonly Row[]): string {
  const names = fieldsWithErrors(rows.map(({ run }) => run));
  const header = [
    ...["form", "order", "level", "cells", "h", "patches", "unknowns", "global_unknowns"],
    ...names.flatMap((name) => [`${name}_error`, `${name}_rate`]),
    ...["solver", "iterations", "seconds"],
  ];
  const lines = rows.map(({ label, level, run }) => [
    ...[label, run.order, level, cellCount(run), cellSize(run), run.mesh.patches],
    ...[run.unknowns.total, run.unknowns.global],
    ...names.flatMap((name) => [run.fields[name]?.error, run.fields[name]?.rate]),
    ...[run.solver.method, run.solver.iterations, run.seconds.solution],
  ]);
  return csv([header, ...lines]);
}

/** One for each whole rate that a curve ends near, under the lowest such curve. */
function slopesOf(curves: readonly Row[][], field: string): Slope[] {
  const ends = curves.map((curve) => curve.at(-1)!.run).filter((run) => Math.round(run.fields[field]?.rate ?? 0) > 0);
  return groupBy(ends, (run) => Math.round(run.fields[field].rate!)).map((runs) => ({
    power: Math.round(runs[0].fields[field].rate!),
    below: [cellSize(runs[0]), Math.min(...runs.map((run) => run.fields[field].error!))],
  }));
}

/** A panel for each field: its error against the cell size if the mesh was refined, and otherwise against the order. */
export function convergencePanels(rows: readonly Row[]): Panel[] {
  const refined = rows.some(({ level }) => level > 0);
  const labelOf = ({ label, run }: Row): string => (refined ? `${label}, p = ${run.order}` : label);
  const curves = groupBy(rows, labelOf);
  return fieldsWithErrors(rows.map(({ run }) => run)).map((field) => ({
    title: field,
    x: refined ? { label: "cell size h", scale: "log" } : { label: "order p", scale: "whole" },
    y: { label: "L2 error", scale: "log" },
    lines: curves.map((curve, style) => ({
      label: labelOf(curve[0]),
      style,
      points: curve.map(({ run }) => [refined ? cellSize(run) : run.order, run.fields[field]?.error ?? NaN] as const),
    })),
    slopes: slopesOf(curves, field),
  }));
}

export function convergencePlot(rows: readonly Row[]): string {
  return plot("Convergence to the exact solution", convergencePanels(rows));
}
