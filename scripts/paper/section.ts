// What a section of the study returns, and how it words its numbers.

export interface SectionOutput {
  /** Markdown, in the report's order, by the name that the page's markers would give it. */
  readonly blocks: Readonly<Record<string, string>>;
  /** Contents, by file name. */
  readonly files?: Readonly<Record<string, string>>;
}

export type Section = () => Promise<SectionOutput>;

export function table(header: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  return [header, header.map(() => "---"), ...rows].map((row) => `|${row.join("|")}|`).join("\n");
}

export function bullets(items: readonly string[]): string {
  return items.map((item) => `- ${item}`).join("\n");
}

export function grouped(count: number): string {
  return count.toLocaleString("en-US");
}

/** To two significant digits, unless that would round a whole part. */
export function rounded(value: number): string {
  return value >= 9.95 ? grouped(Math.round(value)) : value.toPrecision(2);
}

/** The least and the greatest, as in "1.2 to 3.4". */
export function span(values: readonly number[], shown: (value: number) => string = rounded): string {
  const [least, most] = [shown(Math.min(...values)), shown(Math.max(...values))];
  return least === most ? least : `${least} to ${most}`;
}

export function leastBy<Item>(items: readonly Item[], cost: (item: Item) => number): Item {
  return items.reduce((best, item) => (cost(item) < cost(best) ? item : best));
}
