// The `wasm` back end: kernels and routines in WebAssembly, with one cell in each lane of an f64x2.
import { routinesCode, takingArrays } from "#routines";
import { decodeBase64 } from "../../base/byte-text.js";
import { memo, once } from "../../base/collections.js";
import type { CellMapper } from "../../base/floats.js";
import { unpack } from "../../base/unpack.js";
import { type Capacity, type Executor, type Maps, NO_HOST } from "../../kernels/executor.js";
import { OPERATIONS } from "../../kernels/formula.js";
import type { CellProgram, HostFunction, SimdKernels } from "../../kernels/layout.js";
import { plainRoutines, type RawRoutine, type Routines } from "../../linalg/routines.built.js";
import { createMemory } from "../../machine/memory.js";
import type { Backend, Bound } from "../backend.js";

const LANES = 2;

let routinesModule: WebAssembly.Module | undefined;
const instances = new WeakMap<WebAssembly.Memory, WebAssembly.Exports>();
const boundRoutines = new WeakMap<WebAssembly.Memory, Routines>();
const kernelModules = new WeakMap<SimdKernels, WebAssembly.Module>();

/** The routines as raw functions, which take addresses for arrays. */
function rawRoutines(memory: WebAssembly.Memory): WebAssembly.Exports {
  routinesModule ??= new WebAssembly.Module(routinesCode());
  return memo(instances, memory, () => new WebAssembly.Instance(routinesModule!, { env: { memory } }).exports);
}

/** Each routine stands at its place in `plainRoutines`, and its loop so many places on. A page's leaves the scalar ones to JavaScript. */
const tableOf = (memory: WebAssembly.Memory): WebAssembly.Table => rawRoutines(memory).table as WebAssembly.Table;

// As a mere object, so that the build knows that nothing depends on how the keys are spelt.
const routineNames = once(() => Object.keys(plainRoutines as object) as (keyof Routines)[]);

/** Binds each routine when it is first read, since most memories use few. */
const lazyRoutines = once(() => {
  const prototype = {};
  routineNames().forEach((name, place) => {
    function get(this: { table: WebAssembly.Table }): unknown {
      const raw = this.table.get(place) as RawRoutine | null;
      const value = raw ? takingArrays(raw, place) : plainRoutines[name];
      Object.defineProperty(this, name, { value });
      return value;
    }
    Object.defineProperty(prototype, name, { get });
  });
  return prototype;
});

function routinesOn(memory: WebAssembly.Memory): Routines {
  return memo(boundRoutines, memory, () => Object.assign(Object.create(lazyRoutines()), { table: tableOf(memory) }));
}

function bindPlace(memory: WebAssembly.Memory, place: number, args: readonly unknown[]): Bound | undefined {
  const raw = tableOf(memory).get(place) as Bound | null;
  return raw?.bind(undefined, ...args.map((arg) => (ArrayBuffer.isView(arg) ? arg.byteOffset : (arg as number))));
}

function bytesOf(bytes: Uint8Array | string): Uint8Array {
  return typeof bytes === "string" ? unpack(decodeBase64(bytes)) : bytes;
}

type RawKernels = Record<string, (coords: number, state: number, out: number, runs: number) => void>;

function instantiateKernels(kernels: SimdKernels, env: WebAssembly.ModuleImports): RawKernels {
  let module = kernelModules.get(kernels);
  if (!module) {
    module = new WebAssembly.Module(bytesOf(kernels.code) as BufferSource);
    kernelModules.set(kernels, module);
  }
  return new WebAssembly.Instance(module, { env }).exports as RawKernels;
}

export function simdExecutor(kernels: SimdKernels, capacity: Capacity): Executor {
  const { cells, spare = 0 } = capacity;
  const numbers = cells * (capacity.coords + capacity.state + capacity.outputs) + spare;
  const memory = createMemory(kernels.end + 8 * numbers);
  const { buffer } = memory;
  new Uint8Array(buffer).set(bytesOf(kernels.data));
  const coords = new Float64Array(buffer, kernels.end, cells * capacity.coords);
  const state = new Float64Array(buffer, coords.byteOffset + coords.byteLength, cells * capacity.state);
  const out = new Float64Array(buffer, state.byteOffset + state.byteLength, cells * capacity.outputs);
  const numbersView = new Float64Array(buffer, kernels.numbers);
  const flagsView = new Int32Array(buffer, kernels.flags);
  let currentHost = NO_HOST;
  const host: HostFunction = (datum, site, component, x, y, z, nx, ny, nz) =>
    currentHost(datum, site, component, x, y, z, nx, ny, nz);
  const raw = instantiateKernels(kernels, { ...OPERATIONS, ...rawRoutines(memory), host, memory });
  return {
    lanes: LANES,
    coords,
    state,
    out,
    spare: new Float64Array(buffer, out.byteOffset + out.byteLength, spare),
    memory,
    configure(numbers, flags, host = NO_HOST) {
      for (let k = 0; k < numbers.length; k++) {
        for (let lane = 0; lane < LANES; lane++) numbersView[LANES * k + lane] = numbers[k];
      }
      flagsView.set(flags);
      currentHost = host;
    },
    run: (kernel, count) => raw[kernel](coords.byteOffset, state.byteOffset, out.byteOffset, Math.ceil(count / LANES)),
  };
}

function simdMaps(
  { simdMaps }: CellProgram,
  single: boolean,
  memory: WebAssembly.Memory | undefined,
  home: Int32Array,
): Maps {
  const kernels = simdMaps![+single];
  const base = home.byteOffset;
  new Uint8Array(home.buffer, base).set(bytesOf(kernels.data));
  const raw = instantiateKernels(kernels, { memory: memory!, base });
  const table = tableOf(memory!);
  const places = new Map<string, number>();
  return {
    configure: (flags) => home.set(flags, kernels.flags / home.BYTES_PER_ELEMENT),
    kernel: (name) => memo(places, name, () => table.grow(1, raw[name])) as unknown as CellMapper,
  };
}

export const wasmBackend: Backend = {
  name: "wasm",
  lanes: LANES,
  singleLanes: 2 * LANES,
  bankMemory: (capacity) => createMemory(0, capacity),
  routinesOn,
  bindRoutine: (memory, name, args) =>
    bindPlace(memory!, routineNames().indexOf(name), args) ??
    (plainRoutines[name] as Bound).bind(undefined, ...(args as number[])),
  bindLoop: (memory, name, args) => bindPlace(memory!, routineNames().length + routineNames().indexOf(name), args),
  partToRun: ({ layout, simd, simdMaps }) => ({ layout, simd, simdMaps }),
  createExecutor: ({ simd }, capacity) => simdExecutor(simd!, capacity),
  mapBytes: ({ simdMaps }, single) => simdMaps![+single].end,
  createMaps: simdMaps,
  missingFrom: ({ simd }) => (simd ? undefined : { what: "WebAssembly kernels", help: "run fcc compile with --simd" }),
};
