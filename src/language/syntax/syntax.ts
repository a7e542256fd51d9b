import type { Span } from "../../base/errors.js";
import type { CellType } from "../../elements/cells.js";
import type { FieldKind } from "../../elements/kinds.js";
import type { Comparison } from "../form.js";

/** A name or number as it stands in the source. Names are NFKC-normalised. */
export interface Word {
  readonly text: string;
  readonly span: Span;
}

/** An expression as written. `depth` counts the levels nested inside it. */
export type ExpressionSyntax = { readonly span: Span; readonly depth: number } & (
  | { readonly kind: "number"; readonly value: number }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "group" | "negate" | "prime"; readonly operand: ExpressionSyntax }
  // A long sum leans left and adds no depth, so follow `left` in a loop and never by recursion.
  | {
      readonly kind: "sum";
      readonly operator: "+" | "-";
      readonly left: ExpressionSyntax;
      readonly right: ExpressionSyntax;
    }
  | {
      readonly kind: "binary";
      readonly operator: "*" | "/" | "^";
      readonly left: ExpressionSyntax;
      readonly right: ExpressionSyntax;
    }
  | { readonly kind: "list"; readonly items: readonly ExpressionSyntax[] }
  | { readonly kind: "index"; readonly operand: ExpressionSyntax; readonly index: ExpressionSyntax }
  | { readonly kind: "call"; readonly callee: Word; readonly args: readonly ExpressionSyntax[] }
  // The arguments are the two sides of the comparison, then the two branches.
  | { readonly kind: "if"; readonly comparison: Comparison; readonly args: readonly ExpressionSyntax[] }
  | {
      readonly kind: "integral";
      readonly over: "cell" | "facets";
      readonly set?: Word;
      readonly left: ExpressionSyntax;
      readonly right: ExpressionSyntax;
    }
);

export type DefinitionKind = "let" | "matrix" | "vector" | "recover" | "report" | "exact";

export interface OrderRange {
  readonly from: Word;
  readonly to: Word;
}

/** `span` is that of the statement's keyword. */
export type StatementSyntax = { readonly span: Span } & (
  | { readonly kind: "form"; readonly name: Word }
  | { readonly kind: "cells" | "boundary"; readonly names: readonly Word[] }
  | { readonly kind: "orders"; readonly ranges: readonly OrderRange[] }
  | {
      readonly kind: "field";
      readonly name: Word;
      readonly testName: Word;
      readonly vector: boolean;
      readonly degree: ExpressionSyntax;
      readonly fieldKind: FieldKind;
    }
  | {
      readonly kind: "param" | "given";
      readonly name: Word;
      readonly vector: boolean;
      readonly value: ExpressionSyntax;
    }
  | { readonly kind: DefinitionKind; readonly name: Word; readonly value: ExpressionSyntax }
  | { readonly kind: "equation"; readonly left: ExpressionSyntax; readonly right: ExpressionSyntax }
  | { readonly kind: "fix"; readonly name: Word; readonly value: ExpressionSyntax; readonly role: Word }
);

/** The statements that start with one of the keywords `Kind`. */
export type Statement<Kind extends StatementSyntax["kind"]> = StatementSyntax & { readonly kind: Kind };

/** A parsed form. It holds for any dimension; names and shapes are not checked yet. */
export interface FormSyntax {
  /** Safe as a folder's name. */
  readonly name: string;
  readonly file: string;
  /** Decoded, with `\n` between lines. */
  readonly text: string;
  readonly cells: readonly CellType[];
  readonly orders: readonly number[];
  readonly statements: readonly StatementSyntax[];
}
