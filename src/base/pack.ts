// The writer of the format that unpack.ts reads. The same input gives the same bytes.
import { writeBits } from "./bit-coder.js";
import { LONGEST_MATCH, SHORTEST_MATCH, transcribe, WINDOW } from "./unpack.js";

const MOST_CANDIDATES = 64;
/** A new distance costs about as much as this many literals. */
const DISTANCE_COST = 2;

function matchFinder(bytes: Uint8Array): (at: number, last: number) => number[] {
  const earlier = new Int32Array(bytes.length).fill(-1);
  const latest = new Map<number, number>();
  for (let at = 0; at + SHORTEST_MATCH <= bytes.length; at++) {
    const key = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
    earlier[at] = latest.get(key) ?? -1;
    latest.set(key, at);
  }
  const lengthAt = (at: number, distance: number): number => {
    const most = Math.min(LONGEST_MATCH, bytes.length - at);
    let length = 0;
    while (length < most && bytes[at + length] === bytes[at + length - distance]) length++;
    return length < SHORTEST_MATCH ? 0 : length;
  };
  const bestAt = (at: number, last: number): { match: number[]; gain: number } => {
    let match = [lengthAt(at, last), last];
    let gain = match[0];
    for (let from = earlier[at], tries = 0; from >= 0 && at - from <= WINDOW && tries++ < MOST_CANDIDATES;) {
      const length = lengthAt(at, at - from);
      if (length - DISTANCE_COST > Math.max(gain, DISTANCE_COST))
        [match, gain] = [[length, at - from], length - DISTANCE_COST];
      from = earlier[from];
    }
    return { match, gain };
  };
  return (at, last) => {
    const { match, gain } = bestAt(at, last);
    return gain > 0 && bestAt(at + 1, last).gain > gain ? [0, 0] : match;
  };
}

export function pack(bytes: Uint8Array): Uint8Array {
  return writeBits(bytes, (code) => transcribe(code, bytes, matchFinder(bytes)));
}
