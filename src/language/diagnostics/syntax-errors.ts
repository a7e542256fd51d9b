import { didYouMean } from "../../base/suggest.js";
import { CLOSERS, OpenBrackets } from "../syntax/brackets.js";
import { Fault, inWords, quote } from "./faults.js";
import { spanning, type Token } from "../syntax/lexer.js";

const EXAMPLES = new Map([
  ["form", "form heat"],
  ["cells", "cells tri, quad"],
  ["orders", "orders 1..3"],
  ["field", "field u, v : P(p) continuous"],
  ["boundary", "boundary dirichlet, neumann"],
  ["param", "param kappa = 1"],
  ["given", "given wind : vector = 0"],
  ["let", "let flux = kappa * grad(u)"],
  ["matrix", "matrix M = (u, v)"],
  ["vector", "vector b = (f, v)"],
  ["equation", "equation (grad(u), grad(v)) = (f, v)"],
  ["fix", "fix u = 0 on dirichlet"],
  ["recover", "recover q = inv((q, w)) * (grad(u), w)"],
  ["report", "report total = (u, 1)"],
  ["exact", "exact f = -div(grad(u))"],
]);

const STRAY_HELP: readonly (readonly [characters: string, help: string])[] = [
  ["∇∂", "write derivatives with grad(u) and div(q)"],
  ["∫∮", "write (a, b) for an integral over the cell, and <a, b> for one over its facets"],
  ["√", "write sqrt(a)"],
  ["|", "write abs(a)"],
  ["{}", "group with ( ), write a vector as [a, b], and name facets as in <a, b>_wall"],
  [";", "a statement ends with its line, and items are separated by ','"],
  ["\\", "to continue a statement, indent its next line"],
  ["%", "a comment starts with '#'"],
  ['"“”', "names and expressions take no quotes"],
  [".", "write dot(a, b) for a dot product, and a[0] for a component"],
  ["\ufffd\0", "the file may be damaged, or not be text; save it as UTF-8"],
];

const TOKEN_WORDS = new Map([
  ["%name", "a name"],
  ["%number", "a number"],
  ["%formName", "the form's name"],
]);
const COMPARISONS = ["<", "<=", ">", ">="];

/** Explains why `tokens[at]` cannot stand there. `expected` holds literals, and token types after a `%`. */
export function syntaxFault(tokens: readonly Token[], at: number, expected: ReadonlySet<string>): Fault {
  const token = tokens[at];
  if (token.type === "stray") return strayFault(token);
  const brackets = new OpenBrackets();
  for (const earlier of tokens.slice(0, at)) brackets.pass(earlier);
  const { opener, commas } = brackets.innermost;
  const suspects = new Set(token.text === "," ? [...commas, token] : []);
  const decimalComma = tokens.findIndex((comma, place) => suspects.has(comma) && isDecimalComma(tokens, place));
  if (decimalComma >= 0) {
    const [whole, , fraction] = tokens.slice(decimalComma - 1, decimalComma + 2);
    const span = spanning(whole.span, fraction.span);
    return new Fault(`${quote(span)} has a decimal comma`, span, `write ${whole.text}.${fraction.text}`);
  }
  const afterValue = expected.has("^");
  if (opener && afterValue && (token.type === "end" || (token.text === "=" && !expected.has("<=")))) {
    return new Fault(
      `this '${opener.text}' is never closed`,
      opener.span,
      `a '${CLOSERS.get(opener.text)}' is missing`,
    );
  }
  if (token.type === "keyword" && expected.has("%name") && !(token.text === "on" && tokens[0].text === "fix")) {
    return new Fault(`'${token.text}' is a reserved word, so it cannot be a name`, token.span, "choose another name");
  }

  const whole = tokens[0].type === "keyword" && tokens[0].text !== "if" ? "statement" : "expression";
  const found = token.type === "end" ? `the end of the ${whole}` : quote(token.span);
  const words = [...expected].filter((literal) => /^\w/.test(literal) && literal !== "if");
  const near = token.type === "name" ? didYouMean(token.text, words) : "";
  const message = `expected ${describeExpected(expected, whole)}, but found ${found}${near}`;
  return new Fault(message, token.span, near ? undefined : helpFor(tokens, at, expected, opener));
}

function strayFault({ span }: Token): Fault {
  const character = span.text.slice(span.start, span.end);
  const code = `U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0")}`;
  const shown = /\p{C}/u.test(character) ? code : `'${character}'${character > "~" ? ` (${code})` : ""}`;
  const help = STRAY_HELP.find(([characters]) => characters.includes(character))?.[1];
  return new Fault(`unexpected character ${shown}`, span, help);
}

function describeExpected(expected: ReadonlySet<string>, whole: string): string {
  if (expected.has("if")) return "a value (a number, a name or an opening bracket)";
  const afterValue = expected.has("^");
  const operators = afterValue ? ["^", "'", "[", "(", ...(expected.has("<=") ? COMPARISONS : [])] : [];
  const words = [...expected]
    .filter((symbol) => !operators.includes(symbol))
    .flatMap((symbol) => (symbol.startsWith("%") ? (TOKEN_WORDS.get(symbol) ?? []) : `'${symbol}'`))
    .sort();
  if (expected.has("<=")) words.unshift("a comparison");
  if (afterValue) words.unshift("an operator");
  if (expected.has("%end")) words.push(`the end of the ${whole}`);
  return inWords(words, "or");
}

function helpFor(
  tokens: readonly Token[],
  at: number,
  expected: ReadonlySet<string>,
  opener?: Token,
): string | undefined {
  const { type, text } = tokens[at];
  const previous = at > 0 ? tokens[at - 1] : undefined;
  if (text === "/" && previous?.text === "/") return "a comment starts with '#'";
  if (text === "=" && previous?.text === "=") return "write a single '='";
  if (expected.has("<=")) return "a condition compares with <, <=, > or >=, as in if(x < 0.5, 1, 2)";
  if (expected.has("^")) {
    if (type === "subscript" && previous?.text === ")") return `only a facet integral takes a set: <a, b>${text}`;
    if (type === "name" && previous?.text === ">") return `to keep only some facets, write <a, b>_${text}`;
    if (text === ">" && opener?.text === "<") return "a facet integral has two sides: <a, b>";
    if (["name", "number"].includes(type) || text === "(") return "to multiply, write '*' between the factors";
    if (COMPARISONS.includes(text)) return "a comparison can stand only in if(a < b, c, d)";
    if (opener && [")", "]"].includes(text)) {
      return `the '${opener.text}' at column ${opener.span.column} of line ${opener.span.line} is still open`;
    }
    if (!opener && [")", "]"].includes(text)) return "no bracket is open here";
  }
  const example = EXAMPLES.get(tokens[0].text);
  return example && !expected.has("if") && (!opener || !expected.has("^")) ? `for example: ${example}` : undefined;
}

function isDecimalComma(tokens: readonly Token[], at: number): boolean {
  if (at === 0) return false;
  const [whole, fraction] = [tokens[at - 1], tokens[at + 1]];
  const touching = fraction.span.start === whole.span.end + 1;
  return touching && /^\d+$/.test(whole.text) && /^\d+(?:e|$)/i.test(fraction.text);
}
