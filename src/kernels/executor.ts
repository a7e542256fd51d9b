import { unpack } from "../base/unpack.js";
import { decodeBase64, instantiateRoutines } from "../linalg/dispatch.js";
import { type Backend, createMemory } from "../machine/bank.js";
import { OPERATIONS } from "./formula.js";
import type { CellProgram, HostFunction, ScriptKernels, SimdKernels } from "./layout.js";

/** How much a call may take and give: its cells, and the numbers in one cell's coordinates, state and output. */
export interface Capacity {
  readonly cells: number;
  readonly coords: number;
  readonly state: number;
  readonly outputs: number;
}

/** One thread's instance of a cell's kernels. In its arrays, cells stand interleaved in runs of `lanes`. */
export interface Executor {
  readonly lanes: number;
  readonly coords: Float64Array;
  readonly state: Float64Array;
  readonly out: Float64Array;
  /** Sets what all cells of the coming calls have in common. */
  configure(numbers: ArrayLike<number>, flags: ArrayLike<number>, host?: HostFunction): void;
  run(kernel: string, cells: number, outputs: number): void;
}

const NO_HOST: HostFunction = () => 0;
const compiled = new WeakMap<SimdKernels, WebAssembly.Module>();
const bytesOf = (bytes: Uint8Array | string): Uint8Array =>
  typeof bytes === "string" ? unpack(decodeBase64(bytes)) : bytes;

export function simdExecutor(kernels: SimdKernels, capacity: Capacity): Executor {
  const lengths = [capacity.coords, capacity.state, capacity.outputs].map((length) => length * capacity.cells);
  const memory = createMemory(kernels.end + 8 * (lengths[0] + lengths[1] + lengths[2]));
  new Uint8Array(memory.buffer).set(bytesOf(kernels.data));
  let end = kernels.end;
  const [coords, state, out] = lengths.map(
    (length) => new Float64Array(memory.buffer, (end += 8 * length) - 8 * length, length),
  );
  const [numbersView, flagsView] = [
    new Float64Array(memory.buffer, kernels.numbers),
    new Int32Array(memory.buffer, kernels.flags),
  ];
  let current = NO_HOST;
  const host: HostFunction = (datum, site, component, x, y, z, nx, ny, nz) =>
    current(datum, site, component, x, y, z, nx, ny, nz);
  if (!compiled.has(kernels)) compiled.set(kernels, new WebAssembly.Module(bytesOf(kernels.code) as BufferSource));
  const env = { ...OPERATIONS, ...instantiateRoutines(memory), host, memory };
  const exports = new WebAssembly.Instance(compiled.get(kernels)!, { env }).exports as Record<
    string,
    (...args: number[]) => void
  >;
  return {
    ...{ lanes: 2, coords, state, out },
    configure(numbers, flags, given = NO_HOST) {
      for (let k = 0; k < numbers.length; k++) numbersView[2 * k] = numbersView[2 * k + 1] = numbers[k];
      flagsView.set(flags);
      current = given;
    },
    run: (kernel, cells) => exports[kernel](coords.byteOffset, state.byteOffset, out.byteOffset, (cells + 1) >> 1),
  };
}

/** Runs emitted code, which holds nothing of the user's but checked names and strings. */
export function loadScript(body: string): Record<string, unknown> {
  const exports = {};
  new Function("exports", body)(exports);
  return exports;
}

function scriptExecutor(script: ScriptKernels | string, capacity: Capacity): Executor {
  const kernels =
    typeof script === "string" ? ((loadScript(script).$program as CellProgram).script as ScriptKernels) : script;
  const [coords, state, out] = [capacity.coords, capacity.state, capacity.outputs].map(
    (length) => new Float64Array(length * capacity.cells),
  );
  const single = new Float64Array(capacity.outputs);
  return {
    ...{ lanes: 1, coords, state, out },
    configure(numbers, flags, host = NO_HOST) {
      kernels.numbers.set(numbers);
      kernels.flags.set(flags);
      kernels.host.datum = host;
    },
    run(name, cells, outputs) {
      const kernel = kernels.run[name];
      for (let cell = 0; cell < cells; cell++) {
        for (let k = 0; k < capacity.coords; k++) kernels.coords[k] = coords[cell * capacity.coords + k];
        for (let k = 0; k < capacity.state; k++) kernels.state[k] = state[cell * capacity.state + k];
        kernel(single);
        for (let k = 0; k < outputs; k++) out[cell * outputs + k] = single[k];
      }
    },
  };
}

export function createExecutor({ simd, script }: CellProgram, backend: Backend, capacity: Capacity): Executor {
  return backend === "wasm" ? simdExecutor(simd!, capacity) : scriptExecutor(script!, capacity);
}
