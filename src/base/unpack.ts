// Compressed WebAssembly, which keeps bundles for the browser small: LZ77 under an adaptive binary arithmetic coder.
// The platform's own deflate is asynchronous, and its bytes differ between versions.
import { type BitCoder, readBits } from "./bit-coder.js";

export const SHORTEST_MATCH = 4;
export const LONGEST_MATCH = SHORTEST_MATCH + 255;
export const WINDOW = 2 ** 16 - 1;

/** Where each kind of number has its contexts, in rows of 256. A literal has one row for each byte before it. */
const [KIND, LENGTH, FAR, NEAR, LITERAL, ROWS] = [0, 2, 3, 4, 6, 262];
const [COPY, REPEAT] = [1, 2];

/** Codes each bit by the odds that its context has learnt: fast at first, since most contexts are rare. */
function learning(code: BitCoder): (context: number, bit: number) => number {
  const odds = new Uint16Array(256 * ROWS).fill(2 ** 15);
  const seen = new Uint8Array(256 * ROWS);
  return (context, given) => {
    const bit = code(odds[context], given);
    if (seen[context] < 20) seen[context]++;
    odds[context] += ((bit ? 65500 : 36) - odds[context]) / (seen[context] + 0.6);
    return bit;
  };
}

/**
 * The format, for both directions. A writer passes the bytes, and for each place the length (or 0) and distance of a
 * match. A reader passes zeros, which are overwritten.
 */
export function transcribe(code: BitCoder, bytes: Uint8Array, matchAt: (at: number, last: number) => number[]): void {
  const codeIn = learning(code);
  const codeNumber = (row: number, bits: number, value: number): number => {
    let node = 1;
    for (let k = bits - 1; k >= 0; k--) node = 2 * node + codeIn(256 * row + node, (value >> k) & 1);
    return node - (1 << bits);
  };
  for (let at = 0, kind = 0, distance = 1; at < bytes.length;) {
    const match = matchAt(at, distance);
    kind = codeNumber(KIND + +(kind > 0), 2, match[0] === 0 ? 0 : match[1] === distance ? REPEAT : COPY);
    if (kind === 0) {
      bytes[at] = codeNumber(LITERAL + (at > 0 ? bytes[at - 1] : 0), 8, bytes[at]);
      at++;
      continue;
    }
    if (kind === COPY) {
      const far = codeNumber(FAR, 8, match[1] >> 8);
      distance = 256 * far + codeNumber(NEAR + +(far > 0), 8, match[1] & 255);
    }
    const end = at + SHORTEST_MATCH + codeNumber(LENGTH, 8, match[0] - SHORTEST_MATCH);
    for (; at < end; at++) bytes[at] = bytes[at - distance];
  }
}

export function unpack(packed: Uint8Array): Uint8Array<ArrayBuffer> {
  const unknown = [0, 0];
  return readBits(packed, (code, bytes) => transcribe(code, bytes, () => unknown));
}
