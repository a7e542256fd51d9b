import type { CellMapper } from "../base/floats.js";
import type { HostFunction } from "./layout.js";

/** How much a call may take and give: its cells, and the numbers in one cell's coordinates, state and output. */
export interface Capacity {
  readonly cells: number;
  readonly coords: number;
  readonly state: number;
  readonly outputs: number;
  /** Numbers to set aside for routines, for all the cells together. */
  readonly spare?: number;
}

/** One thread's instance of a cell's kernels. In its arrays, cells stand interleaved in runs of `lanes`. */
export interface Executor {
  readonly lanes: number;
  readonly coords: Float64Array;
  readonly state: Float64Array;
  readonly out: Float64Array;
  /** Routines can work on it and on `out` together, with no copy. */
  readonly spare: Float64Array;
  /** What holds these arrays, if the back end has memories. */
  readonly memory?: WebAssembly.Memory;
  /** Sets what all cells of the coming calls have in common. */
  configure(numbers: ArrayLike<number>, flags: ArrayLike<number>, host?: HostFunction): void;
  run(kernel: string, cells: number, outputs: number): void;
}

/** One thread's instance of a program's maps in one precision. They work on the arrays of a bank. */
export interface Maps {
  /** Sets what all cells of the coming calls have in common. */
  configure(flags: Int32Array): void;
  /** For cells that store `stride` factors each. If the map's layout has fewer, it must be called on one run at a time. */
  kernel(name: string, stride: number): CellMapper;
}

export const NO_HOST: HostFunction = () => 0;

/** Runs emitted code, which holds nothing of the user's but checked names and strings. */
export function loadScript(body: string): Record<string, unknown> {
  const exports = {};
  new Function("exports", body)(exports);
  return exports;
}
