import type { Token } from "./lexer.js";

export const CLOSERS: ReadonlyMap<string, string> = new Map([
  ["(", ")"],
  ["[", "]"],
  ["<", ">"],
]);

/** Follows which brackets are open along a run of tokens. A `<` opens one unless it follows a value. */
export class OpenBrackets {
  private readonly levels: { opener?: Token; commas: Token[] }[] = [{ commas: [] }];
  private afterValue = false;

  get depth(): number {
    return this.levels.length - 1;
  }

  /** The last bracket to be opened, if any, and the commas directly inside it. */
  get innermost(): { readonly opener?: Token; readonly commas: readonly Token[] } {
    return this.levels[this.depth];
  }

  pass(token: Token): void {
    const { type, text } = token;
    const { opener, commas } = this.levels[this.depth];
    const closes = opener !== undefined && text === CLOSERS.get(opener.text);
    if (closes) this.levels.pop();
    else if (text === ",") commas.push(token);
    else if (CLOSERS.has(text) && !(text === "<" && this.afterValue)) this.levels.push({ opener: token, commas: [] });
    this.afterValue = closes || text === "'" || type === "name" || type === "number" || type === "subscript";
  }
}
