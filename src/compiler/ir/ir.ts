// The loop IR. It knows arrays and arithmetic, and nothing of finite elements. One run works on one cell; the
// WebAssembly printer widens every value but those of tables to one for each lane.
import type { Constant } from "../symbolic/constants.js";
import type { Scalar } from "../symbolic/scalar.js";
import type { Buffer } from "./buffer.js";

export type { Buffer };

export interface Ref {
  readonly buffer: Buffer;
  readonly offset: number;
}

/** A facet's membership of a set, as `set * FACET_BITS + facet`. */
export type Bit = number;
export const FACET_BITS = 8;
/** Holds if every clause has a bit that is set; so the empty guard always holds. */
export type Guard = readonly (readonly Bit[])[];

/** For each q below `count`, stores each value at its offset plus q. */
export interface Points {
  readonly kind: "points";
  readonly count: number;
  readonly stores: readonly { readonly to: Ref; readonly value: Scalar }[];
}

/** out[o, i, j] = scale * (sum over t and k of a[o, i, t, k] * b[o, j, t, k]), each array with its own strides. */
export interface Contract {
  readonly kind: "contract";
  readonly extents: readonly [outer: number, rows: number, columns: number, terms: number, depth: number];
  readonly out: Ref;
  readonly outStrides: readonly [outer: number, row: number, column: number];
  readonly a: Ref;
  readonly aStrides: readonly [outer: number, row: number, term: number, depth: number];
  readonly b: Ref;
  readonly bStrides: readonly [outer: number, column: number, term: number, depth: number];
  readonly scale: Scalar;
  /** Adds to `out` instead of overwriting it. */
  readonly add: boolean;
  /** Entries with j > i may be left out. */
  readonly lower: boolean;
  /**
   * The same sums for one o and j, as straight-line code that takes fewer operations. It reads an `input` that starts
   * at b[o, j], and writes an `out` that starts at out[o, 0, j]. A printer may ignore it.
   */
  readonly line?: Points;
}

/** Copies a dense array with one to three axes to the places whose offsets are the sums of one entry of each table. */
export interface Scatter {
  readonly kind: "scatter";
  readonly out: Ref;
  readonly source: Ref;
  readonly offsets: readonly Constant[];
  readonly scale: Scalar;
  readonly add: boolean;
}

/** A block of a matrix. */
export interface View {
  readonly at: Ref;
  readonly rows: number;
  readonly columns: number;
  readonly rowStride: number;
  readonly columnStride: number;
}

export type Statement =
  | Points
  | Contract
  | Scatter
  | { readonly kind: "clear"; readonly view: View }
  /** Copies the lower triangle to the upper. */
  | { readonly kind: "mirror"; readonly view: View }
  /** Pivoted LU in place. The `size` values after the matrix receive the row swaps, and as many more are scratch. */
  | { readonly kind: "factor"; readonly matrix: Buffer; readonly size: number }
  /** A symmetric matrix is given as for `factor`, and its inverse follows that room. */
  | { readonly kind: "invert"; readonly matrix: Buffer; readonly size: number }
  | {
      readonly kind: "solve";
      readonly factor: Buffer;
      readonly size: number;
      readonly values: Buffer;
      readonly columns: number;
    };

export interface Guarded<Item> {
  readonly guard: Guard;
  readonly item: Item;
}

/** A function that several kernels may call. */
export interface Step {
  /** The buffer that it alone fills. A kernel's last step has none. */
  readonly fills?: Buffer;
  /** What it computes, for people. It may hold the user's text. */
  readonly about: string;
  readonly body: Guarded<Statement>[];
}

export interface Kernel {
  readonly name: string;
  readonly outputs: number;
  readonly steps: readonly Guarded<Step>[];
}

/** A kernel that takes a cell's coefficients to others, linearly, with the numbers that were stored for that cell. */
export interface MapKernel extends Kernel {
  readonly about: string;
  readonly inputs: number;
  /** The stored numbers of a cell for which no guard holds. */
  readonly factors: number;
  /** Whether it works in single precision. */
  readonly single: boolean;
}

export function ref(buffer: Buffer, offset: number = 0): Ref {
  return { buffer, offset };
}

export function denseView(at: Ref, rows: number, columns: number): View {
  return { at, rows, columns, rowStride: columns, columnStride: 1 };
}

export function transposedView(view: View): View {
  const { at, rows, columns, rowStride, columnStride } = view;
  return { at, rows: columns, columns: rows, rowStride: columnStride, columnStride: rowStride };
}

export function subView(view: View, row: number, column: number, rows: number, columns: number): View {
  const offset = view.at.offset + row * view.rowStride + column * view.columnStride;
  return { ...view, at: ref(view.at.buffer, offset), rows, columns };
}

const implies = (a: readonly Bit[], b: readonly Bit[]): boolean => a.every((bit) => b.includes(bit));

export function both(a: Guard, b: Guard): Guard {
  const clauses = [...a, ...b].sort((x, y) => x.length - y.length || x[0] - y[0]);
  return clauses.filter((clause, i) => !clauses.slice(0, i).some((earlier) => implies(earlier, clause)));
}

const MOST_CLAUSES = 4;

/** A guard that holds whenever `a` or `b` does, and perhaps more often. */
export function either(a: Guard, b: Guard): Guard {
  const unions = a.flatMap((x) => b.map((y) => [...new Set([...x, ...y])].sort((i, j) => i - j)));
  return both(unions, []).slice(0, MOST_CLAUSES);
}

/** The part of `guard` that does not follow from `known`. */
export function beyond(guard: Guard, known: Guard): Guard {
  return guard.filter((clause) => !known.some((given) => implies(given, clause)));
}

export function guardKey(guard: Guard): string {
  return guard.join(";");
}

/** A clause as one bit mask for each facet set. */
export function clauseMasks(clause: readonly Bit[]): [set: number, mask: number][] {
  const masks = new Map<number, number>();
  for (const bit of clause) {
    const set = Math.floor(bit / FACET_BITS);
    masks.set(set, (masks.get(set) ?? 0) | (1 << (bit % FACET_BITS)));
  }
  return [...masks];
}
