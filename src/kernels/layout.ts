// What the compiler tells the runtime. Generated modules hold these records, so a change needs a new FORMAT.
import type { CellType } from "../elements/cells.js";
import type { MatrixFreeLayout } from "./matrix-free.js";

export const FORMAT = 2;

/** `[operation, ...operands]`. Operands are earlier instructions, after any literal ones: see `evaluateFormula`. */
export type Instruction = readonly [string, ...number[]];

/** A pointwise value that the runtime evaluates by itself, with one result for each component. */
export interface Formula {
  readonly instructions: readonly Instruction[];
  readonly results: readonly number[];
}

export interface FieldLayout {
  readonly name: string;
  readonly kind: string;
  readonly degree: number;
  readonly components: number;
  readonly use: "solved" | "recovered";
  /** Where its coefficients start in a cell's state: by facet if it is a trace, then by component. */
  readonly state: number;
  /** Where they start among the rows of the cell's system; -1 if a kernel eliminates or recovers the field. */
  readonly row: number;
  /** If the `norms` kernel measures its error: the slot of the cell's number that multiplies its exact value. */
  readonly exactScale?: number;
}

/** A solved field that serves as a datum: its coefficients stand in the cell's state. */
export interface FieldPiece {
  readonly kind: string;
  readonly degree: number;
  readonly state: number;
}

export interface DatumLayout {
  readonly name: string;
  readonly components: number;
  /** Where its components stand among one site's numbers. */
  readonly slot: number;
  /** The ways in which the kernels can obtain it. A site's flag for the datum picks one. */
  readonly pieces: readonly ("number" | "function" | "expression" | FieldPiece)[];
  readonly initial: { readonly piece: number; readonly numbers?: readonly number[] };
  /** The facet sets on which it is read, with `ALL_FACETS` and `IN_CELL`. */
  readonly readOn: readonly number[];
  /** Whether the system's matrix may depend on it. */
  readonly inMatrix: boolean;
  /** For each set on which the equations or fixed values read it, the fewest Gauss points along each axis. */
  readonly sampled: readonly { readonly set: number; readonly points: number }[];
  readonly formula: Formula;
}

/**
 * What is known of the cell's system. The `matrix` kernel writes only the lower triangle if symmetry is `proved`, or
 * was `assumed` by a release that did not prove it. If it is only `proposed`, the runtime must check it.
 */
export type SymmetryClaim = "proved" | "assumed" | "proposed" | "absent";

export function writesLowerHalf(symmetry: SymmetryClaim): boolean {
  return symmetry === "proved" || symmetry === "assumed";
}

/** The terms of one scalar test function with scalar unknowns, on one set, where neither is differentiated. */
export interface Reaction {
  readonly set: number;
  /** These index `fields`. The formula gives the coefficient of each. */
  readonly trials: readonly number[];
  readonly formula: Formula;
  /** Whether the coefficients add up to zero whatever the data, as those of u - lam do. */
  readonly cancels: boolean;
}

export const IN_CELL = -2;
export const ALL_FACETS = -1;
/** Facet sets: these two, then the form's roles. */
export const SKELETON = 0;
export const BOUNDARY = 1;
export const FIRST_ROLE = 2;

/** Each site's numbers start with the mesh's extent, and the cell's share of the site: half of an inner facet. */
export const EXTENT_SLOT = 0;
export const SHARE_SLOT = 1;

/**
 * The kernels of one form on one kind of cell. They read
 * - `coords`: the cell's nodes, in Gmsh's order;
 * - `state`: the coefficients of its fields;
 * - `numbers`: `numbersPerSite` for each site, that is for the cell and then for each facet;
 * - `flags`: a bit mask for each facet set, then for each site the piece that each datum takes there.
 */
export interface Layout {
  readonly format: number;
  readonly form: string;
  readonly cell: CellType;
  readonly order: number;
  readonly geometryOrder: number;
  readonly fields: readonly FieldLayout[];
  readonly roles: readonly string[];
  readonly data: readonly DatumLayout[];
  readonly fixes: readonly {
    readonly field: number;
    readonly set: number;
    readonly data: readonly number[];
    /** Gauss points along each axis of a facet. */
    readonly points: number;
    readonly formula: Formula;
  }[];
  readonly reports: readonly { readonly name: string; readonly sets: readonly number[] }[];
  readonly usesPatches: boolean;
  readonly symmetry: SymmetryClaim;
  readonly reactions: readonly Reaction[];
  /** The loads on each role whose terms make no use of the normal, and so treat both sides of a facet alike. */
  readonly loads: readonly { readonly set: number; readonly formula: Formula }[];
  /** Where the form writes each `inv`. */
  readonly inverses: readonly { readonly line: number; readonly column: number }[];
  readonly systemSize: number;
  readonly stateSize: number;
  readonly numbersPerSite: number;
  /** Gauss points along each axis, for every rule that the kernels use. */
  readonly rules: readonly number[];
  /**
   * - `matrix`: the cell's system, by rows: see `SymmetryClaim`. It has no rows of absent traces.
   * - `load`: its right-hand side. `volume`: the right-hand side that a unit source would give.
   * - `product`, in some programs: the system's matrix times the coefficients in the state.
   * - `field0`, `field1`...: the coefficients of a field that is no part of the system.
   * - `reports`: each report at each site. `norms`: for each field its components' integrals, then its squared norm
   *   and its squared error.
   * - `inverses`, if there are any: for each, a number that is finite if its operand is, and one that is finite if it exists.
   */
  readonly kernels: Readonly<Record<string, { readonly outputs: number; readonly operations: number }>>;
  /** The fields that have a kernel, in the order in which to run them. */
  readonly recoveries: readonly number[];
  readonly matrixFree?: MatrixFreeLayout;
}

/** A datum given as a function: one of its components at a point, where the normal is zero inside a cell. */
export type HostFunction = (
  datum: number,
  site: number,
  component: number,
  x: number,
  y: number,
  z: number,
  nx: number,
  ny: number,
  nz: number,
) => number;

/** A generated module's kernels, which work on one cell at a time. */
export interface ScriptKernels {
  readonly coords: Float64Array;
  readonly state: Float64Array;
  readonly numbers: Float64Array;
  readonly flags: Int32Array;
  readonly host: { datum: HostFunction };
  /** What maps read, if there are any. */
  readonly factors?: Float64Array;
  readonly input?: Float64Array;
  readonly run: Readonly<Record<string, (out: Float64Array) => void>>;
}

/**
 * The same kernels in WebAssembly, each `(coords, state, out, pairs)` over pairs of interleaved cells. Addresses are
 * in bytes. `data` belongs at address 0, and memory from `end` on is free.
 */
export interface SimdKernels {
  readonly code: Uint8Array | string;
  readonly data: Uint8Array | string;
  readonly numbers: number;
  readonly flags: number;
  readonly end: number;
}

export interface CellProgram {
  readonly layout: Layout;
  /** The module's kernels, or the body of a function that fills `exports` as the module would. */
  readonly script?: ScriptKernels | string;
  /** Generated modules hold the bytes packed, in base64. */
  readonly simd?: SimdKernels;
  /** The maps in doubles and in floats, each `(factors, input, out, runs)`. Their addresses start at an imported `base`. */
  readonly simdMaps?: readonly SimdKernels[];
}

/** The default export of a folder of generated code. */
export interface CompiledForm {
  readonly name: string;
  readonly programs: readonly CellProgram[];
}
