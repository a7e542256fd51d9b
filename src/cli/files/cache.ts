import type { ProgramStore } from "../../api/kernel-source.js";
import type { SimdKernels } from "../../kernels/layout.js";
import { readCached, writeCached } from "./cache-files.js";

/** Compiled kernels in the user's cache folder: JSON, then the code and the tables of each WebAssembly module. */
export function diskStore(): ProgramStore {
  return {
    read(key) {
      const [json, ...parts] = readCached(key) ?? [];
      if (!json) return undefined;
      const { modules, ...program } = JSON.parse(json.toString());
      // Copies, or every worker would be sent the whole file twice over.
      const [simd, ...simdMaps] = (modules as SimdKernels[]).map((module, k) => ({
        ...module,
        code: new Uint8Array(parts[2 * k]),
        data: new Uint8Array(parts[2 * k + 1]),
      }));
      return simd ? { ...program, simd, simdMaps } : program;
    },
    write(key, { simd, simdMaps = [], ...program }) {
      const whole = simd ? [simd, ...simdMaps] : [];
      const modules = whole.map((module) => ({ ...module, code: "", data: "" }));
      const bytes = whole.flatMap(({ code, data }) => [code, data] as Uint8Array[]);
      writeCached(key, () => [Buffer.from(JSON.stringify({ ...program, modules })), ...bytes]);
    },
  };
}
