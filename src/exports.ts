// What both entries offer.
import { readGmsh } from "./mesh/gmsh/read.js";
import type { Mesh } from "./mesh/mesh.js";

export { type Diagnostic, InputError, SolveError, type Span } from "./base/errors.js";
export type { CellType } from "./elements/cells.js";
export type { CsrMatrix } from "./linalg/operator/to-csr.js";
export type { Progress } from "./machine/monitor.js";
export { type MeshArrays, meshFromArrays } from "./mesh/build/arrays.js";
export { boxMesh } from "./mesh/build/box.js";
export type { Mesh };
export type { Data, DataFunction, DataValue } from "./runtime/options.js";
export type { CondensedSystem } from "./analysis/external.js";
export type { Problem, SolveAgainOptions } from "./analysis/prepared.js";
export type { Solution } from "./runtime/results/solution.js";
export type { SolvedField } from "./runtime/results/solved-field.js";
export type { Summary } from "./runtime/results/summary.js";

/** Reads the contents of a Gmsh file. `name` appears in messages. */
export function readMesh(contents: Uint8Array | ArrayBuffer | string, name: string = "the mesh"): Mesh {
  return readGmsh(contents instanceof ArrayBuffer ? new Uint8Array(contents) : contents, name);
}
