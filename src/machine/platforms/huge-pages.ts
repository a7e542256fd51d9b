// Touching new memory costs a fault for each page. Linux gives pages of 2 MiB to those who ask, which Node can do only
// through the optional package koffi.
import { processLimits } from "../process-limits.js";

const HUGE_PAGE = 2 ** 21;
const MADV_DONTNEED = 4;
const MADV_HUGEPAGE = 14;
/** Loading koffi takes as long as the faults that huge pages save on about half as many bytes. */
const BYTES_WORTH_LOADING = 24 * 2 ** 20;

/** What we use of koffi, whose own types are absent where it is not installed. */
interface Koffi {
  load(file: null): { func(declaration: string): (...args: number[]) => number };
  address(array: ArrayBufferView): bigint;
}

/** Gives advice on the huge pages that lie wholly in these bytes. */
type Adviser = (buffer: ArrayBufferLike, offset: number, bytes: number, advice: number) => void;

const ignore: Adviser = () => {};

function loadAdviser(): Adviser {
  try {
    const mode = process.getBuiltinModule("fs").readFileSync("/sys/kernel/mm/transparent_hugepage/enabled", "utf8");
    const { addresses, data } = processLimits();
    // koffi must not take what a limit leaves for the problem.
    if (Math.min(addresses, data) < Infinity) return ignore;
    const koffi = process.getBuiltinModule("module").createRequire(import.meta.url)("koffi") as Koffi;
    const madvise = koffi.load(null).func("int madvise(uintptr_t, size_t, int)");
    return (buffer, offset, bytes, advice) => {
      const address = Number(koffi.address(new Uint8Array(buffer, 0, 1))) + offset;
      const start = Math.ceil(address / HUGE_PAGE) * HUGE_PAGE;
      const end = Math.floor((address + bytes) / HUGE_PAGE) * HUGE_PAGE;
      // In the other modes the system has made up its mind about huge pages.
      if (end > start && (advice !== MADV_HUGEPAGE || mode.includes("[madvise]"))) madvise(start, end - start, advice);
    };
  } catch {
    return ignore;
  }
}

let adviser: Adviser | undefined;
let bytesSeen = 0;

/** Lets the first large buffers have huge pages too, if it is known that this many bytes will follow. */
export function expectBytes(bytes: number): void {
  bytesSeen = Math.max(bytesSeen, bytes);
}

/**
 * Asks for huge pages under a buffer that has just gained `newBytes`, once the process has had enough to repay that.
 * `reserved` counts the addresses that the buffer may grow into.
 */
export function preferHugePages(buffer: ArrayBufferLike, newBytes: number, reserved: number = newBytes): void {
  if (buffer.byteLength < 1.5 * HUGE_PAGE) return;
  bytesSeen += newBytes;
  if (bytesSeen < BYTES_WORTH_LOADING) return;
  adviser ??= loadAdviser();
  adviser(buffer, 0, reserved, MADV_HUGEPAGE);
}

/** Gives an array's memory back to the system, where that is possible. Any of its numbers may turn to zero. */
export function discardValues({ buffer, byteOffset, byteLength }: Float64Array): void {
  if (byteLength >= HUGE_PAGE) adviser?.(buffer, byteOffset, byteLength, MADV_DONTNEED);
}
