import { InputError } from "../../base/errors.js";
import { decodeText } from "./encoding.js";

const [TAB, LF, CR, SPACE] = [9, 10, 13, 32];
const [DOLLAR, PLUS, MINUS, DOT, ZERO] = [36, 43, 45, 46, 48];

/** The powers of ten that a double holds exactly. */
const POWERS = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
const LONGEST_NUMBER = 400;

/** Reads a Gmsh file's numbers, as text or as binary, and words its faults. */
export class Scanner {
  at = 0;
  /** Whether `int`, `size` and `real` read binary. Some parts of a binary file are text. */
  binary = false;
  binaryFile = false;
  littleEndian = true;
  sizeBytes = 8;
  section = "";
  private readonly view: DataView;

  constructor(
    readonly bytes: Uint8Array,
    readonly name: string,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  fail(message: string, at = this.at, help?: string): never {
    const place = this.binaryFile ? `${this.name}, byte ${at}` : `${this.name}:${this.lineAt(at)}`;
    throw new InputError([{ message: `${place}: ${message}`, help }]);
  }

  failTruncated(): never {
    return this.fail(`the file is truncated: it ends inside $${this.section}`, this.bytes.length - 1);
  }

  private lineAt(at: number): number {
    const { bytes } = this;
    const lineEnd = bytes.includes(LF) ? LF : CR;
    let line = 1;
    for (let i = 0; i < at; i++) if (bytes[i] === lineEnd) line++;
    return line;
  }

  private wordEnd(start: number): number {
    const limit = Math.min(this.bytes.length, start + LONGEST_NUMBER);
    let end = start;
    while (end < limit && this.bytes[end] > SPACE) end++;
    return end;
  }

  private failExpecting(wanted: string, start: number): never {
    const end = this.wordEnd(start);
    if (end >= this.bytes.length) this.failTruncated();
    const word = decodeText(this.bytes.subarray(start, Math.min(Math.max(end, start + 1), start + 40))).text;
    const help = word.startsWith("$") ? `$${this.section} holds fewer entries than its counts say` : undefined;
    return this.fail(
      `expected ${wanted} in $${this.section}, but found '${word.replace(/\p{C}/gu, "?")}'`,
      start,
      help,
    );
  }

  /** Moves to the next word, and returns its place. */
  skipSpace(): number {
    const { bytes } = this;
    let at = this.at;
    while (at < bytes.length && (bytes[at] === SPACE || (bytes[at] >= TAB && bytes[at] <= CR))) at++;
    return (this.at = at);
  }

  /** The place of the next number. */
  mark(): number {
    return this.binary ? this.at : this.skipSpace();
  }

  /** Whether the next word of text begins as a whole number does. */
  atInteger(): boolean {
    const byte = this.bytes[this.skipSpace()];
    return byte === PLUS || byte === MINUS || (byte >= ZERO && byte <= ZERO + 9);
  }

  /** The rest of the line, without its ending, which is passed over. */
  restOfLine(): Uint8Array {
    const { bytes, at } = this;
    let end = at;
    while (end < bytes.length && bytes[end] !== LF && bytes[end] !== CR) end++;
    this.at = Math.min(bytes.length, end + (bytes[end] === CR && bytes[end + 1] === LF ? 2 : 1));
    return bytes.subarray(at, end);
  }

  /** Checks that the record from `start` ends its line, so that a missing number cannot shift all that follow. */
  endRecord(start: number): void {
    if (this.binary) return;
    const { bytes } = this;
    let at = this.at;
    while (at < bytes.length && (bytes[at] === SPACE || bytes[at] === TAB)) at++;
    if (at >= bytes.length || bytes[at] === LF || bytes[at] === CR) return;
    const spilled = this.lineAt(start) !== this.lineAt(at);
    this.fail(`this line of $${this.section} has too ${spilled ? "few" : "many"} numbers`, start);
  }

  /** Enters the next section. Like Gmsh, passes over any other text before it. */
  openSection(): boolean {
    while (this.skipSpace() < this.bytes.length) {
      const line = this.restOfLine();
      if (line[0] !== DOLLAR) continue;
      this.section = String.fromCharCode(...line.subarray(1, 80))
        .trim()
        .replace(/[^ -~]/g, "?");
      if (this.section.startsWith("End")) continue;
      this.binary = this.binaryFile;
      return true;
    }
    return false;
  }

  private matches(text: string, at: number): boolean {
    for (let i = 0; i < text.length; i++) if (this.bytes[at + i] !== text.charCodeAt(i)) return false;
    return true;
  }

  closeSection(): void {
    const end = `$End${this.section}`;
    if (!this.matches(end, this.skipSpace())) this.failExpecting(`${end} after the last counted entry`, this.at);
    this.at += end.length;
  }

  skipSection(): void {
    const end = `$End${this.section}`;
    let at = this.bytes.indexOf(DOLLAR, this.at);
    while (at >= 0 && !this.matches(end, at)) at = this.bytes.indexOf(DOLLAR, at + 1);
    if (at < 0) this.failTruncated();
    this.at = at + end.length;
  }

  /** Reads a count of things that each take `numbers` numbers, and refuses one that the file cannot hold. */
  count(things: string, numbers: number, as: "int" | "size" = "size"): number {
    const start = this.mark();
    const count = as === "int" ? this.int() : this.size();
    this.checkCount(count, things, numbers, start);
    return count;
  }

  checkCount(count: number, things: string, numbers: number, start: number): void {
    const left = this.bytes.length - this.at;
    if (count < 0) this.fail(`the count of ${things} is negative: ${count}`, start);
    if (count * numbers * (this.binary ? 4 : 2) <= left) return;
    const cause = "the file is truncated, or the count is wrong";
    this.fail(`$${this.section} counts ${count} ${things}, but only ${left} bytes follow: ${cause}`, start);
  }

  private take(length: number): number {
    if (this.at + length > this.bytes.length) this.failTruncated();
    return (this.at += length) - length;
  }

  int(): number {
    return this.binary ? this.view.getInt32(this.take(4), this.littleEndian) : this.textInteger();
  }

  size(): number {
    if (!this.binary) return this.textInteger();
    const { view, littleEndian } = this;
    const at = this.take(this.sizeBytes);
    if (this.sizeBytes === 4) return view.getUint32(at, littleEndian);
    const low = view.getUint32(littleEndian ? at : at + 4, littleEndian);
    const high = view.getUint32(littleEndian ? at + 4 : at, littleEndian);
    if (high === 0) return low;
    if (high >= 2 ** 21) this.fail(`a tag or count in $${this.section} is too large`, at);
    return high * 2 ** 32 + low;
  }

  real(): number {
    return this.binary ? this.view.getFloat64(this.take(8), this.littleEndian) : this.textReal();
  }

  private textInteger(): number {
    const { bytes } = this;
    const start = this.skipSpace();
    if (start >= bytes.length) this.failTruncated();
    const first = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
    let at = first;
    let value = 0;
    for (; at < bytes.length; at++) {
      const digit = bytes[at] - ZERO;
      if (digit < 0 || digit > 9) break;
      value = value * 10 + digit;
    }
    // A section's closing line is still to come, so a number at the very end is cut short.
    if (at === first || at === bytes.length || bytes[at] > SPACE) this.failExpecting("a whole number", start);
    if (value > Number.MAX_SAFE_INTEGER) this.failExpecting("a smaller number", start);
    this.at = at;
    return bytes[start] === MINUS ? 0 - value : value;
  }

  private textReal(): number {
    const { bytes } = this;
    const start = this.skipSpace();
    if (start >= bytes.length) this.failTruncated();
    const first = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
    let at = first;
    let mantissa = 0;
    let point = -1;
    for (; at < bytes.length; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >= 0 && digit <= 9) mantissa = mantissa * 10 + digit;
      else if (bytes[at] === DOT && point < 0) point = at;
      else break;
    }
    const decimals = point < 0 ? 0 : at - point - 1;
    const plain = at < bytes.length && bytes[at] <= SPACE && at - first > (point < 0 ? 0 : 1);
    if (!plain || mantissa >= 2 ** 53 || decimals >= POWERS.length) return this.unusualReal(start);
    // Both operands are exact, so the quotient is correctly rounded.
    this.at = at;
    return (bytes[start] === MINUS ? -mantissa : mantissa) / POWERS[decimals];
  }

  /** A number with many digits or an exponent (Fortran's `D` too), or one that is not finite. */
  private unusualReal(start: number): number {
    const end = this.wordEnd(start);
    let word = "";
    for (let at = start; at < end; at++) word += String.fromCharCode(this.bytes[at]);
    this.at = end;
    if (end - start < LONGEST_NUMBER) {
      if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(word)) return Number(word);
      if (/^[+-]?(\d+\.?\d*|\.\d+)d[+-]?\d+$/i.test(word)) return Number(word.replace(/d/i, "e"));
      if (/^[+-]?(nan|inf|1\.#)/i.test(word)) return NaN;
    }
    return this.failExpecting("a number", start);
  }
}
