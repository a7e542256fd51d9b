/** Adds up the seconds spent in named phases. */
export class Stopwatch {
  readonly seconds: Record<string, number> = {};
  private last = performance.now();

  /** Gives `phase` all the time since the last lap. */
  lap(phase: string): void {
    const now = performance.now();
    this.seconds[phase] = (this.seconds[phase] ?? 0) + (now - this.last) / 1000;
    this.last = now;
  }
}
