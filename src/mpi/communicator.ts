import { InputError } from "../base/errors.js";
import type { Communicator } from "../machine/communicator.js";
import type { Channel, Pending, Values } from "./channel.js";
import { waitUntil } from "./waiting.js";

/** MPI counts in C ints. */
const MOST_VALUES = 2 ** 31 - 1;

/** The solvers' communicator, over a channel of MPI. */
export class MpiCommunicator implements Communicator {
  readonly rank: number;
  readonly size: number;
  private readonly unfinished = new Set<Pending>();

  constructor(
    private readonly channel: Channel,
    /** Milliseconds that a wait polls before it naps. */
    private readonly spin: number,
    /** Throws if another rank has failed. */
    readonly check: () => void,
  ) {
    ({ rank: this.rank, size: this.size } = channel);
  }

  /** Whether an operation is under way that cannot finish by itself. */
  get stranded(): boolean {
    return [...this.unfinished].some((pending) => !this.channel.isDone(pending));
  }

  private started(pending: Pending): () => void {
    this.unfinished.add(pending);
    return () => {
      waitUntil(() => this.channel.isDone(pending), this.spin, this.check);
      this.unfinished.delete(pending);
    };
  }

  sum(values: Float64Array): void {
    if (values.length > 0) this.started(this.channel.reduce(values, "sum"))();
  }

  max(values: Float64Array): void {
    if (values.length > 0) this.started(this.channel.reduce(values, "max"))();
  }

  gather<T extends Values>(local: T): T[] {
    const lengths = new Float64Array(this.size);
    lengths[this.rank] = local.length;
    this.sum(lengths);
    let total = 0;
    const starts = Int32Array.from(lengths, (length) => (total += length) - length);
    if (total > MOST_VALUES)
      throw new InputError(`the problem is too large: its ranks would share ${total} values in one MPI call`);
    const Kind = local instanceof Float64Array ? Float64Array : local instanceof Int32Array ? Int32Array : Uint8Array;
    const all = new Kind(total);
    if (total > 0) this.started(this.channel.gather(local, all, Int32Array.from(lengths), starts))();
    return Array.from(starts, (start, rank) => all.subarray(start, start + lengths[rank]) as T);
  }

  exchange(neighbours: readonly number[], send: readonly Float64Array[], receive: readonly Float64Array[]): () => void {
    return this.started(this.channel.transfer(neighbours, send, neighbours, receive));
  }
}
