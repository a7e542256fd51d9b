import { extname } from "node:path";
import { InputError } from "../base/errors.js";
import { requireWritable, writeWhole } from "./files.js";

const isPlot = (path: string): boolean => extname(path).toLowerCase() === ".svg";

/** Fails before a study runs, rather than after. */
export function checkStudyFiles(paths: readonly string[]): void {
  for (const path of paths) {
    if (!isPlot(path) && extname(path).toLowerCase() !== ".csv")
      throw new InputError(`--out takes a .csv or .svg file, not '${path}'`);
    requireWritable(path);
  }
}

export function writeStudyFiles(paths: readonly string[], table: () => string, plot: () => string): void {
  writeWhole(paths.map((path) => [path, isPlot(path) ? plot() : table()]));
}
