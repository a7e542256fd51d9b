/** The processes that solve one problem together. Every rank must make the same collective calls, in one order. */
export interface Communicator {
  readonly rank: number;
  readonly size: number;
  /** Replaces each value by its sum over all ranks. */
  sum(values: Float64Array): void;
  /** Replaces each value by its maximum over all ranks. */
  max(values: Float64Array): void;
  /** Every rank's array, of any length, in rank order. */
  gather<T extends Float64Array | Int32Array | Uint8Array>(local: T): T[];
  /** Starts to swap one array with each neighbour, and returns the function that waits for them all. */
  exchange(neighbours: readonly number[], send: readonly Float64Array[], receive: readonly Float64Array[]): () => void;
  /** Throws if another rank has failed. It is not collective, and long work calls it now and then. */
  readonly check?: () => void;
}

/** The text of the lowest rank that has one, on every rank. */
export function firstText(communicator: Communicator, text: string | undefined): string | undefined {
  const found = communicator.gather(new TextEncoder().encode(text)).find(({ length }) => length > 0);
  return found && new TextDecoder().decode(found);
}

export const ALONE: Communicator = {
  rank: 0,
  size: 1,
  sum: () => {},
  max: () => {},
  gather: (local) => [local],
  exchange: () => () => {},
};
