import type { Backend, BackendName } from "./backend.js";
import { scriptBackend } from "./script.js";
import { wasmBackend } from "./wasm/backend.js";

/** Fastest first: generated modules run on the first whose kernels they hold. */
export const BACKENDS: Readonly<Record<BackendName, Backend>> = { wasm: wasmBackend, ts: scriptBackend };
