// How the places of some work are shared among threads.
import { range } from "../base/collections.js";
import type { Thread } from "../machine/thread.js";

/** Arrays of a bank, through which threads agree who takes which place. */
export interface Claims {
  /** For each place, the last round in which a thread took it. */
  readonly taken: Int32Array;
  /** One number, which the calling thread raises before each run. */
  readonly round: Int32Array;
}

export type Share = [places: number, thread: number, threads: number, helped: number, Int32Array, Int32Array];

/** The first arguments of `nextPlace`. The calling thread may help all others, and a worker the next. */
export function shareOf(
  { index, count }: Pick<Thread, "index" | "count">,
  places: number,
  { taken, round }: Claims,
  mayHelp: boolean,
): Share {
  const helped = !mayHelp ? 0 : index > 0 ? 1 : count - 1;
  return [places, index, count, helped, taken, round];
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
