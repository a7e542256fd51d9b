import type { Backend, BackendName } from "../backends/backend.js";
import { InputError } from "../base/errors.js";
import { growMemory, MEMORY_BYTES, newBuffer } from "./memory.js";
import { outOfMemory } from "./platform.js";

/** What another thread needs to run routines on a bank's arrays. */
export interface BankHandle {
  readonly id: number;
  readonly backend: BackendName;
  /** Absent where each array has a buffer of its own. */
  readonly memory?: WebAssembly.Memory;
}

/** A cache line, and the widest vector. */
const ALIGNMENT = 64;
/** The system gives a huge page only where a memory has all of it at the first touch. */
const HUGE_PAGE = 2 ** 21;
export const BANK_BYTES = MEMORY_BYTES;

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
    this.handle = { id: banksMade++, backend: backend.name, memory: backend.bankMemory(capacity) };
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
    if (!memory) return [newBuffer(bytes, this.threaded), 0];
    const wanted = Math.min(this.capacity, end > HUGE_PAGE ? end + HUGE_PAGE : end);
    if (wanted > memory.buffer.byteLength) growMemory(memory, wanted, this.capacity);
    return [memory.buffer, start];
  }
}
