import { InputError, type Diagnostic, type Span } from "../../base/errors.js";
import { oneLine } from "../syntax/lexer.js";

const MOST_FAULTS = 20;
const LONGEST_QUOTE = 48;

/** Abandons one piece of work. `Faults.attempt` records it, and the rest of the form is still read. */
export class Fault extends Error {
  constructor(
    message: string,
    readonly span: Span,
    readonly help?: string,
  ) {
    super(message);
  }
}

/** Gathers the independent errors of one run. */
export class Faults {
  private readonly found = new Map<string, Diagnostic>();

  get any(): boolean {
    return this.found.size > 0;
  }

  add(message: string, span: Span, help?: string): void {
    const key = `${span.start} ${message}`;
    if (this.found.has(key)) return;
    if (this.found.size === MOST_FAULTS) {
      throw new InputError([...this.inOrder(), { message: `stopped after ${MOST_FAULTS} errors` }]);
    }
    this.found.set(key, { message, span, help });
  }

  /** The result of `work`, or undefined if it met a fault. */
  attempt<Result>(work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      this.add(error.message, error.span, error.help);
      return undefined;
    }
  }

  toError(): InputError {
    return new InputError(this.inOrder());
  }

  private inOrder(): Diagnostic[] {
    return [...this.found.values()].sort((a, b) => (a.span?.start ?? 0) - (b.span?.start ?? 0));
  }
}

/** The source of a span in quotes, shortened to fit in a message. */
export function quote(span: Span): string {
  const text = oneLine({ ...span, end: Math.min(span.end, span.start + 20 * LONGEST_QUOTE) });
  const shown = text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE - 3)}...` : text;
  return shown.includes("'") ? `"${shown}"` : `'${shown}'`;
}

/** `a, b and c` */
export function inWords(items: readonly string[], conjunction = "and"): string {
  return items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} ${conjunction} ${items.at(-1)}`;
}

/** Advice for brackets that hold an item too many, if that may be because 0,5 was meant as one number. */
export function decimalCommaHelp({ text, start, end }: Span): string | undefined {
  const match = /(?<![\w.])(\d+),(\d+)(?![\d.])/.exec(text.slice(start, end));
  return match ? `if ${match[0]} has a decimal comma, write ${match[1]}.${match[2]}` : undefined;
}

export function startOf(text: string, file: string): Span {
  return { file, text, start: 0, end: 0, line: 1, column: 1 };
}
