// Which thread takes which piece of some work. A piece that stays with one thread stays in that core's cache.
import { range } from "../base/collections.js";
import type { Thread } from "../machine/thread.js";

/**
 * Each thread starts on its own share of the places, and then takes what is left of the next thread's from the far end;
 * the calling thread of every other's. `claims` holds the last round in which each place was taken. Without it nobody
 * helps. The function that this returns does one round.
 */
export function takingShares(
  thread: Thread,
  places: number,
  claims: Int32Array | undefined,
  work: (place: number) => void,
): (round: number) => void {
  const helped = !claims ? 0 : thread.index > 0 ? 1 : thread.count - 1;
  const startOf = (index: number): number => Math.floor((places * index) / thread.count);
  const take = (place: number, round: number): boolean => {
    if (helped > 0 && Atomics.exchange(claims!, place, round) === round) return false;
    work(place);
    return true;
  };
  return (round) => {
    for (let place = startOf(thread.index), end = startOf(thread.index + 1); place < end; place++) take(place, round);
    for (let k = 1; k <= helped; k++) {
      const other = (thread.index + k) % thread.count;
      let place = startOf(other + 1) - 1;
      while (place >= startOf(other) && take(place, round)) place--;
    }
  };
}

/**
 * Equal pieces of a vector, by how far along its section each lies. Each section follows the cells from first to last,
 * and `sections` has their starts and their end, as shares of the vector.
 */
export function alongSections(pieces: number, sections: readonly number[]): number[] {
  const along = range(pieces).map((piece) => {
    const middle = (piece + 0.5) / pieces;
    const end = sections.findIndex((start) => start > middle);
    return (middle - sections[end - 1]) / (sections[end] - sections[end - 1]);
  });
  return range(pieces).sort((a, b) => along[a] - along[b]);
}
