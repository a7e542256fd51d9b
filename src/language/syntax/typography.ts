/** Text in which typeset characters have become the ones on a keyboard. */
export interface PlainText {
  readonly text: string;
  /** Where each code unit of `text` came from. Absent if nothing changed. */
  readonly origins?: readonly Origin[];
}

interface Origin {
  readonly start: number;
  readonly end: number;
  readonly column: number;
}

/** Stands for a character that has no meaning in a form, so that whatever else is not ASCII belongs to a name. */
const MEANINGLESS = "?";

const LOOKALIKES: readonly (readonly [plain: string, typeset: string])[] = [
  ["-", "\u2212\u2010\u2011\u2012\u2013\u2014\u2015\u02d7"],
  ["*", "\u00d7\u00b7\u22c5\u2217\u2219\u2022\u2a2f"],
  ["/", "\u00f7\u2215\u2044"],
  ["^", "\u02c6"],
  ["'", "\u2032\u2019\u2018\u02b9\u02bc\u00b4\u1d40"],
  ["''", "\u2033"],
  ["<", "\u27e8\u2329\u3008\u2039"],
  [">", "\u27e9\u232a\u3009\u203a"],
  ["<=", "\u2264\u2a7d"],
  [">=", "\u2265\u2a7e"],
  [":", "\u2236"],
  ["..", "\u2025\u2026"],
];
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻";
const EXPONENTS = "0123456789+-";

export function toPlainText(source: string): PlainText {
  if (!/[\x80-\uffff]/.test(source)) return { text: source };
  const pieces: string[] = [];
  const origins: Origin[] = [];
  let start = 0;
  let column = 1;
  for (const character of source) {
    const origin = { start, end: start + character.length, column };
    const piece = character < "\x80" ? character : (exponentAt(source, start) ?? plainCharacter(character));
    pieces.push(piece);
    for (let i = 0; i < piece.length; i++) origins.push(origin);
    start = origin.end;
    column = character === "\n" ? 1 : column + 1;
  }
  return { text: pieces.join(""), origins };
}

/** A run of superscripts is a power. Normalising alone would turn x² into the name x2. */
function exponentAt(source: string, at: number): string | undefined {
  const digit = EXPONENTS[SUPERSCRIPTS.indexOf(source[at])] as string | undefined;
  if (digit === undefined) return undefined;
  const opens = !SUPERSCRIPTS.includes(source[at - 1] ?? " ");
  if (!opens && "+-".includes(digit)) return MEANINGLESS;
  const next = source[at + 1] ?? " ";
  const touchesNext = /[\w.\x80-\uffff]/.test(next) && !SUPERSCRIPTS.includes(next);
  return `${opens ? "^" : ""}${digit}${touchesNext ? " " : ""}`;
}

function plainCharacter(character: string): string {
  const lookalike = LOOKALIKES.find(([, typeset]) => typeset.includes(character));
  if (lookalike) return lookalike[0];
  if (/\p{Default_Ignorable_Code_Point}/u.test(character)) return "";
  if (/\s/.test(character)) return " ";
  // Raised letters and circled digits would pass for ordinary ones once normalised.
  if (/[\u02b0-\u02ff\u1d2c-\u1d61\u1d9b-\u1dbf\u2070-\u207f\u2460-\u24ff\uff03]/.test(character)) return MEANINGLESS;
  const normal = character.normalize("NFKC");
  return /^(?:[!-~]|[\p{L}\p{M}\p{Nd}]+)$/u.test(normal) ? normal : MEANINGLESS;
}
