// The `wasm` back end: kernels and routines in WebAssembly, with one cell in each lane of an f64x2.
import { routinesCode, takingArrays } from "#routines";
import { decodeBase64 } from "../../base/byte-text.js";
import { unpack } from "../../base/unpack.js";
import { type Capacity, type Executor, type Maps, NO_HOST } from "../../kernels/executor.js";
import { OPERATIONS } from "../../kernels/formula.js";
import type { CellProgram, HostFunction, SimdKernels } from "../../kernels/layout.js";
import { plainRoutines, type RawRoutine, type Routines } from "../../linalg/routines.built.js";
import { createMemory } from "../../machine/memory.js";
import type { Backend } from "../backend.js";

const LANES = 2;
const VECTOR_BYTES = 16;

let routinesModule: WebAssembly.Module | undefined;
const boundRoutines = new WeakMap<WebAssembly.Memory, Routines>();
const kernelModules = new WeakMap<SimdKernels, WebAssembly.Module>();

/** The routines as raw functions, which take addresses for arrays. */
function instantiateRoutines(memory: WebAssembly.Memory): WebAssembly.Exports {
  routinesModule ??= new WebAssembly.Module(routinesCode());
  return new WebAssembly.Instance(routinesModule, { env: { memory } }).exports;
}

/** The module exports each routine under its place in `plainRoutines`. A page's leaves the scalar ones to JavaScript. */
function bindRoutines(exports: WebAssembly.Exports): Routines {
  // As a mere object, so that the build knows that nothing depends on how the keys are spelt.
  const bound = Object.entries(plainRoutines as object).map(([name, plain], place) => [
    name,
    exports[place] ? takingArrays(exports[place] as RawRoutine, place) : plain,
  ]);
  return Object.fromEntries(bound) as Routines;
}

function routinesOn(memory: WebAssembly.Memory): Routines {
  let routines = boundRoutines.get(memory);
  if (!routines) {
    routines = bindRoutines(instantiateRoutines(memory));
    boundRoutines.set(memory, routines);
  }
  return routines;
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
  const raw = instantiateKernels(kernels, { ...OPERATIONS, ...instantiateRoutines(memory), host, memory });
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
  { simdMaps, layout }: CellProgram,
  single: boolean,
  memory: WebAssembly.Memory | undefined,
  home: Int32Array,
): Maps {
  const kernels = simdMaps![+single];
  const base = home.byteOffset;
  new Uint8Array(home.buffer, base).set(bytesOf(kernels.data));
  const raw = instantiateKernels(kernels, { memory: memory!, base });
  return {
    bind(name, flags, factors, stride, { byteOffset: input }, { byteOffset: out }) {
      const shape = layout.matrixFree!.maps[name];
      const kernel = raw[name];
      const factorsOf = (run: number): number => factors.byteOffset + run * stride * VECTOR_BYTES;
      const guarded = layout.matrixFree!.levels[0].guarded.length > 0;
      return (first, runs) => {
        if (guarded) home.set(flags, kernels.flags / home.BYTES_PER_ELEMENT);
        if (stride === shape.factors) return kernel(factorsOf(first), input, out, runs);
        for (let k = 0; k < runs; k++)
          kernel(
            factorsOf(first + k),
            input + k * shape.inputs * VECTOR_BYTES,
            out + k * shape.outputs * VECTOR_BYTES,
            1,
          );
      };
    },
  };
}

export const wasmBackend: Backend = {
  name: "wasm",
  lanes: LANES,
  singleLanes: 2 * LANES,
  bankMemory: (capacity) => createMemory(0, capacity),
  routinesOn,
  partToRun: ({ layout, simd, simdMaps }) => ({ layout, simd, simdMaps }),
  createExecutor: ({ simd }, capacity) => simdExecutor(simd!, capacity),
  mapBytes: ({ simdMaps }, single) => simdMaps![+single].end,
  createMaps: simdMaps,
  missingFrom: ({ simd }) => (simd ? undefined : { what: "WebAssembly kernels", help: "run fcc compile with --simd" }),
};
