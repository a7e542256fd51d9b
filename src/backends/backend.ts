import type { Capacity, Executor, Maps } from "../kernels/executor.js";
import type { CellProgram } from "../kernels/layout.js";
import type { Routines } from "../linalg/routines.built.js";

export type BackendName = "wasm" | "ts";

export type Bound = (...rest: number[]) => number;

/** One way to run kernels and routines. Other threads cannot be sent it, so they look it up by `name`. */
export interface Backend {
  readonly name: BackendName;
  /** Cells that one kernel or routine works on at once: a power of two. */
  readonly lanes: number;
  /** The same, for maps in single precision. */
  readonly singleLanes: number;
  /** One memory for all of a bank's arrays, which can grow to `capacity` bytes. With none, each has its own buffer. */
  bankMemory(capacity: number): WebAssembly.Memory | undefined;
  /** The routines that work on the arrays of a bank with this memory. */
  routinesOn(memory: WebAssembly.Memory | undefined): Routines;
  /** A routine with these first arguments, which cost nothing in each call. */
  bindRoutine(memory: WebAssembly.Memory | undefined, name: keyof Routines, args: readonly unknown[]): Bound;
  /** The same for a routine's loop over pieces, if that is compiled: see `bindLoop`. */
  bindLoop(memory: WebAssembly.Memory | undefined, name: keyof Routines, args: readonly unknown[]): Bound | undefined;
  /** The part of a program that `createExecutor` reads, which is all that a worker is sent. */
  partToRun(program: CellProgram): CellProgram;
  createExecutor(program: CellProgram, capacity: Capacity): Executor;
  /** The bytes of a bank that one thread's instance of a program's maps needs for itself. */
  mapBytes(program: CellProgram, single: boolean): number;
  createMaps(program: CellProgram, single: boolean, memory: WebAssembly.Memory | undefined, home: Int32Array): Maps;
  /** What a generated module's program lacks for this back end, if anything, and how to get it. */
  missingFrom(program: CellProgram): { readonly what: string; readonly help: string } | undefined;
}
