// WebAssembly memories, which threads can share and which grow in place.
import { noRoomForMemory, outOfMemory, preferHugePages } from "./platform.js";

const PAGE = 65536;
const MAX_PAGES = 65536;
/** One memory, less a page so that no address overflows. */
export const MEMORY_BYTES = (MAX_PAGES - 1) * PAGE;
/** Each growth is a call to the system, so ask for more than is needed. */
const GROWTH = 1.5;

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

export function growMemory(memory: WebAssembly.Memory, leastBytes: number, mostBytes: number): void {
  const size = memory.buffer.byteLength;
  const wanted = Math.min(mostBytes, Math.max(leastBytes, GROWTH * size));
  try {
    memory.grow(pagesFor(wanted - size));
  } catch (error) {
    throw outOfMemory((error as Error).message);
  }
  preferHugePages(memory.buffer, wanted - size, mostBytes);
}

/** Zeroed bytes for an array that may be large, and that will be written all over. */
export function newBuffer(bytes: number, shared: boolean = false): ArrayBufferLike {
  const buffer = shared ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes);
  preferHugePages(buffer, bytes);
  return buffer;
}
