// Measurements of one method on one layout with each global solver, and what they are judged by.
import type { SolveOptions } from "../../src/index.js";
import type { MethodName, PatchLayout } from "../../src/study/cost-model.js";
import { measure, type Measurement, problemOf } from "../../src/study/measure.js";
import { leastBy, rounded } from "./section.js";

export interface Trial extends PatchLayout, Measurement {
  readonly method: MethodName;
  readonly solver: "pcg" | "direct";
}

/** On one thread, so that times compare the methods and not how well each is threaded. */
export async function trialsOf(
  method: MethodName,
  layout: PatchLayout,
  changes: Partial<SolveOptions> = {},
): Promise<Trial[]> {
  const trials: Trial[] = [];
  for (const solver of ["pcg", "direct"] as const) {
    const measurement = await measure({ ...problemOf(method, layout), ...changes, solver, threads: 1 });
    trials.push({ ...layout, ...measurement, method, solver });
  }
  return trials;
}

export interface Metric {
  readonly title: string;
  readonly unit: string;
  readonly of: (trial: Trial) => number;
}

export const SETUP: Metric = { title: "set-up", unit: "ms", of: (trial) => 1000 * trial.setupSeconds };
export const AGAIN: Metric = { title: "one more solve", unit: "ms", of: (trial) => 1000 * trial.solveSeconds };
export const ONCE: Metric = { title: "set-up and one solve", unit: "ms", of: (t) => SETUP.of(t) + AGAIN.of(t) };
export const MEMORY: Metric = { title: "memory", unit: "MB", of: (trial) => (8 * trial.storedValues) / 1e6 };

/** The solver and the patch size that suit a metric best. */
export function best(trials: readonly Trial[], method: MethodName, metric: Metric): Trial {
  return leastBy(
    trials.filter((trial) => trial.method === method),
    metric.of,
  );
}

/** A value with how it was reached: "12 d4" is the direct solver on patches of size 4. */
export function annotated(value: number, { solver, method, size }: Trial): string {
  return `${rounded(value)} ${solver === "direct" ? "d" : "i"}${method === "cghdg" ? size : ""}`;
}
