// The skeleton of one cell's module. The compiler fills in each `declare`d constant, and adds tables and kernels.
import { type Basis, basisFunctions } from "../src/elements/bases.js";

/** A number, a vector, or for a `given` a function of position and, on facets, the outward normal. */
export type Datum =
  | number
  | readonly number[]
  | ((x: number, y: number, z: number, normal: readonly number[]) => number | readonly number[]);

/** One cell, as a kernel takes it. */
export interface Cell {
  /** Its nodes in Gmsh's order, coordinate by coordinate. */
  readonly coords: ArrayLike<number>;
  /** A bit mask for each set of facets; empty if left out. */
  readonly facets?: { readonly [Name in (typeof FACET_SETS)[number]]?: number };
  /** Data left out take the form's defaults. */
  readonly data?: { readonly [Name in (typeof DATA)[number]["name"]]?: Datum };
}

/** Overwrites `out` with a matrix by rows, or with a vector. */
export interface Kernel {
  (out: Float64Array, cell: Cell): void;
  readonly rows: number;
  readonly columns: number;
}

interface DatumEntry {
  readonly name: string;
  readonly slot: number;
  readonly components: number;
  /** The flag for a number and for a function, or -1 if the datum cannot be one. */
  readonly asNumber: number;
  readonly asFunction: number;
  readonly initial: { readonly piece: number; readonly numbers?: readonly number[] };
}

declare const FACET_SETS: readonly string[];
declare const DATA: readonly DatumEntry[];
declare const BASES: Readonly<Record<string, Basis>>;
declare const SITES: number;
declare const NUMBERS_PER_SITE: number;
declare const coords: Float64Array;
declare const numbers: Float64Array;
declare const flags: Int32Array;

/** One component of a datum that is a function, at a point with a normal. */
type HostFunction = (datum: number, site: number, component: number, ...pointAndNormal: number[]) => number;

/** The data of the last call of a kernel. */
const functions: (Datum | undefined)[] = [];
const fromCaller: HostFunction = (datum, _site, component, x, y, z, ...normal) => {
  const given = functions[datum];
  const value = typeof given === "function" ? given(x, y, z, normal) : 0;
  return typeof value === "number" ? value : value[component];
};
const host = { datum: fromCaller };
/** The data that `numbers` and `flags` hold, if it is known that they are the defaults. */
const loaded = { defaults: false };

function loadDatum(
  { name, slot, components, asNumber, asFunction, initial }: DatumEntry,
  index: number,
  value?: Datum,
): void {
  const piece = value === undefined ? initial.piece : typeof value === "function" ? asFunction : asNumber;
  const list = value === undefined ? initial.numbers : typeof value === "object" ? value : undefined;
  if (piece < 0) throw new TypeError(`these kernels cannot take '${name}' as a ${typeof value}`);
  if (list ? list.length !== components : typeof value === "number" && value !== 0 && components > 1) {
    throw new TypeError(`'${name}' has ${components} component(s)`);
  }
  functions[index] = value;
  for (let site = 0; site < SITES; site++) {
    flags[FACET_SETS.length + site * DATA.length + index] = piece;
    for (let k = 0; k < components; k++) {
      numbers[site * NUMBERS_PER_SITE + slot + k] = list ? list[k] : typeof value === "number" ? value : 0;
    }
  }
}

function loadData(data: Readonly<Record<string, Datum | undefined>> = {}): void {
  const entries: readonly DatumEntry[] = DATA;
  for (const key of Object.keys(data)) {
    if (!entries.some(({ name }) => name === key)) throw new TypeError(`the form has no datum '${key}'`);
  }
  entries.forEach((entry, index) =>
    loadDatum(entry, index, Object.hasOwn(data, entry.name) ? data[entry.name] : undefined),
  );
  numbers[0] = 1; // extent
  host.datum = fromCaller;
}

function loadFacets(facets: Readonly<Record<string, number | undefined>>): void {
  for (const key of Object.keys(facets)) {
    const set = (FACET_SETS as readonly string[]).indexOf(key);
    if (set < 0) throw new TypeError(`the form has no set of facets '${key}'`);
    flags[set] = facets[key] ?? 0;
  }
}

/** Puts a caller's cell where the steps read it. */
export function loadCell(cell: Cell, out: Float64Array, entries: number): void {
  if (cell.coords.length !== coords.length) throw new RangeError(`coords must hold ${coords.length} numbers`);
  if (out.length < entries) throw new RangeError(`out must hold ${entries} numbers`);
  for (let k = 0; k < coords.length; k++) coords[k] = cell.coords[k];
  for (let set = 0; set < FACET_SETS.length; set++) flags[set] = 0;
  if (cell.facets) loadFacets(cell.facets);
  if (cell.data || !loaded.defaults || host.datum !== fromCaller) {
    loaded.defaults = false;
    loadData(cell.data);
    loaded.defaults = !cell.data;
  }
}

/**
 * One component's basis functions at a point of the reference cell, or for a trace of the reference facet: their
 * values, and their gradients in reference coordinates.
 */
export function evaluateBasis(
  field: keyof typeof BASES,
  point: ArrayLike<number>,
): { values: number[]; gradients: number[][] } {
  const basis: Basis = BASES[field];
  const jets = basisFunctions(basis)(point);
  return { values: jets.map(([value]) => value), gradients: jets.map((jet) => jet.slice(1, 1 + basis.dim)) };
}
