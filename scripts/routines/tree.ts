// Routines as a typed tree, which is all that a printer sees. Every conversion is explicit, constants are in place, and
// of the functions of src/machine/lanes.ts only loading, storing, making and reading lanes are left.

export type NumberType = "Int" | "number" | "Lane" | "SingleLane";
export type ArrayType = "Lanes" | "SingleLanes" | "Float64Array" | "Float32Array" | "Int32Array";
export type Type = NumberType | ArrayType | "CellMapper" | "void";

/** What reading an element gives. */
export const ELEMENT_TYPES: Readonly<Record<ArrayType, NumberType>> = {
  Lanes: "Lane",
  SingleLanes: "SingleLane",
  Float64Array: "number",
  Float32Array: "number",
  Int32Array: "Int",
};

export const isArray = (type: Type): type is ArrayType => type in ELEMENT_TYPES;

/** Variables in different scopes may share a name, so tell them apart by identity. */
export interface Variable {
  readonly name: string;
  readonly type: Type;
}

export interface Element {
  readonly array: Expression;
  readonly index: Expression;
}

export type Comparison = "<" | "<=" | ">" | ">=" | "===" | "!==";
/** On Ints, `*` wraps around and `/` rounds towards zero. `min` and `max` give NaN if either side is. */
export type Arithmetic = "+" | "-" | "*" | "/" | "%" | "&" | "|" | "^" | "<<" | ">>" | ">>>" | "min" | "max";

/** Truth values are the Ints 0 and 1. */
export type Expression = { readonly type: Type } & Readonly<
  | { kind: "constant"; value: number }
  | { kind: "variable"; variable: Variable }
  /** As a Lane from an array of numbers, it reads neighbouring elements. */
  | ({ kind: "load" } & Element)
  | ({ kind: "subarray" } & Element)
  /** From Int to number, from number to Lane or SingleLane, or between an array of lanes and one of its numbers. */
  | { kind: "convert"; operand: Expression }
  /** The same array. Where its indices are known, its elements may be variables instead. */
  | { kind: "held"; operand: Expression }
  | { kind: "unary"; operator: "-" | "!" | "abs" | "sqrt" | "spreadSum"; operand: Expression }
  | { kind: "arithmetic"; operator: Arithmetic; left: Expression; right: Expression }
  | { kind: "compare"; operator: Comparison; left: Expression; right: Expression }
  /** Only the chosen side is evaluated. */
  | { kind: "choose"; condition: Expression; whenTrue: Expression; whenFalse: Expression }
  | { kind: "lanes"; parts: readonly Expression[] }
  | { kind: "lane"; operand: Expression; lane: number }
  | { kind: "call"; name: string; args: readonly Expression[] }
  | { kind: "callMapper"; kernel: Expression; args: readonly Expression[] }
  /** Stores an Int and gives the one that it replaced, with no other thread in between. */
  | ({ kind: "exchange"; value: Expression } & Element)
>;

export type Statement = Readonly<
  | { kind: "assign"; variable: Variable; value: Expression }
  /** A Lane goes to neighbouring elements of an array of numbers. */
  | ({ kind: "store"; value: Expression } & Element)
  | { kind: "evaluate"; value: Expression }
  | { kind: "if"; condition: Expression; whenTrue: readonly Statement[]; whenFalse: readonly Statement[] }
  | { kind: "loop"; condition: Expression; body: readonly Statement[]; step: readonly Statement[] }
  | { kind: "break" | "continue" }
  | { kind: "return"; value?: Expression }
>;

export interface Signature {
  readonly name: string;
  readonly file: string;
  readonly exported: boolean;
  /** How many numbers a Lane holds in this routine. */
  readonly lanes: number;
  readonly parameters: readonly Variable[];
  readonly result: Type;
}

export interface Routine extends Signature {
  readonly locals: readonly Variable[];
  readonly body: readonly Statement[];
}
