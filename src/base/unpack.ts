// Compressed WebAssembly, which keeps bundles for the browser small: LZ77 under an adaptive binary arithmetic coder.
// The platform's own deflate is asynchronous, and its bytes differ between versions.

/** Writes `bit`, or reads one in its place, and returns it. Each context learns its own odds. */
export type BitCoder = (context: number, bit: number) => number;

export const SHORTEST_MATCH = 4;
export const LONGEST_MATCH = SHORTEST_MATCH + 255;
export const WINDOW = 2 ** 16 - 1;
/** The packed bytes start with the unpacked length. */
export const HEADER_BYTES = 4;

/** Where each kind of number has its contexts, in rows of 256. A literal has one row for each byte before it. */
const [KIND, LENGTH, FAR, NEAR, LITERAL, ROWS] = [0, 2, 3, 4, 6, 262];
const [COPY, REPEAT] = [1, 2];

/** The odds of a 1, out of 65536, in each context. */
export class Odds {
  private readonly ones = new Uint16Array(256 * ROWS).fill(2 ** 15);
  private readonly seen = new Uint8Array(256 * ROWS);

  /** The last point of `low..high` that stands for a 1. */
  split(context: number, low: number, high: number): number {
    return low + Math.floor(((high - low) * this.ones[context]) / 2 ** 16);
  }

  /** Learns fast at first, since most contexts are rare. */
  learn(context: number, bit: number): void {
    if (this.seen[context] < 20) this.seen[context]++;
    this.ones[context] += ((bit ? 65500 : 36) - this.ones[context]) / (this.seen[context] + 0.6);
  }
}

/**
 * The format, for both directions. A writer passes the bytes, and for each place the length (or 0) and distance of a
 * match. A reader passes zeros, which are overwritten.
 */
export function transcribe(code: BitCoder, bytes: Uint8Array, matchAt: (at: number, last: number) => number[]): void {
  const codeNumber = (row: number, bits: number, value: number): number => {
    let node = 1;
    for (let k = bits - 1; k >= 0; k--) node = 2 * node + code(256 * row + node, (value >> k) & 1);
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
  const view = new DataView(packed.buffer, packed.byteOffset);
  const bytes = new Uint8Array(view.getUint32(0));
  const [odds, unknown] = [new Odds(), [0, 0]];
  let [low, high, point, next] = [0, 2 ** 32 - 1, view.getUint32(HEADER_BYTES), HEADER_BYTES + 4];
  const read: BitCoder = (context) => {
    const split = odds.split(context, low, high);
    const bit = +(point <= split);
    if (bit) high = split;
    else low = split + 1;
    odds.learn(context, bit);
    while ((low ^ high) >>> 24 === 0) {
      low = (low << 8) >>> 0;
      high = ((high << 8) | 255) >>> 0;
      point = ((point << 8) | packed[next++]) >>> 0;
    }
    return bit;
  };
  transcribe(read, bytes, () => unknown);
  return bytes;
}
