import { fstatSync, writeSync } from "node:fs";
import { isatty } from "node:tty";
import type { Progress } from "../machine/monitor.js";
import { sleep } from "../mpi/waiting.js";
import { fileError } from "./files/file-errors.js";

const [STDOUT, STDERR] = [1, 2];
/** Work shorter than this shows no progress. */
const QUIET_MILLISECONDS = 1000;
const REDRAW_MILLISECONDS = 100;
const BAR_WIDTH = 24;
/** How long to let a slow reader catch up. */
const RETRY_MILLISECONDS = 1;

let silent = false;

/** From now on this process writes nothing: another rank speaks for it. */
export function silence(): void {
  silent = true;
}

/** What has gone wrong on standard output. Nothing more is written there, or the text would have a hole. */
let outputFailure: NodeJS.ErrnoException | undefined;

/**
 * Writes at once, so that nothing is lost at exit and progress shows during long work. It never throws: the work
 * goes on, since it may have files to write.
 */
function write(descriptor: number, text: string): void {
  if (silent || (descriptor === STDOUT && outputFailure)) return;
  for (let bytes = Buffer.from(text); bytes.length > 0;) {
    try {
      bytes = bytes.subarray(writeSync(descriptor, bytes));
    } catch (error) {
      const failure = error as NodeJS.ErrnoException;
      if (failure.code !== "EAGAIN") {
        if (descriptor === STDOUT) outputFailure = failure;
        return;
      }
      sleep(RETRY_MILLISECONDS);
    }
  }
}

/** A pipe's reader has seen enough, or the user has logged out. */
function readerHasLeft({ code }: NodeJS.ErrnoException): boolean {
  return code === "EPIPE" || (code === "EIO" && fstatSync(STDOUT).isCharacterDevice());
}

/** Throws if results that someone waits for have been lost. */
export function requirePrinted(): void {
  if (outputFailure && !readerHasLeft(outputFailure)) throw fileError("write to standard output", outputFailure);
}

const isTerminal = (descriptor: number): boolean => fstatSync(descriptor).isCharacterDevice() && isatty(descriptor);

/** Lets work go on after a hang-up, unless its results could go only to the terminal. Node undoes `nohup`. */
export function outliveTerminal(writesFiles: boolean): void {
  if (writesFiles || !isTerminal(STDOUT)) process.on("SIGHUP", () => {});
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

/** Help that takes the place of an error. */
export function printUsage(text: string): void {
  write(STDERR, text);
}

const interactive = (): boolean => isTerminal(STDERR) && process.env.TERM !== "dumb";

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
