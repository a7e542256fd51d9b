import { groupBy } from "../../base/collections.js";
import type { Contents } from "./contents.js";
import { decodeText } from "./encoding.js";

export function readNames({ scanner, version, names, bareNames, warnings }: Contents): void {
  scanner.binary = false;
  let guess: string | undefined;
  for (let left = scanner.count("names", 2); left > 0; left--) {
    const first = scanner.int();
    // The line decides, since some programs write the dimension under version 2.0 too.
    const bare = version === 2 && !scanner.atInteger();
    const number = Math.abs(bare ? first : scanner.int());
    const { text, guessed } = decodeText(scanner.restOfLine().subarray(0, 1024));
    const quoted = /^["“”](.*)["“”]$/su.exec(text.trim())?.[1] ?? text;
    const name = quoted.replace(/\p{Cc}/gu, " ").trim();
    if (guessed) guess ??= name;
    if (name === "") continue;
    if (bare) bareNames.push({ number, name });
    else names.push({ dim: first, number, name });
  }
  if (guess !== undefined) {
    const remedy = "if that is wrong, save the file as UTF-8 or use the groups' numbers";
    warnings.push(`group names are not in UTF-8, and were read as Windows-1252, as in '${guess}'; ${remedy}`);
  }
}

/** Gives each name that has no dimension to every group of its number. */
export function placeNames({ bareNames, names, owners, warnings }: Contents): void {
  const top = owners.reduce((highest, { dim }) => Math.max(highest, dim), 0);
  for (const entries of groupBy(bareNames, ({ number }) => number)) {
    const [{ number, name }] = entries;
    const rival = entries.find((entry) => entry.name !== name);
    if (rival) {
      warnings.push(
        `the names '${name}' and '${rival.name}' both have the number ${number} and no dimension, ` +
          "so neither is used; give these groups by number",
      );
      continue;
    }
    const dims = owners.filter(({ physicals }) => physicals.includes(number)).map(({ dim }) => dim);
    for (const dim of dims.length > 0 ? new Set(dims) : [top]) names.push({ dim, number, name });
  }
}
