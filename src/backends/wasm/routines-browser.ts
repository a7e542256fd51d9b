// `#routines` in the build for browsers: packed WebAssembly of the routines that depend on lanes, and one wrapper for all.
import { fromDenseText } from "../../base/dense-text.js";
import { packedRoutines, type RawRoutine } from "../../linalg/routines.built.js";
import type * as Node from "./routines-node.js";

export const routinesCode: typeof Node.routinesCode = () => fromDenseText(packedRoutines);

const at = (arg: unknown): unknown => (typeof arg === "object" ? (arg as ArrayBufferView).byteOffset : arg);

/** As many parameters as any routine has, since a list of arguments would be allocated in every call. */
export const takingArrays: typeof Node.takingArrays =
  (raw): RawRoutine =>
  (a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p) =>
    raw(at(a), at(b), at(c), at(d), at(e), at(f), at(g), at(h), at(i), at(j), at(k), at(l), at(m), at(n), at(o), at(p));
