// The only ways in which a user's text enters generated code: as a checked identifier, a string, or a comment.

const RESERVED = `abstract any arguments as async await boolean break case catch class const continue debugger declare
  default delete do else enum eval export exports extends false finally for function globalThis if implements import in
  instanceof interface let module never new null number package private protected public require return static super
  switch this throw true try typeof undefined var void while with yield NaN Infinity Math Object Promise __proto__`.split(
  /\s+/,
);

const IDENTIFIER = /^\p{ID_Start}\p{ID_Continue}*$/u;

/** Hands out identifiers that clash with nothing, in this scope, around it or inside it. */
export class Names {
  private readonly taken: Set<string>;
  private readonly inside = new Set<string>();
  private numbers = 0;

  constructor(
    taken: Iterable<string>,
    private readonly outer?: Names,
  ) {
    this.taken = new Set(outer ? taken : [...RESERVED, ...taken]);
  }

  private has(name: string): boolean {
    return this.taken.has(name) || (this.outer?.has(name) ?? false);
  }

  /** A name like `hint`, whose words are run together. */
  fresh(hint: string): string {
    const words = hint.replaceAll("'", "T ").match(/\p{ID_Continue}+/gu) ?? [];
    const joined = words.map((word, i) => (i > 0 ? word[0].toUpperCase() + word.slice(1) : word)).join("");
    const base = IDENTIFIER.test(joined) && joined.length <= 60 ? joined : "value";
    let name = base;
    for (let count = 2; this.has(name) || this.inside.has(name); count++) name = `${base}_${count}`;
    this.taken.add(name);
    this.outer?.inside.add(name);
    return name;
  }

  numbered(prefix: string): string {
    return this.fresh(`${prefix}${this.numbers++}`);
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

export function docComment(text: string): string {
  return text ? `/** ${commentText(text)} */\n` : "";
}
