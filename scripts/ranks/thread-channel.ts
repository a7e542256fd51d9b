// MPI's part played by threads, for counts and tests that need no MPI.
import { type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import { memo, range } from "../../src/base/collections.js";
import { ANY_RANK, type Channel, type Pending, type Values } from "../../src/mpi/channel.js";

export interface Wiring {
  readonly rank: number;
  /** To each rank but this one. */
  readonly ports: readonly (MessagePort | undefined)[];
  /** How many letters each rank has been sent. */
  readonly posted: Int32Array;
}

interface Letter {
  readonly box: string;
  readonly purpose: string;
  readonly values: Values;
}

/** One rank's letters, by box and sender. */
export class Post {
  private readonly boxes = new Map<string, Letter[][]>();
  private seen = 0;

  constructor(readonly wiring: Wiring) {}

  send(to: number, letter: Letter): void {
    const { ports, posted } = this.wiring;
    ports[to]!.postMessage({ ...letter, values: letter.values.slice() });
    Atomics.add(posted, to, 1);
    Atomics.notify(posted, to);
  }

  box(name: string): Letter[][] {
    return memo(this.boxes, name, () => this.wiring.ports.map(() => []));
  }

  /** Sorts new letters into their boxes, after waiting up to `milliseconds` for one. */
  collect(milliseconds: number): void {
    const { ports, posted, rank } = this.wiring;
    if (Atomics.wait(posted, rank, this.seen, milliseconds) === "timed-out") return;
    this.seen = Atomics.load(posted, rank);
    ports.forEach((port, from) => {
      for (let got; port && (got = receiveMessageOnPort(port));) this.box(got.message.box)[from].push(got.message);
    });
  }
}

interface Awaited extends Pending {
  /** Finishes the operation if it can. */
  readonly attempt: () => boolean;
  done?: boolean;
}

/** Unlike MPI it notices when ranks make different collective calls, or send the wrong number of values. */
export class ThreadChannel implements Channel {
  readonly rank: number;
  readonly size: number;
  private collectives = 0;

  constructor(
    private readonly post: Post,
    private readonly name: string,
  ) {
    this.rank = post.wiring.rank;
    this.size = post.wiring.ports.length;
  }

  private collective(purpose: string, values: Values, finish: (all: Values[]) => void): Awaited {
    const { post, rank, size } = this;
    const box = `${this.name} collectives`;
    const letter = { box, purpose: `call ${this.collectives++}, ${purpose}`, values };
    for (const to of range(size)) if (to !== rank) post.send(to, letter);
    const attempt = (): boolean => {
      if (post.box(box).some((queue, from) => from !== rank && queue.length === 0)) return false;
      const letters = post.box(box).map((queue) => queue.shift() ?? letter);
      const odd = letters.find((each) => each.purpose !== letter.purpose);
      if (odd) throw new Error(`rank ${rank} is in ${letter.purpose}, and another in ${odd.purpose}`);
      finish(letters.map((each) => each.values));
      return true;
    };
    return { requests: new Int32Array(1), arrays: values, attempt };
  }

  reduce(values: Float64Array, operation: "sum" | "max"): Pending {
    const combine = operation === "max" ? Math.max : (a: number, b: number): number => a + b;
    return this.collective(`the ${operation} of ${values.length}`, values, ([first, ...rest]) => {
      const total = Float64Array.from(first);
      for (const part of rest) for (let i = 0; i < total.length; i++) total[i] = combine(total[i], part[i]);
      values.set(total);
    });
  }

  gather(local: Values, all: Values, _: Int32Array, starts: Int32Array): Pending {
    return this.collective(`a gather of ${all.byteLength} bytes`, local, (parts) =>
      parts.forEach((part, rank) => all.set(part, starts[rank])),
    );
  }

  transfer(
    to: readonly number[],
    send: readonly Values[],
    from: readonly number[],
    receive: readonly Values[],
  ): Pending {
    const { post, name } = this;
    to.forEach((rank, n) => post.send(rank, { box: name, purpose: "transfer", values: send[n] }));
    const queueOf = (rank: number): Letter[] | undefined =>
      post.box(name).find((queue, sender) => queue.length > 0 && (rank === ANY_RANK || rank === sender));
    const attempt = (): boolean => {
      if (!from.every(queueOf)) return false;
      from.forEach((rank, n) => {
        const { values } = queueOf(rank)!.shift()!;
        if (rank !== ANY_RANK && values.length !== receive[n].length)
          throw new Error(
            `rank ${rank} sent ${values.length} values, and rank ${this.rank} wants ${receive[n].length}`,
          );
        receive[n].set(values);
      });
      return true;
    };
    const pending: Awaited = { requests: new Int32Array(1), arrays: receive, attempt };
    return pending;
  }

  hasMessage(): boolean {
    this.post.collect(0);
    return this.post.box(this.name).some(({ length }) => length > 0);
  }

  isDone(pending: Pending): boolean {
    const own = pending as Awaited;
    if ((own.done ||= own.attempt())) return true;
    this.post.collect(1);
    return (own.done = own.attempt());
  }
}
