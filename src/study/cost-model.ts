// The performance model of Vymazal, Moxey, Cantwell, Sherwin and Kirby (2018), as printed and as corrected. The mesh
// has P patches along each axis, each Ne squares or cubes wide, and Dirichlet values on all of its boundary.
import { type CellType, REFERENCE_CELLS } from "../elements/cells.js";
import { evaluate } from "./formula.js";

/** Each is also the name of a shipped form. */
export const METHODS = ["cg", "hdg", "cghdg"] as const;
export type MethodName = (typeof METHODS)[number];
export const METHOD_TITLES: Readonly<Record<MethodName, string>> = { cg: "CG", hdg: "HDG", cghdg: "CG-HDG" };

export interface PatchLayout {
  readonly cell: CellType;
  /** P. */
  readonly patches: number;
  /** Ne. */
  readonly size: number;
  readonly order: number;
}

/** Totals for the whole mesh. A multiply-add is one operation. */
export const QUANTITIES = {
  unknowns: "condensed unknowns",
  operations: "product: operations",
  valuesMoved: "product: values, full matrices",
  packedValuesMoved: "product: values, one triangle",
  interiorUnknowns: "interior: unknowns",
  inverseValues: "dense inverses: values",
  inverseOperations: "dense inverses: operations to apply",
  inversionOperations: "dense inverses: operations to form",
  factorValues: "interior factors: values",
} as const;
export type Quantity = keyof typeof QUANTITIES;

export interface Formula {
  /** Null where the paper has none. */
  readonly printed: string | null;
  /** Null where the count depends on the order of a sparse elimination. */
  readonly exact: string | null;
}

export interface MethodFormulas {
  /** n, and for the cells or patches that are condensed: how many (c), and the rows each keeps (s) and loses (m). */
  readonly where: Readonly<Record<"n" | "c" | "s" | "m", string>>;
  readonly quantities: Readonly<Record<Quantity, Formula>>;
}

type ByCell<Value> = Readonly<Record<CellType, Value>>;

const CELLS: ByCell<string> = { tri: "2 n^2", quad: "n^2", tet: "6 n^3", hex: "n^3" };

const EXACT: Readonly<Record<MethodName, ByCell<{ unknowns: string; s: string; m: string }>>> = {
  cg: {
    tri: { unknowns: "(n p - 1)^2 - c m", s: "3 p", m: "(p-1) (p-2) / 2" },
    quad: { unknowns: "(n p - 1)^2 - c m", s: "4 p", m: "(p-1)^2" },
    tet: { unknowns: "(n p - 1)^3 - c m", s: "2 p^2 + 2", m: "(p-1) (p-2) (p-3) / 6" },
    hex: { unknowns: "(n p - 1)^3 - c m", s: "6 p^2 + 2", m: "(p-1)^3" },
  },
  hdg: {
    tri: { unknowns: "n (3 n - 2) (p+1)", s: "3 (p+1)", m: "(p+1) (p+2) / 2" },
    quad: { unknowns: "2 n (n-1) (p+1)", s: "4 (p+1)", m: "(p+1)^2" },
    tet: { unknowns: "3 n^2 (2 n - 1) (p+1) (p+2)", s: "2 (p+1) (p+2)", m: "(p+1) (p+2) (p+3) / 6" },
    hex: { unknowns: "3 n^2 (n-1) (p+1)^2", s: "6 (p+1)^2", m: "(p+1)^3" },
  },
  cghdg: {
    tri: { unknowns: "2 n (P-1) (p+1)", s: "4 Ne (p+1)", m: "(Ne p + 1)^2" },
    quad: { unknowns: "2 n (P-1) (p+1)", s: "4 Ne (p+1)", m: "(Ne p + 1)^2" },
    tet: { unknowns: "3 n^2 (P-1) (p+1) (p+2)", s: "6 Ne^2 (p+1) (p+2)", m: "(Ne p + 1)^3" },
    hex: { unknowns: "3 n^2 (P-1) (p+1)^2", s: "6 Ne^2 (p+1)^2", m: "(Ne p + 1)^3" },
  },
};

const PATCH_PRODUCT_2D = { operations: "P^2 (16 Ne^2 p^2)", valuesMoved: "P^2 (16 Ne^2 p^2 + 8 Ne p)" };
const PATCH_PRODUCT_3D = { operations: "P^3 (36 Ne^4 p^4)", valuesMoved: "P^3 ((6 Ne^2 p^2)^2 + 12 Ne^2 p^2)" };

/** Misprints and all. Where the paper counts one patch, its formula stands in brackets after the number of patches. */
const PRINTED: Readonly<Record<MethodName, ByCell<Partial<Record<Quantity, string>>>>> = {
  cg: {
    tri: {
      valuesMoved: "P^2 (2 Ne^2 (9 p^2 + 6 p))",
      interiorUnknowns: "P^2 (2 Ne^2 (p-2) (p-1) / 2)",
      inverseValues: "P^2 (2 Ne^2 (((p-2) (p-1) / 2)^2 + (p-2) (p-1)))",
    },
    quad: {
      unknowns: "2 P Ne (P + Ne - 2) p",
      valuesMoved: "P^2 (Ne^2 (16 p^2 + 8 p))",
      interiorUnknowns: "(P Ne)^2 (p-1)",
      inverseValues: "P^2 (Ne^2 ((p-1)^2 + 2 (p-1)))",
      inversionOperations: "(P Ne)^2 (p-1)^3",
    },
    tet: { valuesMoved: "P^3 ((6 Ne)^3 ((2 p (p+1))^2 + 4 p (p+1)))" },
    hex: { valuesMoved: "P^3 (Ne^3 ((6 p^2)^2 + 12 p^2))" },
  },
  hdg: {
    tri: {
      operations: "P^2 (18 Ne^2 (p+1)^2)",
      valuesMoved: "P^2 (2 Ne^2 (9 (p+1)^2 + 6 (p+1)))",
      inverseValues: "P^2 (2 Ne^2 (((p+1) (p+2) / 2)^2 + (p+1) (p+2)))",
    },
    quad: {
      unknowns: "2 P Ne (P + Ne - 2) (p+1)",
      operations: "P^2 (16 Ne^2 (p+1)^2)",
      valuesMoved: "P^2 (Ne^2 (16 (p+1)^2 + 8 (p+1)))",
      interiorUnknowns: "(P Ne)^2 (p+1)",
      inverseValues: "P^2 (Ne^2 ((p+1)^2 + 2 (p+1)))",
      inversionOperations: "(P Ne)^2 (p+1)^3",
    },
    tet: {
      operations: "P^3 (24 Ne^3 (p+1)^2 (p+2)^2)",
      valuesMoved: "P^3 ((6 Ne)^3 ((2 (p+1) (p+2))^2 + 4 (p+1) (p+2)))",
    },
    hex: {
      operations: "P^3 (36 Ne^3 (p+1)^4)",
      valuesMoved: "P^3 (Ne^3 ((6 (p+1)^2)^2 + 12 (p+1)^2))",
    },
  },
  cghdg: {
    tri: PATCH_PRODUCT_2D,
    quad: {
      ...PATCH_PRODUCT_2D,
      unknowns: "2 P (P-1) Ne (p+1)",
      interiorUnknowns: "P^2 (Ne p)^2",
      inverseValues: "P^2 ((Ne^2 p^2)^2 + 2 Ne^2 p^2)",
      inversionOperations: "P^2 (Ne p)^3",
    },
    tet: PATCH_PRODUCT_3D,
    hex: PATCH_PRODUCT_3D,
  },
};

/** An object with the same keys, and each value changed. */
export function mapValues<Key extends string, From, To>(
  record: Readonly<Record<Key, From>>,
  change: (value: From, key: Key) => To,
): Record<Key, To> {
  const keys = Object.keys(record) as Key[];
  return Object.fromEntries(keys.map((key) => [key, change(record[key], key)])) as Record<Key, To>;
}

export function formulasOf(method: MethodName, cell: CellType): MethodFormulas {
  const { unknowns, s, m } = EXACT[method][cell];
  const byPatch = method === "cghdg";
  const exact: Record<Quantity, string | null> = {
    unknowns,
    operations: "c s^2",
    valuesMoved: "c (s^2 + 2 s)",
    packedValuesMoved: "c (s (s+1) / 2 + 2 s)",
    interiorUnknowns: "c m",
    inverseValues: "c (m^2 + 2 m)",
    inverseOperations: "c m^2",
    inversionOperations: "c m^3",
    factorValues: byPatch ? null : "c (m (m+1) / 2 + m s)",
  };
  return {
    where: { n: "P Ne", c: byPatch ? `P^${REFERENCE_CELLS[cell].dim}` : CELLS[cell], s, m },
    quantities: mapValues(exact, (formula, name) => ({ printed: PRINTED[method][cell][name] ?? null, exact: formula })),
  };
}

export type Prediction = Readonly<Record<keyof Formula, number | null>>;

export function predict(method: MethodName, layout: PatchLayout): Record<Quantity, Prediction> {
  const { where, quantities } = formulasOf(method, layout.cell);
  const symbols: Record<string, number> = { P: layout.patches, Ne: layout.size, p: layout.order };
  for (const [name, formula] of Object.entries(where)) symbols[name] = evaluate(formula, symbols);
  const valueOf = (formula: string | null): number | null => (formula === null ? null : evaluate(formula, symbols));
  return mapValues(quantities, ({ printed, exact }) => ({ printed: valueOf(printed), exact: valueOf(exact) }));
}
