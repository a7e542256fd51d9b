import type { Stopwatch } from "../base/stopwatch.js";
import type { Monitor } from "../machine/monitor.js";

/** What follows one call of the library through the runtime. */
export interface Run {
  readonly monitor: Monitor;
  readonly watch: Stopwatch;
  /** Hears warnings as they arise, since the work may then fail for that very reason. It may hear one twice. */
  readonly warn: (warnings: readonly string[]) => void;
}
