import type { Span } from "../base/errors.js";
import type { CellType } from "../elements/cells.js";
import type { FieldKind } from "../elements/kinds.js";

/** `[]` is a scalar, `[2]` a vector of two, `[2, 2]` a matrix. */
export type Shape = readonly number[];

export interface Field {
  /** Its place among the form's fields. */
  readonly index: number;
  readonly name: string;
  readonly testName: string;
  readonly shape: Shape;
  readonly kind: FieldKind;
  /** The degree at order `p`. Throws an InputError at the declaration unless it is a whole number fit for the kind. */
  readonly degree: (p: number) => number;
  /** `auxiliary` fields only give rows and columns to element algebra. */
  readonly use: "solved" | "recovered" | "auxiliary";
  readonly span: Span;
}

export interface Datum {
  /** Its place among the form's data. */
  readonly index: number;
  readonly name: string;
  readonly kind: "param" | "given";
  readonly shape: Shape;
  /** The default. It holds no fields, but may use earlier data. */
  readonly initial: Expr;
  readonly span: Span;
}

/** Where an integral is taken: the cell, all of its facets, or those in `skeleton`, `boundary` or a role. */
export type Measure = { readonly over: "cell" } | { readonly over: "facets"; readonly set?: string };

export type BuiltIn = "x" | "y" | "z" | "n" | "I" | "p" | "h" | "extent";
export type TensorFunction = "grad" | "div" | "dot" | "sym" | "tr" | "transpose";
// prettier-ignore
export type ScalarFunction =
  | "sin" | "cos" | "tan" | "asin" | "acos" | "atan" | "atan2" | "sinh" | "cosh" | "tanh"
  | "exp" | "log" | "sqrt" | "abs" | "min" | "max";
export type Comparison = "<" | "<=" | ">" | ">=";

/**
 * A pointwise value. Every use of a `let` is the same object, so expressions form a graph: walk them with a memo.
 * `pi` and `dim` have become numbers, and a pointwise `'` has become `transpose`.
 */
export type Expr = { readonly shape: Shape; readonly span: Span } & (
  | { readonly kind: "number"; readonly value: number } // fills its shape; only 0 is ever more than a scalar
  | { readonly kind: "builtIn"; readonly name: BuiltIn }
  | { readonly kind: "datum"; readonly datum: Datum }
  | { readonly kind: "field"; readonly field: Field; readonly test: boolean }
  | { readonly kind: "negate"; readonly operand: Expr }
  | { readonly kind: "sum"; readonly terms: readonly Expr[] } // flat, so that a long sum is not a deep one
  | { readonly kind: "binary"; readonly operator: "*" | "/" | "^"; readonly left: Expr; readonly right: Expr }
  | { readonly kind: "list"; readonly items: readonly Expr[] }
  | { readonly kind: "index"; readonly operand: Expr; readonly index: number }
  | { readonly kind: "call"; readonly name: TensorFunction | ScalarFunction; readonly args: readonly Expr[] }
  | {
      readonly kind: "if";
      readonly comparison: Comparison;
      readonly left: Expr;
      readonly right: Expr;
      readonly then: Expr;
      readonly otherwise: Expr;
    }
);

/** A cell's matrix, vector or number: an integral, or algebra on integrals. Also a graph. */
export type Algebra = {
  /** In declaration order. No rows: a number, as in a report, which may be non-linear in the fields. */
  readonly rows: readonly Field[];
  /** In declaration order. No columns: a vector. */
  readonly columns: readonly Field[];
  /** Whether some term has rows and no column. */
  readonly hasVector: boolean;
  readonly span: Span;
  /** The `let`, `matrix` or `vector` that first named it. */
  readonly name?: string;
} & (
  | { readonly kind: "integral"; readonly measure: Measure; readonly left: Expr; readonly right: Expr }
  | { readonly kind: "sum"; readonly terms: readonly Algebra[] } // no terms: zero
  | { readonly kind: "negate"; readonly operand: Algebra }
  | { readonly kind: "scale"; readonly factor: Expr; readonly operand: Algebra } // a scalar without fields
  | { readonly kind: "product"; readonly left: Algebra; readonly right: Algebra } // `left` has no vector part
  | { readonly kind: "transpose"; readonly operand: Algebra }
  | { readonly kind: "inverse"; readonly operand: Algebra }
);

/** A form, checked in one dimension. Names are NFKC-normalised. */
export interface Form {
  readonly name: string;
  readonly file: string;
  readonly text: string;
  readonly dim: number;
  readonly cells: readonly CellType[];
  readonly orders: readonly number[];
  readonly fields: readonly Field[];
  readonly roles: readonly string[];
  readonly data: readonly Datum[];
  /** The `matrix` and `vector` statements; `formula` is the right-hand side as written, on one line. */
  readonly exports: readonly {
    readonly name: string;
    readonly kind: "matrix" | "vector";
    readonly value: Algebra;
    readonly formula: string;
  }[];
  /** Each is the left side less the right: applied to the fields, their sum is zero. */
  readonly equations: readonly Algebra[];
  readonly fixes: readonly { readonly field: Field; readonly value: Expr; readonly role: string }[];
  /** In order; the columns of each are solved fields or ones recovered before it. */
  readonly recoveries: readonly { readonly field: Field; readonly value: Algebra }[];
  readonly reports: readonly { readonly name: string; readonly value: Algebra }[];
  /** A field in a value stands for that field's exact value. */
  readonly exactData: readonly { readonly datum: Datum; readonly value: Expr }[];
  readonly exactFields: readonly { readonly field: Field; readonly value: Expr }[];
}
