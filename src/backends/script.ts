// The `ts` back end: kernels and routines as JavaScript, one cell at a time.
import { type Capacity, type Executor, loadScript, NO_HOST } from "../kernels/executor.js";
import type { CellProgram, ScriptKernels } from "../kernels/layout.js";
import { plainRoutines } from "../linalg/routines.built.js";
import { LANES } from "../machine/lanes.js";
import type { Backend } from "./backend.js";

function scriptExecutor(script: ScriptKernels | string, capacity: Capacity): Executor {
  const kernels =
    typeof script === "string" ? ((loadScript(script).$program as CellProgram).script as ScriptKernels) : script;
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
  bankMemory: () => undefined,
  routinesOn: () => plainRoutines,
  partToRun: ({ layout, script }) => ({ layout, script }),
  createExecutor: ({ script }, capacity) => scriptExecutor(script!, capacity),
  missingFrom: () => undefined,
};
