import { extname } from "node:path";
import { InputError } from "../../base/errors.js";
import { requireWritable, writeWhole } from "./write-whole.js";

const isPlot = (path: string): boolean => extname(path).toLowerCase() === ".svg";

/** Fails before a study runs, rather than after. */
export function checkStudyFiles(paths: readonly string[]): void {
  const plotsByTarget = new Map<string, boolean>();
  for (const path of paths) {
    if (!isPlot(path) && extname(path).toLowerCase() !== ".csv")
      throw new InputError(`--out takes a .csv or .svg file, not '${path}'`);
    const target = requireWritable(path);
    if (target === undefined) continue;
    if (plotsByTarget.get(target) === !isPlot(path))
      throw new InputError(`two outputs would both be written to '${path}'`);
    plotsByTarget.set(target, isPlot(path));
  }
}

export function writeStudyFiles(paths: readonly string[], table: () => string, plot: () => string): void {
  writeWhole(paths.map((path) => [path, isPlot(path) ? plot() : table()]));
}
