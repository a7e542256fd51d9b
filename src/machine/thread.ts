/** Places in the integers that a team shares, a cache line apart. */
export const CONTROL = {
  command: 0,
  job: 1,
  arrived: 16,
  round: 32,
  queue: 48,
  failed: 64,
  door: 80,
  left: 96,
  length: 112,
} as const;
/**
 * A worker joins a run through the door, which holds the command's number times `DOOR.places`, plus the workers that have
 * joined. It is shut once a run that can do without them has no work left.
 */
export const DOOR = { places: 1 << 12, commands: 1 << 19, shut: -1 } as const;
/** How many numbers one run of a job may be given. */
export const ARGUMENTS = 8;

/** Waking a sleeping thread costs as much as a small job, so poll for about this many turns first. */
const SPINS = 20_000;

/** What a worker says as it gives up. */
export interface Report {
  readonly text: string;
  readonly cause: "input" | "memory" | "fault";
}

/** A team's other threads, as the calling one sees them. */
export interface Workers {
  readonly loaded: Promise<unknown>;
  /** Tells them of a job, or with only its `id`, to forget it. */
  post(message: { id: number; name?: string; context?: unknown; voluntary?: boolean }): void;
  /** Has them run one step of a job. */
  command(job: number, args: number[]): void;
  /** Turns away those that have not begun that step, and waits for the others. */
  dismiss(): void;
  /** Throws `Abandoned` if one has gone. */
  requireAlive(): void;
  /** Calls off the step in which this thread caught `error`. Returns the first cause, which may be a worker's. */
  abandon(error: unknown): unknown;
  stop(): Promise<void>;
}

/** Thrown on the other threads when one has failed. */
export class Abandoned extends Error {}

/** Waits until `control[index]` is no longer `value`. `check` is called now and then in a long wait, and may throw. */
export function awaitChange(control: Int32Array, index: number, value: number, check?: () => void): void {
  for (let spin = 0; Atomics.load(control, index) === value; spin++) {
    if (spin < SPINS) continue;
    if (index !== CONTROL.command && Atomics.load(control, CONTROL.failed)) throw new Abandoned();
    if (Atomics.wait(control, index, value, 100) === "timed-out") check?.();
  }
}

/** One member of a team, as a task sees it. */
export class Thread {
  constructor(
    readonly index: number,
    readonly count: number,
    private readonly control: Int32Array,
    /** Throws if another thread can no longer arrive at a barrier. */
    private readonly check?: () => void,
  ) {}

  /** Returns once every thread has called it. */
  barrier(): void {
    if (this.count === 1) return;
    const { control } = this;
    const round = Atomics.load(control, CONTROL.round);
    if (Atomics.add(control, CONTROL.arrived, 1) < this.count - 1)
      return awaitChange(control, CONTROL.round, round, this.check);
    Atomics.store(control, CONTROL.arrived, 0);
    Atomics.add(control, CONTROL.round, 1);
    Atomics.notify(control, CONTROL.round);
  }

  /** 0, 1, 2, ..., each to one thread. It starts again with each run of a job. */
  next(): number {
    return this.count === 1 ? this.control[CONTROL.queue]++ : Atomics.add(this.control, CONTROL.queue, 1);
  }

  /** Where this thread's equal share of `length` items starts. */
  from(length: number): number {
    return Math.floor((length * this.index) / this.count);
  }

  to(length: number): number {
    return Math.floor((length * (this.index + 1)) / this.count);
  }
}

/** One thread's part of a job. */
export type Step = (...args: number[]) => void;

/** Work that every thread of a team can do. */
export interface Task<Context> {
  readonly name: string;
  /** Called once on each thread, with its own clone of the context; the step it returns is called on every run. */
  readonly start: (context: Context, thread: Thread) => Step;
  /**
   * Whether the calling thread takes any work that others have not, and meets them at no barrier. It then need not wait
   * for a worker that is still loading, or whose core the compiler has taken.
   */
  readonly isVoluntary: (context: Context) => boolean;
}

export function defineTask<Context>(
  name: string,
  start: Task<Context>["start"],
  isVoluntary: Task<Context>["isVoluntary"] = () => false,
): Task<Context> {
  return { name, start, isVoluntary };
}
