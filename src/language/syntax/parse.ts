import type { Span } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { decodeSource } from "./decode.js";
import { readings } from "./earley.js";
import { Fault, Faults, inWords, quote, startOf } from "../diagnostics/faults.js";
import { readHeader } from "./header.js";
import { oneLine, spanning, STATEMENT_KEYWORDS, tokenizeLines, type Token } from "./lexer.js";
import type { ExpressionSyntax, FormSyntax, StatementSyntax } from "./syntax.js";

export type { ExpressionSyntax, FormSyntax } from "./syntax.js";

/** Parses a `.wf` file. Throws one InputError that holds the first syntax error of each statement. */
export function parseForm(source: string | Uint8Array, file: string): FormSyntax {
  const text = decodeSource(source);
  const faults = new Faults();
  const groups = groupStatements(tokenizeLines(text, file));
  if (groups.length === 0) {
    faults.add("the form is empty", startOf(text, file), "start with a field, such as: field u, v : P(p) continuous");
  }
  const statements = groups.flatMap((tokens) => faults.attempt(() => parseStatement(tokens)) ?? []);
  const header = readHeader(statements, file, faults);
  if (faults.any) throw faults.toError();
  return { ...header, file, text, statements };
}

/** Parses the value of an option. `file` names the option in errors, as in `--set f`. */
export function parseExpression(text: string, file: string): ExpressionSyntax {
  const decoded = decodeSource(text);
  const tokens = tokenizeLines(decoded, file).flat();
  const faults = new Faults();
  const end = tokens.length > 0 ? endOf(tokens) : startOf(decoded, file);
  const expression = faults.attempt(() => readings("value", tokens, end)[0]);
  if (!expression) throw faults.toError();
  return expression;
}

function groupStatements(lines: readonly Token[][]): Token[][] {
  const statements: Token[][] = [];
  for (const line of lines) {
    const current = statements.at(-1);
    if (!current || startsStatement(line, current[current.length - 1])) statements.push(line);
    else for (const token of line) current.push(token);
  }
  return statements;
}

/** A line that was plainly meant to continue a statement stays with it, so that it costs one error and not two. */
function startsStatement([token]: readonly Token[], previous: Token): boolean {
  if (STATEMENT_KEYWORDS.includes(token.text)) return token.unindented || previous.text !== ":";
  const unfinished = previous.type === "sign" || previous.type === "times" || "=,([".includes(previous.text);
  const continues = token.type === "sign" || token.type === "symbol" || ["*", "on"].includes(token.text);
  return token.unindented && !unfinished && !continues;
}

function parseStatement(tokens: readonly Token[]): StatementSyntax {
  const [keyword] = tokens;
  if (!STATEMENT_KEYWORDS.includes(keyword.text) && keyword.type !== "stray") throw unknownStatement(keyword);
  const outdented = tokens.find((token) => token.unindented && token !== keyword);
  if (outdented) {
    const help = `to continue the statement on line ${keyword.span.line}, indent this line`;
    throw new Fault(`a statement starts with a keyword, not ${quote(outdented.span)}`, outdented.span, help);
  }
  return readings("statement", keyword.text === "form" ? joinFormName(tokens) : tokens, endOf(tokens))[0];
}

function unknownStatement({ type, text, span }: Token): Fault {
  const near = type === "name" ? didYouMean(text, STATEMENT_KEYWORDS) : "";
  const help = text === "/" ? "a comment starts with '#'" : `the keywords are ${inWords(STATEMENT_KEYWORDS)}`;
  return new Fault(`a statement starts with a keyword, not ${quote(span)}${near}`, span, near ? undefined : help);
}

/** A form's name may hold `-`, so it is all that follows the keyword. */
function joinFormName(tokens: readonly Token[]): readonly Token[] {
  if (tokens.length === 1) return tokens;
  const span = spanning(tokens[1].span, tokens[tokens.length - 1].span);
  return [tokens[0], { type: "formName", text: oneLine(span).normalize("NFKC"), span, unindented: false }];
}

function endOf(tokens: readonly Token[]): Span {
  const { span } = tokens[tokens.length - 1];
  return { ...span, start: span.end, column: span.column + [...span.text.slice(span.start, span.end)].length };
}
