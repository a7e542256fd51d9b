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

export type Floats = Float64Array | Float32Array;

/** One thread's instance of a program's maps in one precision. They work on the arrays of a bank. */
export interface Maps {
  /**
   * The function that maps `runs` runs of lanes from `input` to `out`. They are those from `first` on among the
   * `factors`, which have `stride` numbers for each cell.
   */
  bind(
    name: string,
    flags: Int32Array,
    factors: Floats,
    stride: number,
    input: Floats,
    out: Floats,
  ): (first: number, runs: number) => void;
}

export const NO_HOST: HostFunction = () => 0;

/** Runs emitted code, which holds nothing of the user's but checked names and strings. */
export function loadScript(body: string): Record<string, unknown> {
  const exports = {};
  new Function("exports", body)(exports);
  return exports;
}
