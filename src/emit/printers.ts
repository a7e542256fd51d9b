import type { BackendName } from "../backends/backend.js";
import type { Program } from "../compiler/compile.js";
import type { CellProgram } from "../kernels/layout.js";

/** Each back end's printer, which is loaded only when it is needed. */
export const PRINTERS: Readonly<Record<BackendName, (program: Program) => Promise<CellProgram>>> = {
  async wasm(program) {
    const { printSimd, printSimdMaps } = await import("./wasm/print.js");
    const simdMaps =
      program.maps.length > 0 ? [false, true].map((single) => printSimdMaps(program, single)) : undefined;
    return { layout: program.layout, simd: printSimd(program), simdMaps };
  },
  async ts(program) {
    const { printScript } = await import("./script/module.js");
    return { layout: program.layout, script: printScript(program) };
  },
};
