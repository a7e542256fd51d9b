import { fstatSync, writeSync } from "node:fs";
import { isatty } from "node:tty";
import type { Progress } from "../machine/monitor.js";

const [STDOUT, STDERR] = [1, 2];
/** Work shorter than this shows no progress. */
const QUIET_MILLISECONDS = 1000;
const REDRAW_MILLISECONDS = 100;
const BAR_WIDTH = 24;

let silent = false;

/** From now on this process writes nothing: another rank speaks for it. */
export function silence(): void {
  silent = true;
}

/** Writes at once, so that nothing is lost at exit and progress shows during long work. */
function write(descriptor: number, text: string): void {
  if (silent) return;
  for (let bytes = Buffer.from(text); bytes.length > 0;) {
    try {
      bytes = bytes.subarray(writeSync(descriptor, bytes));
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EPIPE") return; // whoever was reading has seen enough
      if (code !== "EAGAIN") throw error;
    }
  }
}

/** Names from a mesh or form must not be able to drive the terminal. */
const harmless = (text: string): string => text.replace(/[^\P{Cc}\n\t]/gu, "\ufffd");

let shownAt = 0;

export function clearProgress(): void {
  if (shownAt > 0) write(STDERR, "\r\x1b[K");
  shownAt = 0;
}

export function print(text: string): void {
  clearProgress();
  write(STDOUT, `${harmless(text)}\n`);
}

export function printJson(value: unknown): void {
  clearProgress();
  write(STDOUT, `${JSON.stringify(value)}\n`);
}

const interactive = (): boolean =>
  fstatSync(STDERR).isCharacterDevice() && isatty(STDERR) && process.env.TERM !== "dumb";

function complain(label: string, colour: number, text: string): void {
  clearProgress();
  const paint = (part: string): string =>
    interactive() && !process.env.NO_COLOR ? `\x1b[1;${colour}m${part}\x1b[0m` : part;
  // A message that starts with its place stays so, for editors to follow.
  const lead = /^[^\n]*:\d+:\d+: /.test(text) ? "" : `${paint(`${label}:`)} `;
  write(STDERR, `${lead}${harmless(text).replace(/(?<=^ +\| +)\^+$/gm, paint)}\n`);
}

export function printError(text: string): void {
  complain("error", 31, text);
}

export function printWarning(text: string): void {
  complain("warning", 33, text);
}

/** A listener that draws a bar on standard error, or nothing if that is not a terminal. */
export function progressBar(title: () => string = () => ""): ((progress: Progress) => void) | undefined {
  if (!interactive()) return undefined;
  return ({ phase, fraction }) => {
    const now = performance.now();
    if (now < QUIET_MILLISECONDS || now - shownAt < REDRAW_MILLISECONDS) return;
    shownAt = now;
    const bar = "#".repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, ".");
    write(STDERR, `\r\x1b[K${harmless(title())}${phase.padEnd(12)} [${bar}] ${(now / 1000).toFixed(0)} s`);
  };
}
