import nearley from "nearley";
import type { Span } from "../../base/errors.js";
import { OpenBrackets } from "./brackets.js";
import compiled from "./grammar.built.js";
import { TokenFeed, type Token } from "./lexer.js";
import { MAX_DEPTH, tooDeep } from "./nodes.js";
import { syntaxFault } from "../diagnostics/syntax-errors.js";
import type { ExpressionSyntax, StatementSyntax } from "./syntax.js";

interface Results {
  statement: StatementSyntax;
  value: ExpressionSyntax;
}

/** The part of nearley's chart that tells which tokens could come next. */
interface Column {
  readonly scannable: readonly { readonly rule: nearley.Rule; readonly dot: number }[];
}

const GRAMMARS = {
  statement: nearley.Grammar.fromCompiled({ ...compiled, ParserStart: "statement" }),
  value: nearley.Grammar.fromCompiled({ ...compiled, ParserStart: "value" }),
};

class Parser extends nearley.Parser {
  declare readonly table: readonly Column[];

  constructor(
    start: keyof Results,
    private readonly tokens: readonly Token[],
  ) {
    super(GRAMMARS[start], { lexer: new TokenFeed(tokens) });
  }

  /** nearley calls this at a token that fits no rule. Its own version prints the whole chart. */
  reportError(): never {
    const expected = this.table[this.current].scannable.map(({ rule, dot }) => {
      const symbol = rule.symbols[dot] as { type?: string; literal?: string };
      return symbol.literal ?? `%${symbol.type}`;
    });
    throw syntaxFault(this.tokens, this.current, new Set(expected.reverse()));
  }
}

/** Every way to read `tokens`, which end at `end`. There is exactly one, or a Fault is thrown. */
export function readings<Start extends keyof Results>(
  start: Start,
  tokens: readonly Token[],
  end: Span,
): Results[Start][] {
  const prepared = prepare(tokens);
  prepared.push({ type: "end", text: "", span: end, unindented: false });
  return new Parser(start, prepared).feed("").results as Results[Start][];
}

/** Refuses deep nesting before the chart grows, and splits the `>=` of `<a, b>=0`. */
function prepare(tokens: readonly Token[]): Token[] {
  const prepared: Token[] = [];
  const brackets = new OpenBrackets();
  let signs = 0;
  const add = (token: Token): void => {
    brackets.pass(token);
    signs = token.type === "sign" ? signs + 1 : 0;
    // The first of a run of signs may be a binary operator.
    if (brackets.depth > MAX_DEPTH || signs > MAX_DEPTH + 1) throw tooDeep(token.span);
    prepared.push(token);
  };
  for (const token of tokens) {
    const { text, span } = token;
    if (text === ">=" && brackets.innermost.opener?.text === "<") {
      add({ ...token, text: ">", span: { ...span, end: span.start + 1 } });
      add({ ...token, text: "=", span: { ...span, start: span.end - 1, column: span.column + 1 } });
    } else {
      add(token);
    }
  }
  return prepared;
}
