// The extents and strides that `contract` and `copy` of templates/loops.ts take, and their names.
import { product } from "../../base/collections.js";
import type { Contract } from "../../compiler/ir/ir.js";
import { isIdentity } from "../../compiler/symbolic/constants.js";
import type { Hint } from "./names.js";

export interface Shape extends Hint {
  readonly type: "Shape" | "Block";
  /** The array literal. */
  readonly text: string;
}

/** Whether the contraction only scales its second operand. */
export function isCopy({ a, extents: [, rows, , terms, depth], lower }: Contract): boolean {
  const { table } = a.buffer;
  return table !== undefined && isIdentity(table) && table.rows * rows * terms * depth === 1 && !lower;
}

/** The stride of an axis of one entry is never used. With zero there, more shapes are equal. */
function used(strides: readonly number[], extents: readonly number[]): number[] {
  return strides.map((stride, axis) => (extents[axis] > 1 ? stride : 0));
}

const sizeName = (extents: readonly number[]): string => extents.filter((extent) => extent > 1).join("x") || "1";

const isDense = (axes: readonly { stride: number; extent: number }[]): boolean =>
  axes.every(({ stride }, k) => stride === product(axes.slice(k + 1).map(({ extent }) => extent)));

/** Nothing for an array that is dense by rows, "T" after the operand's name if it is by columns, or else its strides. */
function layoutName(operand: string, strides: readonly number[], extents: readonly number[]): string {
  const axes = strides.map((stride, k) => ({ stride, extent: extents[k] })).filter(({ stride }) => stride > 0);
  if (isDense(axes)) return "";
  return operand + (isDense(axes.toReversed()) ? "T" : axes.map(({ stride }) => stride).join("x"));
}

/** Such as "add6x3 sum4": add a 6 by 3 block, each of whose entries is a sum of 4 products. */
export function shapeOf(statement: Contract): Shape {
  const { extents, add, lower } = statement;
  const [outer, rows, columns, terms, depth] = extents;
  const [outExtents, aExtents, bExtents] = [
    [outer, rows, columns],
    [outer, rows, terms, depth],
    [outer, columns, terms, depth],
  ];
  const out = used(statement.outStrides, outExtents);
  const a = used(statement.aStrides, aExtents);
  const b = used(statement.bStrides, bExtents);
  const result = `${add ? "add" : "set"}${lower ? "Lower" : ""}${sizeName(outExtents)}`;
  const into = layoutName("by", out, outExtents);
  if (isCopy(statement)) {
    const text = `[${[outer, columns, out[0], out[2], b[0], b[1], +add]}]`;
    const from = b.some((stride) => stride > 0) ? layoutName("from", b, bExtents) : "equal";
    return { type: "Block", text, name: result, details: [into, from, outer > 1 ? "down" : "across"] };
  }
  return {
    type: "Shape",
    text: `[${[...extents, ...out, ...a, ...b, +add, +lower]}]`,
    name: `${result} sum${sizeName([terms, depth])}`,
    details: [
      into,
      layoutName("a", a, aExtents),
      layoutName("b", b, bExtents),
      `as${extents.join("x")}`,
      a.some((stride) => stride > 0) ? "" : "repeated",
    ],
  };
}
