import { InputError } from "../base/errors.js";
import { noRoomForMemory, outOfMemory } from "./process-limits.js";

export type Backend = "wasm" | "ts";

/** What another thread needs to run routines on a bank's arrays. */
export interface BankHandle {
  readonly id: number;
  /** Absent on the TypeScript back end. */
  readonly memory?: WebAssembly.Memory;
}

const PAGE = 65536;
const MAX_PAGES = 65536;
const ALIGNMENT = 64;
/** One WebAssembly memory, less a page so that no address overflows. */
export const BANK_BYTES = (MAX_PAGES - 1) * PAGE;

const pagesFor = (bytes: number): number => Math.max(1, Math.ceil(bytes / PAGE));

/**
 * Shared even on one thread, because only then do views outlive growth. Browsers allow it without special headers.
 * A shared memory never moves, so it reserves the addresses for `mostBytes` at once.
 */
export function createMemory(bytes: number, mostBytes: number = bytes): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: pagesFor(bytes), maximum: pagesFor(mostBytes), shared: true });
  } catch (error) {
    throw error instanceof RangeError ? noRoomForMemory(error.message) : error;
  }
}

let banksMade = 0;

/**
 * Zeroed arrays that routines can work on. All arrays in one call of a routine must come from one bank. Nothing is
 * freed until the whole bank is unreachable; pages that are never touched cost nothing.
 */
export class Bank {
  readonly handle: BankHandle;
  private used = ALIGNMENT;

  constructor(
    backend: Backend,
    private readonly threaded: boolean,
    /** The bytes that its memory can grow to. They cost only addresses until they are used. */
    readonly capacity: number = BANK_BYTES,
  ) {
    this.handle = { id: banksMade++, memory: backend === "wasm" ? createMemory(PAGE, capacity) : undefined };
  }

  get bytesUsed(): number {
    return this.used;
  }

  floats(length: number): Float64Array {
    return new Float64Array(...this.take(8 * length), length);
  }

  singles(length: number): Float32Array {
    return new Float32Array(...this.take(4 * length), length);
  }

  ints(length: number): Int32Array {
    return new Int32Array(...this.take(4 * length), length);
  }

  private take(bytes: number): [ArrayBufferLike, number] {
    const start = this.used;
    const end = start + Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
    const { memory } = this.handle;
    if (memory && end > BANK_BYTES) {
      throw new InputError("the problem is too large: one of its dense blocks or vectors does not fit in 4 GiB");
    }
    if (memory && end > this.capacity) throw outOfMemory("its arrays outgrew the addresses that were left for them");
    this.used = end;
    if (!memory) return [this.threaded ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes), 0];
    if (end > memory.buffer.byteLength) this.grow(memory, end);
    return [memory.buffer, start];
  }

  private grow(memory: WebAssembly.Memory, least: number): void {
    const size = memory.buffer.byteLength;
    const wanted = Math.min(this.capacity, Math.max(least, 1.5 * size));
    try {
      memory.grow(pagesFor(wanted - size));
    } catch (error) {
      throw outOfMemory((error as Error).message);
    }
  }
}
