// Makes the tree's expressions, and refuses those whose types do not fit.
import type ts from "typescript";
import { type Arithmetic, type Comparison, ELEMENT_TYPES, type Expression, isArray, type Type } from "./tree.js";

const WIDTHS: Type[] = ["Int", "number", "Lane"];
const ON_INTS = ["+", "-", "*", "%", "&", "|", "^", "<<", ">>", ">>>", "min", "max"];
const ON_NUMBERS = ["+", "-", "*", "/", "min", "max"];
export const COMPARISONS: Readonly<Record<Comparison, (a: number, b: number) => boolean>> = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "===": (a, b) => a === b,
  "!==": (a, b) => a !== b,
};

export function refuse(node: ts.Node, why: string): never {
  const file = node.getSourceFile();
  throw new Error(`${file.fileName}:${file.getLineAndCharacterOfPosition(node.getStart()).line + 1}: ${why}`);
}

export const wider = (a: Type, b: Type): Type => (WIDTHS.indexOf(a) > WIDTHS.indexOf(b) ? a : b);
export const int = (value: number): Expression => ({ kind: "constant", type: "Int", value });

export function convert(operand: Expression, type: Type, node: ts.Node): Expression {
  const from = operand.type;
  if (from === type) return operand;
  if (from === "Int" && type === "Lane") return convert(convert(operand, "number", node), type, node);
  if (from === "Int" && type === "number" && operand.kind === "constant") return { ...operand, type };
  const widens = (from === "Int" && type === "number") || (from === "number" && type === "Lane");
  const regroups = (from === "Float64Array" && type === "Lanes") || (from === "Float32Array" && type === "SingleLanes");
  if (!widens && !regroups) refuse(node, `cannot use ${from} as ${type}`);
  return { kind: "convert", type, operand };
}

export function elementType(array: Expression, node: ts.Node): Type {
  return isArray(array.type) ? ELEMENT_TYPES[array.type] : refuse(node, "not an array");
}

export function load(array: Expression, index: Expression, node: ts.Node): Expression {
  return { kind: "load", type: elementType(array, node), array, index };
}

export function choose(condition: Expression, a: Expression, b: Expression, node: ts.Node): Expression {
  const type = wider(a.type, b.type);
  const whenTrue = convert(a, type, node);
  const whenFalse = convert(b, type, node);
  if (condition.kind === "constant") return condition.value ? whenTrue : whenFalse;
  return { kind: "choose", type, condition, whenTrue, whenFalse };
}

/** Constants are folded as far as it takes for `LANES` to give literal offsets and to decide branches. */
export function combine(operator: string, a: Expression, b: Expression, node: ts.Node): Expression {
  if (operator === "&&") return choose(convert(a, "Int", node), convert(b, "Int", node), int(0), node);
  if (operator === "||") return choose(convert(a, "Int", node), int(1), convert(b, "Int", node), node);
  const type = wider(a.type, b.type);
  const left = convert(a, type, node);
  const right = convert(b, type, node);
  const known = type === "Int" && left.kind === "constant" && right.kind === "constant";
  if (operator in COMPARISONS && !type.endsWith("Lane")) {
    const comparison = operator as Comparison;
    if (known) return int(Number(COMPARISONS[comparison](left.value, right.value)));
    return { kind: "compare", type: "Int", operator: comparison, left, right };
  }
  if (!(type === "Int" ? ON_INTS : ON_NUMBERS).includes(operator)) refuse(node, `no ${operator} on ${type}`);
  if (known && operator === "*") return int(left.value * right.value);
  return { kind: "arithmetic", type, operator: operator as Arithmetic, left, right };
}

/** `index + offset`, in Ints. */
export function shifted(index: Expression, offset: Expression): Expression {
  if (offset.kind === "constant" && offset.value === 0) return index;
  return { kind: "arithmetic", type: "Int", operator: "+", left: index, right: offset };
}
