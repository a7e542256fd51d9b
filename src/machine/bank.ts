import { InputError } from "../base/errors.js";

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

/** Shared even on one thread, because only then do views outlive growth. Browsers allow it without special headers. */
export function createMemory(bytes: number): WebAssembly.Memory {
  return new WebAssembly.Memory({ initial: Math.max(1, Math.ceil(bytes / PAGE)), maximum: MAX_PAGES, shared: true });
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
  ) {
    this.handle = { id: banksMade++, memory: backend === "wasm" ? createMemory(PAGE) : undefined };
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
    this.used = end;
    if (!memory) return [this.threaded ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes), 0];
    const size = memory.buffer.byteLength;
    if (end > size) memory.grow(Math.ceil((Math.min(BANK_BYTES, Math.max(end, 1.5 * size)) - size) / PAGE));
    return [memory.buffer, start];
  }
}
