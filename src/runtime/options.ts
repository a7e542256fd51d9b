import { InputError } from "../base/errors.js";
import { didYouMean } from "../base/suggest.js";
import type { BackendName } from "../backends/backend.js";
import { BACKENDS } from "../backends/table.js";
import type { Progress } from "../machine/monitor.js";
import type { Mesh } from "../mesh/mesh.js";
import type { SolvedField } from "./results/solved-field.js";

/** A datum as a function of position and, on facets, of the outward normal. `z` is 0 in 2D. */
export type DataFunction = (x: number, y: number, z: number, normal: readonly number[]) => number | readonly number[];

/** A number, a vector, an expression such as `"1 + x*y"`, a function, or a field of an earlier solution. */
export type DataValue = number | readonly number[] | string | DataFunction | SolvedField;

/** Values by `name` or `name@group`, as an object or a list of pairs. Where two apply, the later one wins. */
export type Data = Readonly<Record<string, DataValue>> | readonly (readonly [string, DataValue])[];

/** For each role, the group or groups of facets that it is bound to, by name or number. */
export type Roles = Readonly<Record<string, Groups>> | readonly (readonly [string, Groups])[];
type Groups = string | number | readonly (string | number)[];

export type SolverName = "auto" | "pcg" | "gmres" | "direct";

export type OperatorName = "auto" | "stored" | "matrix-free";

/** What a solve takes, whether its kernels are compiled on the spot or were generated before. */
export interface RunOptions {
  readonly mesh: Mesh;
  /** The polynomial order p. The default is 2. */
  readonly order?: number;
  /** How many, how many along each axis, the mesh's groups of cells, or one for each cell. */
  readonly patches?: number | readonly number[] | "regions" | "cells";
  readonly set?: Data;
  readonly on?: Roles;
  readonly solver?: SolverName;
  /** Whether an iterative solver condenses and stores the cells' matrices, or applies the form cell by cell. */
  readonly operator?: OperatorName;
  /** Bounds the relative residual of the system that is solved, and its estimated error. The default is 1e-10. */
  readonly tolerance?: number;
  readonly maxIterations?: number;
  readonly backend?: BackendName;
  /** The default is all cores, if the problem is big enough to gain. A browser has one. */
  readonly threads?: number;
  /** Points at which the summary gives each field's value. */
  readonly probes?: readonly (readonly number[])[];
  readonly onProgress?: (progress: Progress) => void;
  /** Stops the work, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

export const RUN_OPTIONS = [
  "mesh",
  "order",
  "patches",
  "set",
  "on",
  "solver",
  "operator",
  "tolerance",
  "maxIterations",
  "backend",
  "threads",
  "probes",
  "onProgress",
  "signal",
];

export const DEFAULT_ORDER = 2;
export const DEFAULT_TOLERANCE = 1e-10;
const MOST_THREADS = 256;

export function entriesOf<Value>(
  pairs: Readonly<Record<string, Value>> | readonly (readonly [string, Value])[] = [],
): (readonly [string, Value])[] {
  return Array.isArray(pairs) ? pairs : Object.entries(pairs);
}

export function requireWhole(
  name: string,
  value: number | undefined,
  least: number,
  most: number = Number.MAX_SAFE_INTEGER,
): void {
  if (value === undefined || (Number.isInteger(value) && value >= least && value <= most)) return;
  const bounds = most < Number.MAX_SAFE_INTEGER ? `from ${least} to ${most}` : `of at least ${least}`;
  throw new InputError(`${name} must be a whole number ${bounds}, not ${value}`);
}

export function requireOneOf(name: string, value: string | undefined, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value)) return;
  throw new InputError([
    {
      message: `unknown ${name} '${value}'${didYouMean(String(value), choices)}`,
      help: `choose from ${choices.join(", ")}`,
    },
  ]);
}

/** Refuses options that are misspelt, or wrong whatever the form and mesh. */
export function checkOptions(options: Omit<RunOptions, "mesh">, known: readonly string[]): void {
  for (const key of Object.keys(options)) requireOneOf("option", key, known);
  requireOneOf("solver", options.solver, ["auto", "pcg", "gmres", "direct"]);
  requireOneOf("operator", options.operator, ["auto", "stored", "matrix-free"]);
  requireOneOf("back end", options.backend, Object.keys(BACKENDS));
  if (typeof options.patches === "string") requireOneOf("kind of patches", options.patches, ["regions", "cells"]);
  if (typeof options.patches === "number") requireWhole("the number of patches", options.patches, 1);
  requireWhole("the order", options.order, 0);
  requireWhole("the number of threads", options.threads, 1, MOST_THREADS);
  requireWhole("the limit on iterations", options.maxIterations, 1);
  const { tolerance = DEFAULT_TOLERANCE } = options;
  if (!(tolerance > 0 && tolerance < 1))
    throw new InputError(`the tolerance must lie between 0 and 1, not ${tolerance}`);
}

export function requireMesh(mesh: unknown): Mesh {
  if (Array.isArray((mesh as Mesh | undefined)?.blocks)) return mesh as Mesh;
  throw new InputError("'mesh' must come from readMesh, boxMesh or meshFromArrays");
}
