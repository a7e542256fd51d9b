// Touching new memory costs a fault for each page. Linux gives pages of 2 MiB to those who ask, which Node can do only
// through the optional package koffi.
import { processLimits } from "../process-limits.js";

const SMALL_PAGE = 2 ** 12;
const HUGE_PAGE = 2 ** 21;
const MADV_DONTNEED = 4;
const MADV_HUGEPAGE = 14;
const MADV_NOHUGEPAGE = 15;
/** Loading koffi takes as long as the faults that huge pages save on about half as many bytes. */
const BYTES_WORTH_LOADING = 24 * 2 ** 20;
const BYTES_WORTH_TRYING = 16 * 2 ** 20;

/** What we use of koffi, whose own types are absent where it is not installed. */
interface Koffi {
  load(file: null): { func(declaration: string): (...args: number[]) => number };
  address(array: ArrayBufferView): bigint;
}

interface Adviser {
  /** In other modes the system has made up its mind about huge pages. */
  readonly isAsked: boolean;
  /** Gives advice on the huge pages that lie wholly in these bytes. Returns the offset of the first. */
  advise(buffer: ArrayBufferLike, offset: number, bytes: number, advice: number): number;
}

const UNHEARD: Adviser = { isAsked: false, advise: () => 0 };

function loadAdviser(): Adviser {
  try {
    const mode = process.getBuiltinModule("fs").readFileSync("/sys/kernel/mm/transparent_hugepage/enabled", "utf8");
    const { addresses, data } = processLimits();
    // koffi must not take what a limit leaves for the problem.
    if (Math.min(addresses, data) < Infinity) return UNHEARD;
    const koffi = process.getBuiltinModule("module").createRequire(import.meta.url)("koffi") as Koffi;
    const madvise = koffi.load(null).func("int madvise(uintptr_t, size_t, int)");
    const advise: Adviser["advise"] = (buffer, offset, bytes, advice) => {
      const address = Number(koffi.address(new Uint8Array(buffer, 0, 1))) + offset;
      const start = Math.ceil(address / HUGE_PAGE) * HUGE_PAGE;
      const end = Math.floor((address + bytes) / HUGE_PAGE) * HUGE_PAGE;
      if (end > start) madvise(start, end - start, advice);
      return offset + start - address;
    };
    return { isAsked: mode.includes("[madvise]"), advise };
  } catch {
    return UNHEARD;
  }
}

let adviser: Adviser | undefined;
let bytesSeen = 0;
let pageAdvice = MADV_HUGEPAGE;

/** Milliseconds in which a huge page needs no more than clearing. */
const QUICK_PAGE = 0.5;
/** Small pages also slow down every later use, so their first must be this many times quicker. */
const SMALL_PAGE_HANDICAP = 1.5;

/**
 * A virtual machine may hand free huge pages back to its host, and keep the small ones. Then a huge page costs a fault of
 * the host's for each of its parts. `time` gives the milliseconds to touch one's worth of new memory under some advice.
 */
export function quickerAdvice(time: (advice: number) => number): number {
  const huge = time(MADV_HUGEPAGE);
  return huge > QUICK_PAGE && huge > SMALL_PAGE_HANDICAP * time(MADV_NOHUGEPAGE) ? MADV_NOHUGEPAGE : MADV_HUGEPAGE;
}

/** Tries both sizes of page on the buffer's zeros from `offset` on. */
function tryPages({ advise }: Adviser, buffer: ArrayBufferLike, offset: number): number {
  const bytes = new Uint8Array(buffer, offset, 3 * HUGE_PAGE);
  let next = offset;
  return quickerAdvice((advice) => {
    const first = advise(buffer, next, 2 * HUGE_PAGE - 1, advice) - offset;
    const start = performance.now();
    for (let at = first; at < first + HUGE_PAGE; at += SMALL_PAGE) bytes[at] = 0;
    next = offset + first + HUGE_PAGE;
    return performance.now() - start;
  });
}

/** Lets the first large buffers have huge pages too, if it is known that this many bytes will follow. */
export function expectBytes(bytes: number): void {
  bytesSeen = Math.max(bytesSeen, bytes);
}

/**
 * Asks for the quicker pages under a buffer that has just gained `newBytes`, once the process has had enough to repay
 * that. `reserved` counts the addresses that the buffer may grow into.
 */
export function preferHugePages(buffer: ArrayBufferLike, newBytes: number, reserved: number = newBytes): void {
  if (buffer.byteLength < 1.5 * HUGE_PAGE) return;
  bytesSeen += newBytes;
  if (bytesSeen < BYTES_WORTH_LOADING) return;
  adviser ??= loadAdviser();
  if (!adviser.isAsked) return;
  if (newBytes >= BYTES_WORTH_TRYING) pageAdvice = tryPages(adviser, buffer, buffer.byteLength - newBytes);
  adviser.advise(buffer, 0, reserved, pageAdvice);
}

/** Gives an array's memory back to the system, where that is possible. Any of its numbers may turn to zero. */
export function discardValues({ buffer, byteOffset, byteLength }: Float64Array): void {
  if (byteLength >= HUGE_PAGE) adviser?.advise(buffer, byteOffset, byteLength, MADV_DONTNEED);
}
