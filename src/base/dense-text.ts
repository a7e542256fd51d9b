// The packing of what the build for browsers carries: each bit is foreseen from several contexts, whose guesses are
// mixed. It is tighter than pack.ts, and slower. Writer and reader come from one build, so the format may change.
import { type Format, readBits, writeBits } from "./bit-coder.js";
import { decodeBase91, encodeBase91 } from "./byte-text.js";

/** For each context, which of the bytes before the present one it holds. The lowest bit is the latest byte. */
const CONTEXTS = [0, 1, 3, 7, 31, 6, 13, 511, 26, 5];
const SLOT_BITS = 21;
/** A slot's count of bits stops here, so that it goes on learning. Each count has its own weight in the mix. */
const COUNTS = 5;
const LEARNING_RATE = 0.003;
const FIRST_WEIGHT = 0.15;
/** Logarithms of odds are tabulated in steps of 1 / 256, between -8 and 8. */
const [STEPS, MIDDLE] = [256, 2048];

const mixing: Format = (code, bytes) => {
  // Rounded, since engines differ in the last bit of `log` and `exp`.
  const logits = new Float64Array(4096).map((_, k) => Math.round(STEPS * Math.log((k + 0.5) / (4095.5 - k))) / STEPS);
  const oddsOf = new Int32Array(2 * MIDDLE).map((_, k) => Math.round(2 ** 16 / (1 + Math.exp((MIDDLE - k) / STEPS))));
  // Each slot holds its odds of a 1, out of 4096 and less a half, above four bits of count.
  const slots = new Int16Array(2 ** SLOT_BITS);
  const weights = new Float64Array(CONTEXTS.length * COUNTS).fill(FIRST_WEIGHT);
  const hashes = new Int32Array(CONTEXTS.length);
  const places = new Int32Array(CONTEXTS.length);

  const codeBit = (node: number, given: number): number => {
    let logit = 0;
    for (let k = 0; k < CONTEXTS.length; k++) {
      places[k] = (hashes[k] >>> (32 - SLOT_BITS)) ^ node;
      const slot = slots[places[k]];
      logit += weights[k * COUNTS + (slot & 15)] * logits[MIDDLE + (slot >> 4)];
    }
    const odds = oddsOf[Math.max(0, Math.min(2 * MIDDLE - 1, (MIDDLE + STEPS * logit) | 0))];
    const bit = code(odds, given);
    const step = LEARNING_RATE * (bit - odds / 2 ** 16);
    for (let k = 0; k < CONTEXTS.length; k++) {
      const count = slots[places[k]] & 15;
      const guess = slots[places[k]] >> 4;
      weights[k * COUNTS + count] += step * logits[MIDDLE + guess];
      const better = guess + ((bit ? MIDDLE - 1 : -MIDDLE) - guess) / (count + 1.1);
      slots[places[k]] = (better << 4) | Math.min(count + 1, COUNTS - 1);
    }
    return bit;
  };

  for (let at = 0; at < bytes.length; at++) {
    for (let k = 0; k < CONTEXTS.length; k++) {
      let hash = k + 1;
      for (let mask = CONTEXTS[k], from = at - 1; mask > 0 && from >= 0; mask >>= 1, from--)
        hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d) + (mask & 1) * bytes[from];
      hashes[k] = Math.imul(hash, 0x2c1b3c6d);
    }
    let node = 1;
    for (let shift = 7; shift >= 0; shift--) node = 2 * node + codeBit(node, (bytes[at] >> shift) & 1);
    bytes[at] = node;
  }
};

export const toDenseText = (bytes: Uint8Array): string => encodeBase91(writeBits(bytes, mixing));

export const fromDenseText = (text: string): Uint8Array<ArrayBuffer> => readBits(decodeBase91(text), mixing);
