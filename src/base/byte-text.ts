// Bytes as text that can stand in a string literal.

export function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  if (typeof Buffer !== "undefined") return Buffer.from(text, "base64");
  return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
}

// Base 91 holds 13 bits in two characters, where base 64 holds 12. Its digits run from # to ~, less the backslash.
const BASE = 91;
const PAIR_BITS = 13;
const FIRST_CODE = 35;
const BACKSLASH = 92;

export function encodeBase91(bytes: Uint8Array): string {
  const character = (digit: number): string =>
    String.fromCharCode(FIRST_CODE + digit + (FIRST_CODE + digit >= BACKSLASH ? 1 : 0));
  let text = "";
  for (let start = 0; start < 8 * bytes.length; start += PAIR_BITS) {
    const at = start >> 3;
    const bits = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16);
    const pair = (bits >> (start & 7)) % 2 ** PAIR_BITS;
    text += character(pair % BASE) + character(Math.floor(pair / BASE));
  }
  return text;
}

/** A zero may follow the bytes that were encoded. */
export function decodeBase91(text: string): Uint8Array {
  const digit = (at: number): number => text.charCodeAt(at) - FIRST_CODE - (text.charCodeAt(at) > BACKSLASH ? 1 : 0);
  const bytes = new Uint8Array(Math.floor((text.length * PAIR_BITS) / 16));
  for (let at = 0, start = 0; at < text.length; at += 2, start += PAIR_BITS) {
    const bits = (digit(at) + BASE * digit(at + 1)) << (start & 7);
    for (let k = 0; k < 3; k++) bytes[(start >> 3) + k] |= bits >> (8 * k);
  }
  return bytes;
}
