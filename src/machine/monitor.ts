/** How far a solve has come. */
export interface Progress {
  /** Such as `assemble`, `factorise` or `iterate`. */
  readonly phase: string;
  /** Of this phase, from 0 to 1. */
  readonly fraction: number;
}

/** Milliseconds of work between two turns of the event loop. */
export const SLICE = 100;

/** Reports progress, and lets an abort signal be heard during long work. */
export class Monitor {
  private lastPause = performance.now();

  constructor(
    private readonly onProgress?: (progress: Progress) => void,
    private readonly signal?: AbortSignal,
    /** Throws if the work is no longer wanted. Unlike a signal it needs no turn of the event loop. */
    private readonly check?: () => void,
  ) {}

  /** Cheap enough to await in every iteration. Throws the signal's reason once it is aborted. */
  async tick(phase: string, fraction: number): Promise<void> {
    this.onProgress?.({ phase, fraction: Math.min(1, Math.max(0, fraction)) });
    if ((this.signal || this.onProgress) && performance.now() - this.lastPause >= SLICE) {
      await new Promise((resume) => setTimeout(resume));
      this.lastPause = performance.now();
    }
    this.signal?.throwIfAborted();
    this.check?.();
  }
}
