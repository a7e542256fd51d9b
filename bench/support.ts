import { spawnSync } from "node:child_process";
import { cpus } from "node:os";
import { join } from "node:path";
import type { Summary } from "../src/runtime/results/summary.js";

/** The Python that Debian's packages install for. */
export const PYTHON: string = process.env.FCC_PYTHON ?? "/usr/bin/python3";
export const FCC: string = join(import.meta.dirname, "../dist/fcc.cjs");

export function peer(script: string): string {
  return join(import.meta.dirname, "peers", script);
}

export interface Finished {
  readonly stdout: string;
  readonly seconds: number;
  /** Summed over the processes that were measured. */
  readonly peakBytes: number;
  /** The peak of the process that took most. */
  readonly largestBytes: number;
}

/** Runs a command under `launcher`, if any, measuring each of its processes. */
export function measured(command: string[], launcher: string[] = [], env: NodeJS.ProcessEnv = {}): Finished {
  const [program, ...args] = [...launcher, PYTHON, peer("measure.py"), ...command];
  const { status, stdout, stderr, error } = spawnSync(program, args, {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    env: { ...process.env, ...env },
  });
  if (status !== 0) throw new Error(`${command.join(" ")} failed: ${error?.message ?? stderr.slice(-2000)}`);
  const usages = [...stderr.matchAll(/^measured ([\d.]+) (\d+)$/gm)];
  return {
    stdout,
    seconds: Math.max(...usages.map(([, seconds]) => Number(seconds))),
    peakBytes: usages.reduce((total, [, , kibibytes]) => total + 1024 * Number(kibibytes), 0),
    largestBytes: 1024 * Math.max(...usages.map(([, , kibibytes]) => Number(kibibytes))),
  };
}

export function jsonLines<Row>(text: string): Row[] {
  return text
    .split("\n")
    .filter((line) => line.startsWith("{"))
    .map((line) => JSON.parse(line));
}

export type Solved = Finished & { readonly summary: Summary };

/** fcc and each peer get this many runs, and keep their best. */
export const TRIES = 3;

/** The run with the shortest time to solution among `repeats`, each in a fresh process. */
export function solveWithFcc(args: string[], repeats: number = TRIES, env?: NodeJS.ProcessEnv): Solved {
  const runs = Array.from({ length: repeats }, () => {
    const finished = measured([process.execPath, FCC, "solve", ...args, "--json"], [], env);
    return { ...finished, summary: JSON.parse(finished.stdout) as Summary };
  });
  return runs.reduce((best, run) => (run.summary.seconds.solution < best.summary.seconds.solution ? run : best));
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((total, value) => total + Math.log(value), 0) / values.length);
}

export function hardware(): string {
  return `${cpus()[0].model}, ${cpus().length} cores, Node ${process.versions.node}`;
}

/** Prints rows as JSON lines, or as a Markdown table as they come. */
export function reporter<Row>(
  args: readonly string[],
  columns: Record<string, (row: Row) => string | number>,
): (row: Row) => void {
  const line = (cells: (string | number)[]): void => console.log(`| ${cells.join(" | ")} |`);
  if (args.includes("--json")) return (row) => console.log(JSON.stringify(row));
  console.log();
  line(Object.keys(columns));
  line(Object.keys(columns).map(() => "---"));
  return (row) => line(Object.values(columns).map((cell) => cell(row)));
}

/** A closing remark, which stays out of JSON output. */
export function remark(args: readonly string[], text: string): void {
  (args.includes("--json") ? console.error : console.log)(`\n${text}`);
}

export const figure = (value: number): string => String(Number(value.toPrecision(3)));
