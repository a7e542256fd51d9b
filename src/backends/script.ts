// The `ts` back end: kernels and routines as JavaScript, one cell at a time.
import { type Capacity, type Executor, loadScript, type Maps, NO_HOST } from "../kernels/executor.js";
import type { CellProgram, ScriptKernels } from "../kernels/layout.js";
import { plainRoutines } from "../linalg/routines.built.js";
import { LANES } from "../machine/lanes.js";
import type { Backend, Bound } from "./backend.js";

function kernelsOf(script: ScriptKernels | string): ScriptKernels {
  return typeof script === "string" ? ((loadScript(script).$program as CellProgram).script as ScriptKernels) : script;
}

function scriptMaps({ script, layout }: CellProgram): Maps {
  const kernels = kernelsOf(script!);
  const result = new Float64Array(layout.systemSize);
  return {
    configure: (flags) => kernels.flags.set(flags),
    kernel(name, stride) {
      const { inputs, outputs } = layout.matrixFree!.maps[name];
      const kernel = kernels.run[name];
      return (factors, input, out, cells) => {
        for (let cell = 0; cell < cells; cell++) {
          for (let k = 0; k < stride; k++) kernels.factors![k] = factors[cell * stride + k];
          for (let k = 0; k < inputs; k++) kernels.input![k] = input[cell * inputs + k];
          kernel(result);
          for (let k = 0; k < outputs; k++) out[cell * outputs + k] = result[k];
        }
      };
    },
  };
}

function scriptExecutor(script: ScriptKernels | string, capacity: Capacity): Executor {
  const kernels = kernelsOf(script);
  const [coords, state, out] = [capacity.coords, capacity.state, capacity.outputs].map(
    (length) => new Float64Array(length * capacity.cells),
  );
  const single = new Float64Array(capacity.outputs);
  return {
    lanes: LANES,
    coords,
    state,
    out,
    spare: new Float64Array(capacity.spare ?? 0),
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

export const scriptBackend: Backend = {
  name: "ts",
  lanes: LANES,
  singleLanes: LANES,
  bankMemory: () => undefined,
  routinesOn: () => plainRoutines,
  bindRoutine: (_, name, args) => (plainRoutines[name] as Bound).bind(undefined, ...(args as number[])),
  bindLoop: () => undefined,
  partToRun: ({ layout, script }) => ({ layout, script }),
  createExecutor: ({ script }, capacity) => scriptExecutor(script!, capacity),
  mapBytes: () => 0,
  createMaps: scriptMaps,
  missingFrom: () => undefined,
};
