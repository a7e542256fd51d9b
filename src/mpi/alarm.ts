// How one rank's failure ends all ranks. It tells rank 0, which alone speaks, and which tells every rank to stop.
// Each rank listens whenever it waits, and between slices of long work.
import { range } from "../base/collections.js";
import { ANY_RANK, type Channel, type Pending } from "./channel.js";
import { BRIEF_SPIN, waitUntil } from "./waiting.js";

export interface Failure {
  /** To exit with. */
  readonly status: number;
  /** Empty if the user has been told already. */
  readonly message: string;
}

/** Thrown on a rank that has heard of another's failure. */
export class Stopped extends Error {
  constructor(readonly failure: Failure) {
    super("another rank has failed");
  }
}

class Overdue extends Error {}

const NOTICE_BYTES = 2 ** 16;
/** How long rank 0 lets the others tidy up. */
const GRACE_MILLISECONDS = 2000;

function encode({ status, message }: Failure): Uint8Array {
  return Buffer.concat([Uint8Array.of(status), Buffer.from(message)]).subarray(0, NOTICE_BYTES);
}

function decode(notice: Buffer): Failure {
  return { status: notice[0], message: notice.toString("utf8", 1).replace(/\0+$/, "") };
}

export class Alarm {
  private heard?: Failure;
  private received = 0;
  private readonly sent: Pending[] = [];

  /** Nothing else may use the channel. */
  constructor(private readonly channel: Channel) {}

  /** Throws `Stopped` once a failure is known here. */
  readonly check = (): void => {
    if (!this.heard && this.channel.hasMessage()) this.heard = this.receive();
    if (this.heard) throw new Stopped(this.heard);
  };

  private finish(pending: Pending, check?: () => void): void {
    waitUntil(() => this.channel.isDone(pending), BRIEF_SPIN, check);
  }

  private receive(): Failure {
    const notice = Buffer.alloc(NOTICE_BYTES);
    this.finish(this.channel.transfer([], [], [ANY_RANK], [notice]));
    this.received++;
    return decode(notice);
  }

  private tell(ranks: readonly number[], failure: Failure): void {
    const notice = encode(failure);
    this.sent.push(
      this.channel.transfer(
        ranks,
        ranks.map(() => notice),
        [],
        [],
      ),
    );
  }

  /** Makes this rank's failure known, unless another is known already. Returns the one that counts. */
  raise(failure: Failure): Failure {
    if (this.channel.rank === 0) return (this.heard ??= failure);
    if (this.heard) return this.heard;
    this.tell([0], failure);
    return (this.heard = this.receive());
  }

  /**
   * After `raise`, on every rank: stops the others, and waits until all have stopped. Returns whether MPI can still be
   * finalised, which it cannot if some rank is `stranded` in an operation that others never joined, or does not answer.
   */
  settle(stranded: () => boolean): boolean {
    const { channel } = this;
    const first = channel.rank === 0;
    const deadline = performance.now() + GRACE_MILLISECONDS;
    const check = (): void => {
      if (first && performance.now() > deadline) throw new Overdue();
    };
    const total = (value: number): number => {
      const values = Float64Array.of(value);
      const pending = channel.reduce(values, "sum");
      this.sent.push(pending);
      this.finish(pending, check);
      return values[0];
    };
    const reports = this.sent.length;
    if (first) this.tell(range(channel.size).slice(1), { status: this.heard!.status, message: "" });
    try {
      const allReports = total(reports);
      while (first && this.received < allReports) this.receive();
      for (const pending of this.sent) this.finish(pending, check);
      return total(Number(stranded())) === 0;
    } catch (error) {
      if (error instanceof Overdue) return false;
      throw error;
    }
  }
}
