// The only ways in which a user's text enters generated code: as a checked identifier, a string, or a comment.
import { groupBy } from "../../base/collections.js";

const RESERVED = `abstract any arguments as async await boolean break case catch class const continue debugger declare
  default delete do else enum eval export exports extends false finally for function globalThis if implements import in
  instanceof interface let module never new null number package private protected public require return static super
  switch this throw true try typeof undefined var void while with yield NaN Infinity Math Object Promise __proto__`.split(
  /\s+/,
);

const IDENTIFIER = /^\p{ID_Start}\p{ID_Continue}*$/u;

const LONGEST_NAME = 80;
const SPELLED: Readonly<Record<string, string>> = { "'": "T ", "+": " plus ", "-": " minus " };

/** Words for a name, and more words to add if something else has the same name. */
export interface Hint {
  readonly name: string;
  readonly details?: readonly string[];
}

/** The words of a formula or phrase, run together. */
function identifierFor(phrase: string): string {
  const words = phrase.replace(/['+-]/g, (sign) => SPELLED[sign]).match(/\p{ID_Continue}+/gu) ?? [];
  const joined = words.map((word, i) => (i > 0 ? word[0].toUpperCase() + word.slice(1) : word)).join("");
  return IDENTIFIER.test(joined) && joined.length <= LONGEST_NAME ? joined : "value";
}

/** Hands out identifiers that clash with nothing in this scope or around it. Outer scopes must choose first. */
export class Names {
  private readonly taken: Set<string>;

  constructor(
    taken: Iterable<string>,
    private readonly outer?: Names,
  ) {
    this.taken = new Set(outer ? taken : [...RESERVED, ...taken]);
  }

  private has(name: string): boolean {
    return this.taken.has(name) || (this.outer?.has(name) ?? false);
  }

  isFree(phrase: string): boolean {
    return !this.has(identifierFor(phrase));
  }

  /** A name like `phrase`. A number is the last resort, as when a form takes one of our names. */
  fresh(phrase: string): string {
    const base = identifierFor(phrase);
    let name = base;
    for (let count = 2; this.has(name); count++) name = `${base}_${count}`;
    this.taken.add(name);
    return name;
  }

  /** A name for each item, with just those details that tell it from its namesakes. */
  distinct<Item>(items: Iterable<Item>, hintOf: (item: Item) => Hint): Map<Item, string> {
    const entries = [...new Set(items)].map((item) => ({ item, details: [], ...hintOf(item) }));
    const levels = entries.reduce((most, { details }) => Math.max(most, details.length), 0);
    for (let level = 0; level < levels; level++) {
      for (const namesakes of groupBy(entries, ({ name }) => identifierFor(name))) {
        const words = namesakes.map(({ details }) => details[level] ?? "");
        if (new Set(words).size > 1) namesakes.forEach((entry, i) => (entry.name += ` ${words[i]}`));
      }
    }
    return new Map(entries.map(({ item, name }) => [item, this.fresh(name)]));
  }

  inner(): Names {
    return new Names([], this);
  }
}

export function exportName(name: string): string {
  return IDENTIFIER.test(name) ? name : JSON.stringify(name);
}

export function commentText(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, " ").replaceAll("*/", "* /");
}
