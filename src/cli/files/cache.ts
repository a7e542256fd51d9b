import type { ProgramStore } from "../../api/kernel-source.js";
import { readCached, writeCached } from "./cache-files.js";

/** Compiled kernels in the user's cache folder: JSON, then any WebAssembly and its tables. */
export function diskStore(): ProgramStore {
  return {
    read(key) {
      const [json, code, data] = readCached(key) ?? [];
      if (!json) return undefined;
      const program = JSON.parse(json.toString());
      // Copies, or every worker would be sent the whole file twice over.
      return code
        ? { ...program, simd: { ...program.simd, code: new Uint8Array(code), data: new Uint8Array(data) } }
        : program;
    },
    write(key, { simd, ...program }) {
      const json = Buffer.from(JSON.stringify(simd ? { ...program, simd: { ...simd, code: "", data: "" } } : program));
      writeCached(key, () => (simd ? [json, simd.code as Uint8Array, simd.data as Uint8Array] : [json]));
    },
  };
}
