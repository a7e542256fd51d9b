// The actions of grammar/wf.ne. Each takes the parts that its rule matched.
import type { Span } from "../../base/errors.js";
import type { FieldKind } from "../../elements/kinds.js";
import { Fault } from "../diagnostics/faults.js";
import type { Comparison } from "../form.js";
import { spanning, type Token } from "./lexer.js";
import type { DefinitionKind, ExpressionSyntax as Node, OrderRange, StatementSyntax } from "./syntax.js";

export const MAX_DEPTH = 200;

export function tooDeep(span: Span): Fault {
  return new Fault(`this expression is nested over ${MAX_DEPTH} deep`, span, "name some of its parts with 'let'");
}

function limited(depth: number, token: Token): number {
  if (depth > MAX_DEPTH) throw tooDeep(token.span);
  return depth;
}

/** The depth of an operator over `operand`. Its brackets, if it has them, have paid for the level already. */
function above(operand: Node): number {
  return operand.kind === "group" ? operand.depth : operand.depth + 1;
}

function around(items: readonly Node[], bracket: Token): number {
  return limited(items.reduce((deepest, item) => Math.max(deepest, item.depth), 0) + 1, bracket);
}

/** A list that grows without being copied or changed. */
interface Chain<Item> {
  readonly item: Item;
  readonly before?: Chain<Item>;
}

export function first<Item>([item]: Item[]): Chain<Item> {
  return { item };
}

export function next<Item>([before, , item]: [Chain<Item>, Token, Item]): Chain<Item> {
  return { item, before };
}

function unchain<Item>(chain: Chain<Item>): Item[] {
  const items: Item[] = [];
  for (let link: Chain<Item> | undefined = chain; link; link = link.before) items.push(link.item);
  return items.reverse();
}

export function words(tokens: Token[]): string {
  return tokens.map((token) => token.text).join(" ");
}

export function range([from, , to = from]: Token[]): OrderRange {
  return { from, to };
}

export function number([{ text, span }]: Token[]): Node {
  const value = Number(text);
  if (!Number.isFinite(value))
    throw new Fault("this number is too large to be finite", span, "the largest is 1.79e308");
  return { kind: "number", value, span, depth: 0 };
}

export function name([{ text, span }]: Token[]): Node {
  return { kind: "name", name: text, span, depth: 0 };
}

export function sum([left, sign, right]: [Node, Token, Node]): Node {
  const depth = Math.max(left.depth, right.depth);
  return { kind: "sum", operator: sign.text as "+" | "-", left, right, span: spanning(left.span, right.span), depth };
}

export function product([left, times, right]: [Node, Token, Node]): Node {
  const depth = limited(Math.max(left.kind === "binary" ? above(left) : left.depth, right.depth), times);
  const operator = times.text as "*" | "/";
  return { kind: "binary", operator, left, right, span: spanning(left.span, right.span), depth };
}

export function power([left, caret, right]: [Node, Token, Node]): Node {
  const depth = limited(Math.max(above(left), above(right)), caret);
  return { kind: "binary", operator: "^", left, right, span: spanning(left.span, right.span), depth };
}

export function signed([sign, operand]: [Token, Node]): Node {
  const kind = sign.text === "-" ? "negate" : "group";
  return { kind, operand, span: spanning(sign.span, operand.span), depth: limited(above(operand), sign) };
}

export function prime([operand, mark]: [Node, Token]): Node {
  return { kind: "prime", operand, span: spanning(operand.span, mark.span), depth: limited(above(operand), mark) };
}

export function index([operand, open, index, close]: [Node, Token, Node, Token]): Node {
  const depth = limited(Math.max(above(operand), index.depth + 1), open);
  return { kind: "index", operand, index, span: spanning(operand.span, close.span), depth };
}

export function group([open, operand, close]: [Token, Node, Token]): Node {
  return { kind: "group", operand, span: spanning(open.span, close.span), depth: around([operand], open) };
}

export function call([callee, open, chain, close]: [Token, Token, Chain<Node>, Token]): Node {
  const args = unchain(chain);
  return { kind: "call", callee, args, span: spanning(callee.span, close.span), depth: around(args, open) };
}

export function list([open, chain, close]: [Token, Chain<Node>, Token]): Node {
  const items = unchain(chain);
  return { kind: "list", items, span: spanning(open.span, close.span), depth: around(items, open) };
}

export function integral([open, left, , right, close, subscript]: [Token, Node, Token, Node, Token, Token?]): Node {
  return {
    kind: "integral",
    over: open.text === "(" ? "cell" : "facets",
    set: subscript ? { text: subscript.text.slice(1), span: subscript.span } : undefined,
    left,
    right,
    span: spanning(open.span, (subscript ?? close).span),
    depth: around([left, right], open),
  };
}

export function conditional(parts: [Token, Token, Node, Token, Node, Token, Node, Token, Node, Token]): Node {
  const [keyword, open, left, sign, right, , then, , otherwise, close] = parts;
  const args = [left, right, then, otherwise];
  const comparison = sign.text as Comparison;
  return { kind: "if", comparison, args, span: spanning(keyword.span, close.span), depth: around(args, open) };
}

export function formStatement([{ span }, name]: Token[]): StatementSyntax {
  return { kind: "form", name, span };
}

export function namesStatement([{ text, span }, names]: [Token, Chain<Token>]): StatementSyntax {
  return { kind: text as "cells" | "boundary", names: unchain(names), span };
}

export function ordersStatement([{ span }, ranges]: [Token, Chain<OrderRange>]): StatementSyntax {
  return { kind: "orders", ranges: unchain(ranges), span };
}

export function fieldStatement(
  parts: [Token, Token, Token, Token, Token, Token | null, Token, Token, Node, Token, FieldKind],
): StatementSyntax {
  const [{ span }, name, , testName, , vector, , , degree, , fieldKind] = parts;
  return { kind: "field", name, testName, vector: vector !== null, degree, fieldKind, span };
}

export function datumStatement(parts: [Token[], Token, Token[] | null, Token, Node]): StatementSyntax {
  const [[{ text, span }], name, vector, , value] = parts;
  return { kind: text as "param" | "given", name, vector: vector !== null, value, span };
}

export function definition([[{ text, span }], name, , value]: [Token[], Token, Token, Node]): StatementSyntax {
  return { kind: text as DefinitionKind, name, value, span };
}

export function equationStatement([{ span }, left, , right]: [Token, Node, Token, Node]): StatementSyntax {
  return { kind: "equation", left, right, span };
}

export function fixStatement([{ span }, name, , value, , role]: [
  Token,
  Token,
  Token,
  Node,
  Token,
  Token,
]): StatementSyntax {
  return { kind: "fix", name, value, role, span };
}
