// MPI's operations that do not block, on typed arrays. Nothing here waits inside MPI, so a wait can be given up.
import type { Handle, Mpi } from "./library.js";

export type Values = Float64Array | Int32Array | Uint8Array;

/** Operations under way. It holds on to their arrays, which MPI may read or write until they are done. */
export interface Pending {
  readonly requests: Int32Array | BigUint64Array;
  readonly arrays: unknown;
}

/** One of MPI's communicators. */
export interface Channel {
  readonly rank: number;
  readonly size: number;
  reduce(values: Float64Array, operation: "sum" | "max"): Pending;
  /** Each rank's `counts[rank]` values go to `all`, from `starts[rank]`. */
  gather(local: Values, all: Values, counts: Int32Array, starts: Int32Array): Pending;
  /** Sends one array to each rank in `to`, and receives one from each in `from`; -1 there stands for any rank. */
  transfer(
    to: readonly number[],
    send: readonly Values[],
    from: readonly number[],
    receive: readonly Values[],
  ): Pending;
  hasMessage(): boolean;
  isDone(pending: Pending): boolean;
}

export const ANY_RANK = -1;
/** Messages between two ranks arrive in order, and each purpose has its own channel, so one tag serves. */
const TAG = 0;

/** V8 keeps a short array inside its own heap, where it may move, until its buffer is asked for. */
function pinned<T extends Values>(array: T): T {
  void array.buffer;
  return array;
}

export class MpiChannel implements Channel {
  readonly rank: number;
  readonly size: number;
  private readonly answer = pinned(new Int32Array(1));

  constructor(
    private readonly mpi: Mpi,
    private readonly handle: Handle,
  ) {
    mpi.MPI_Comm_rank(handle, this.answer);
    this.rank = this.answer[0];
    mpi.MPI_Comm_size(handle, this.answer);
    this.size = this.answer[0];
  }

  /** The same ranks, with messages and collectives that never meet this channel's. */
  duplicate(): MpiChannel {
    const made = this.mpi.handles(1);
    this.mpi.MPI_Comm_dup(this.handle, made);
    return new MpiChannel(this.mpi, made[0]);
  }

  /** The ranks on this machine. */
  onThisMachine(): MpiChannel {
    const { mpi } = this;
    const made = mpi.handles(1);
    mpi.MPI_Comm_split_type(this.handle, mpi.MPI_COMM_TYPE_SHARED, this.rank, mpi.MPI_INFO_NULL, made);
    return new MpiChannel(mpi, made[0]);
  }

  private typeOf({ BYTES_PER_ELEMENT: bytes }: Values): Handle {
    return bytes === 8 ? this.mpi.MPI_DOUBLE : bytes === 4 ? this.mpi.MPI_INT : this.mpi.MPI_BYTE;
  }

  reduce(values: Float64Array, operation: "sum" | "max"): Pending {
    const { mpi, handle } = this;
    const requests = mpi.handles(1);
    const combine = operation === "sum" ? mpi.MPI_SUM : mpi.MPI_MAX;
    mpi.MPI_Iallreduce(mpi.MPI_IN_PLACE, pinned(values), values.length, mpi.MPI_DOUBLE, combine, handle, requests);
    return { requests, arrays: values };
  }

  gather(local: Values, all: Values, counts: Int32Array, starts: Int32Array): Pending {
    const { mpi, handle } = this;
    const [requests, type] = [mpi.handles(1), this.typeOf(local)];
    const arrays = [local, all, counts, starts].map(pinned);
    mpi.MPI_Iallgatherv(local, local.length, type, all, counts, starts, type, handle, requests);
    return { requests, arrays };
  }

  transfer(
    to: readonly number[],
    send: readonly Values[],
    from: readonly number[],
    receive: readonly Values[],
  ): Pending {
    const { mpi, handle } = this;
    const requests = mpi.handles(to.length + from.length);
    from.forEach((rank, n) => {
      const [values, source] = [pinned(receive[n]), rank === ANY_RANK ? mpi.MPI_ANY_SOURCE : rank];
      mpi.MPI_Irecv(values, values.length, this.typeOf(values), source, TAG, handle, requests.subarray(n));
    });
    to.forEach((rank, n) => {
      const values = pinned(send[n]);
      mpi.MPI_Isend(values, values.length, this.typeOf(values), rank, TAG, handle, requests.subarray(from.length + n));
    });
    return { requests, arrays: [send, receive] };
  }

  hasMessage(): boolean {
    const { mpi, answer } = this;
    mpi.MPI_Iprobe(mpi.MPI_ANY_SOURCE, TAG, this.handle, answer, mpi.MPI_STATUS_IGNORE);
    return answer[0] !== 0;
  }

  isDone({ requests }: Pending): boolean {
    if (requests.length === 0) return true;
    this.mpi.MPI_Testall(requests.length, requests, this.answer, this.mpi.MPI_STATUSES_IGNORE);
    return this.answer[0] !== 0;
  }
}
