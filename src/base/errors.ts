/** A place in a form or an expression. Lines and columns count from 1; `start` and `end` index `text`. */
export interface Span {
  /** A file's path, or an option such as `--set f`. */
  readonly file: string;
  /** The whole text that the span lies in. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
  readonly line: number;
  readonly column: number;
}

/** One fault in the user's input. */
export interface Diagnostic {
  readonly message: string;
  readonly span?: Span;
  /** How to mend it. */
  readonly help?: string;
}

/** A form, mesh, option or datum that cannot be used, or a stated limit that was passed. */
export class InputError extends Error {
  override readonly name: string = "InputError";
  /** Every fault that was found; `message` shows them all, each with its marked excerpt. */
  readonly diagnostics: readonly Diagnostic[];
  /** Where the first fault lies, if it lies in a form or an expression. */
  readonly span: Span | undefined;

  constructor(faults: string | readonly Diagnostic[], span?: Span) {
    const diagnostics = typeof faults === "string" ? [{ message: faults, span }] : faults;
    super(diagnostics.map(formatDiagnostic).join("\n\n"));
    this.diagnostics = diagnostics;
    this.span = diagnostics[0]?.span;
  }
}

/** A well-formed problem for which no solution was found. */
export class SolveError extends Error {
  override readonly name: string = "SolveError";

  constructor(
    readonly reason: "singular" | "not-converged",
    message: string,
  ) {
    super(message);
  }
}

const EXCERPT_WIDTH = 100;

function formatDiagnostic({ message, span, help }: Diagnostic): string {
  if (!span) return help ? `${message}\n  help: ${help}` : message;
  const lineStart = span.start === 0 ? 0 : span.text.lastIndexOf("\n", span.start - 1) + 1;
  const lineBreak = span.text.indexOf("\n", span.start);
  const lineEnd = lineBreak < 0 ? span.text.length : lineBreak;
  const from = Math.max(lineStart, Math.min(span.start - EXCERPT_WIDTH / 2, lineEnd - EXCERPT_WIDTH));
  const to = Math.min(lineEnd, from + EXCERPT_WIDTH);
  const shown = (start: number, end: number): string => span.text.slice(start, end).replace(/\p{Cc}/gu, " ");
  const width = (text: string): number => [...text.replace(/\p{M}/gu, "")].length;
  const lead = from > lineStart ? "..." : "";
  const marks = "^".repeat(Math.max(1, width(shown(span.start, Math.min(span.end, to)))));
  const gutter = " ".repeat(String(span.line).length + 1);
  return [
    `${span.file}:${span.line}:${span.column}: ${message}`,
    ` ${span.line} | ${lead}${shown(from, to).trimEnd()}${to < lineEnd ? "..." : ""}`,
    `${gutter} | ${" ".repeat(lead.length + width(shown(from, span.start)))}${marks}`,
    ...(help ? [`${gutter} = help: ${help}`] : []),
  ].join("\n");
}
