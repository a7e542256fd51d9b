import { discardValues } from "../machine/platform.js";

/** A cache line, as in a bank. */
const ALIGNMENT = 64;
/** A later round takes this many times the bytes that it lacks, so that slowly growing arrays seldom ask again. */
const HEADROOM = 1.25;
const MOST_SPARE_BYTES = 2 ** 25;

interface Region {
  buffer: ArrayBufferLike;
  /** The first byte that was never handed out, from which on all are zero. */
  fresh: number;
  end: number;
  /** The ends of the stretches that are free, in pairs, ascending. */
  readonly holes: number[];
}

interface Block {
  readonly region: Region;
  readonly start: number;
  readonly end: number;
}

/** The least free stretch that holds these bytes, so that small arrays leave the large ones their places. */
function tightestHole(regions: readonly Region[], bytes: number): [Region, number] | undefined {
  let best: [Region, number] | undefined;
  let least = Infinity;
  for (const region of regions) {
    for (let hole = 0; hole < region.holes.length; hole += 2) {
      const size = region.holes[hole + 1] - region.holes[hole];
      if (size < bytes || size >= least) continue;
      best = [region, hole];
      least = size;
    }
  }
  return best;
}

/** The memory that some arenas have taken from a bank or a team, and pass on to each other. */
export class Heap {
  private readonly regions: Region[] = [];
  private headroom = 1;
  /** That it has taken. */
  bytes = 0;

  constructor(private readonly source: { ints(length: number): Int32Array }) {}

  take(bytes: number, clear: boolean): Block {
    const [region, hole] = tightestHole(this.regions, bytes) ?? tightestHole([this.grow(bytes)], bytes)!;
    const start = region.holes[hole];
    const end = start + bytes;
    region.holes[hole] = end;
    if (end === region.holes[hole + 1]) region.holes.splice(hole, 2);
    // Shared memory is filled element by element, so the wider the better.
    if (clear) new Float64Array(region.buffer, start, Math.min(bytes, region.fresh - start) / 8).fill(0);
    region.fresh = Math.max(region.fresh, end);
    return { region, start, end };
  }

  give({ region: { holes }, start, end }: Block): void {
    let at = 0;
    while (at < holes.length && holes[at] < end) at += 2;
    holes.splice(at, 0, start, end);
    if (holes[at + 2] === end) holes.splice(at + 1, 2);
    if (holes[at - 1] === start) holes.splice(at - 1, 2);
  }

  /** Gives the system back the pages of the free stretches, where that is possible. */
  discardFree(): void {
    for (const { buffer, holes } of this.regions) {
      for (let k = 0; k < holes.length; k += 2)
        discardValues(new Float64Array(buffer, holes[k], (holes[k + 1] - holes[k]) / 8));
    }
  }

  /** Leaves room for later rounds, in which the free stretches lie differently. It costs nothing until it is used. */
  expectRounds(): void {
    if (this.headroom > 1) return;
    this.headroom = HEADROOM;
    if (this.regions.length > 0) this.grow(Math.min(MOST_SPARE_BYTES, (HEADROOM - 1) * this.bytes));
  }

  private grow(bytes: number): Region {
    const { buffer, byteOffset: start, byteLength } = this.source.ints(aligned(this.headroom * bytes) / 4);
    const last = this.regions.at(-1);
    // Only arrays in one memory start anywhere but at zero.
    const region = start > 0 && last?.end === start ? last : { buffer, fresh: start, end: start, holes: [] };
    this.bytes += byteLength;
    region.buffer = buffer;
    region.end = start + byteLength;
    this.give({ region, start, end: region.end });
    if (region !== last && !isPlain(buffer)) this.regions.push(region);
    return region;
  }
}

/**
 * Zeroed arrays whose memory serves again after `reset`. A bank frees nothing, and the collector is slow to notice
 * shared memory, so what is rebuilt many times, or needed for a moment, must live here.
 */
export class Arena {
  private readonly blocks: Block[] = [];

  constructor(readonly heap: Heap) {}

  /** An array that will be written all over before it is read need not be `clear`. */
  floats(length: number, clear: boolean = true): Float64Array {
    return new Float64Array(...this.take(8 * length, clear), length);
  }

  singles(length: number, clear: boolean = true): Float32Array {
    return new Float32Array(...this.take(4 * length, clear), length);
  }

  ints(length: number, clear: boolean = true): Int32Array {
    return new Int32Array(...this.take(4 * length, clear), length);
  }

  /** Takes back every array, for a later round of much the same. */
  reset(): void {
    if (this.blocks.length > 0) this.heap.expectRounds();
    this.keepOnly(0);
  }

  /** Takes back the arrays that `work` asks for, as soon as it is done. */
  borrow<Result>(work: () => Result): Result {
    const before = this.blocks.length;
    const result = work();
    this.keepOnly(before);
    return result;
  }

  /** Takes back all arrays but the first few. */
  keepOnly(count: number): void {
    for (const block of this.blocks.splice(count)) this.heap.give(block);
  }

  private take(bytes: number, clear: boolean): [ArrayBufferLike, number] {
    const block = this.heap.take(aligned(Math.max(1, bytes)), clear);
    if (!isPlain(block.region.buffer)) this.blocks.push(block);
    return [block.region.buffer, block.start];
  }
}

/** The collector frees an unshared buffer in good time. */
function isPlain(buffer: ArrayBufferLike): boolean {
  return buffer instanceof ArrayBuffer;
}

function aligned(bytes: number): number {
  return Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
}
