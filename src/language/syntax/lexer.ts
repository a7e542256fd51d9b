import moo from "moo";
import type { Span } from "../../base/errors.js";
import { toPlainText } from "./typography.js";

// prettier-ignore
export const STATEMENT_KEYWORDS: readonly string[] = [
  "form", "cells", "orders", "field", "boundary", "param", "given", "let", "matrix", "vector",
  "equation", "fix", "recover", "report", "exact",
];
const RESERVED = new Set([...STATEMENT_KEYWORDS, "on", "if"]);

/** A `subscript` is a word that starts with `_`: the facets of an integral after `>`, and otherwise a name. */
// prettier-ignore
const TOKEN_TYPES = [
  "keyword", "name", "subscript", "formName", "number", "sign", "times", "symbol", "stray", "end",
] as const;
export type TokenType = (typeof TOKEN_TYPES)[number];

export interface Token {
  readonly type: TokenType;
  /** In keyboard characters, and normalised. */
  readonly text: string;
  readonly span: Span;
  /** Whether it stands at the very start of its line. */
  readonly unindented: boolean;
}

const scanner = moo.compile({
  newline: { match: "\n", lineBreaks: true },
  // eslint-disable-next-line no-control-regex -- DOS editors end a file with Ctrl-Z
  blank: /[ \t\f\v\x1a]+|#[^\n]*/,
  number: /(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:[eE][-+]?\d+)?/,
  name: /[A-Za-z_\x80-\uffff][\w\x80-\uffff]*/,
  symbol: /\*\*|\.\.|[<>]=|[()[\]<>,:=^']/,
  sign: /[-+]/,
  times: /[*/]/,
  stray: /[^\n]/,
});

/** The tokens of each line that has any. */
export function tokenizeLines(text: string, file: string): Token[][] {
  const { text: plain, origins } = toPlainText(text);
  const lines: Token[][] = [];
  let line: Token[] | undefined;
  scanner.reset(plain);
  for (let raw = scanner.next(); raw; raw = scanner.next()) {
    if (raw.type === "newline") line = undefined;
    if (raw.type === "newline" || raw.type === "blank") continue;
    const last = raw.offset + raw.text.length - 1;
    const start = origins ? origins[raw.offset].start : raw.offset;
    const end = origins ? origins[last].end : last + 1;
    const column = origins ? origins[raw.offset].column : raw.col;
    const word = origins ? raw.text.normalize("NFKC") : raw.text;
    if (!line) lines.push((line = []));
    line.push({
      type: raw.type === "name" ? wordType(word) : (raw.type as TokenType),
      text: word === "**" ? "^" : word,
      span: { file, text, start, end, line: raw.line, column },
      unindented: raw.col === 1,
    });
  }
  return lines;
}

function wordType(word: string): TokenType {
  if (RESERVED.has(word)) return "keyword";
  return word.startsWith("_") ? "subscript" : "name";
}

/** The span from the start of `first` to the end of `last`. */
export function spanning(first: Span, last: Span): Span {
  return {
    file: first.file,
    text: first.text,
    start: first.start,
    end: last.end,
    line: first.line,
    column: first.column,
  };
}

/** The source of a span on one line, without its comments. */
export function oneLine({ text, start, end }: Span): string {
  return toPlainText(text.slice(start, end))
    .text.replace(/#[^\n]*/g, "")
    .replace(/\s+/g, " ");
}

/** Hands nearley a list of tokens in place of a lexer of its own. */
export class TokenFeed {
  private position = 0;

  constructor(private readonly tokens: readonly Token[] = []) {}

  reset(): void {
    this.position = 0;
  }

  next(): (Token & { value: string }) | undefined {
    // nearley's types ask for a `value`, but it reads that only from a token with no `text`.
    return this.tokens[this.position++] as (Token & { value: string }) | undefined;
  }

  save(): { position: number } {
    return { position: this.position };
  }

  formatError(): string {
    return `at token ${this.position}`;
  }

  has(type: string): boolean {
    return TOKEN_TYPES.includes(type as TokenType);
  }
}
