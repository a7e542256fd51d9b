// `#routines` in the command and the workers, which start sooner without the module's text among their bytecode.
import { readFileSync } from "node:fs";
import type * as Node from "../../backends/wasm/routines-node.js";

export { takingArrays } from "../../backends/wasm/routines-node.js";

export const routinesCode: typeof Node.routinesCode = () => readFileSync(new URL("routines.wasm", import.meta.url));
