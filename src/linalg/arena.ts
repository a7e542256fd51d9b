/** A cache line, as in a bank. */
const ALIGNMENT = 64;
/** A later round takes this many times the bytes that it lacks, so that slowly growing arrays seldom ask again. */
const HEADROOM = 1.25;

interface Region {
  buffer: ArrayBufferLike;
  readonly start: number;
  /** The first byte that is not handed out. */
  next: number;
  /** The first byte that was never handed out, from which on all are zero. */
  fresh: number;
  end: number;
}

/**
 * Zeroed arrays whose memory serves again after `reset`. A bank frees nothing, and the collector is slow to notice
 * shared memory, so what is rebuilt many times must live here.
 */
export class Arena {
  private readonly regions: Region[] = [];
  private headroom = 1;

  /** `source` is a bank or a team. */
  constructor(private readonly source: { ints(length: number): Int32Array }) {}

  floats(length: number): Float64Array {
    return new Float64Array(...this.take(8 * length), length);
  }

  singles(length: number): Float32Array {
    return new Float32Array(...this.take(4 * length), length);
  }

  ints(length: number): Int32Array {
    return new Int32Array(...this.take(4 * length), length);
  }

  /** Takes back every array. */
  reset(): void {
    for (const region of this.regions) {
      region.next = region.start;
      this.headroom = HEADROOM;
    }
  }

  /** Takes back the arrays that `work` asks for, as soon as it is done. */
  borrow<Result>(work: () => Result): Result {
    const marks = this.regions.map(({ next }) => next);
    const result = work();
    this.regions.forEach((region, index) => {
      region.next = marks[index] ?? region.start;
    });
    return result;
  }

  private take(bytes: number): [ArrayBufferLike, number] {
    const length = aligned(bytes);
    const region = this.regions.find(({ next, end }) => next + length <= end) ?? this.grow(length);
    const start = region.next;
    region.next += length;
    new Uint8Array(region.buffer, start, Math.min(length, region.fresh - start)).fill(0);
    region.fresh = Math.max(region.fresh, region.next);
    return [region.buffer, start];
  }

  private grow(bytes: number): Region {
    const { buffer, byteOffset: start, byteLength } = this.source.ints(aligned(this.headroom * bytes) / 4);
    const end = start + byteLength;
    const last = this.regions.at(-1);
    // Only arrays in one memory start anywhere but at zero.
    if (start > 0 && last?.end === start) {
      last.buffer = buffer;
      last.end = end;
      return last;
    }
    const region = { buffer, start, next: start, fresh: start, end };
    // The collector frees an unshared buffer in good time.
    if (!(buffer instanceof ArrayBuffer)) this.regions.push(region);
    return region;
  }
}

function aligned(bytes: number): number {
  return Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
}
