// Splits what a form says into terms that each have one test function and at most one unknown.
import { groupBy } from "../base/collections.js";
import { foldGraph } from "../base/graph.js";
import { algebraOperands } from "../compiler/algebra/blocks.js";
import type { Algebra, Expr, Field, Measure } from "../language/form.js";
import { operandsOf } from "../language/operands.js";
import {
  Binding,
  bracketed,
  commas,
  inverted,
  joined,
  name,
  number,
  type Signed,
  sumOf,
  times,
  transposed,
  wrapped,
  type Written,
  written,
} from "./notation.js";

export interface Term extends Signed {
  readonly test?: Field;
  readonly unknown?: Field;
  /** Set if it is a plain integral. */
  readonly over?: Measure["over"];
}

const keyOf = ({ test, unknown }: Term): string => `${test?.index} ${unknown?.index}`;

function merged(terms: readonly Term[]): Term[] {
  return groupBy(terms, keyOf).map((like) =>
    like.length === 1 ? like[0] : { ...like[0], sign: 1, value: sumOf(like) },
  );
}

function pairwise(left: readonly Term[], right: readonly Term[], combine: (a: Written, b: Written) => Written): Term[] {
  return left.flatMap((a) =>
    right.map((b) => ({
      sign: a.sign * b.sign,
      test: a.test ?? b.test,
      unknown: a.unknown ?? b.unknown,
      value: combine(a.value, b.value),
    })),
  );
}

function call(callee: string, args: readonly Written[]): Written {
  const text = `${callee}(${commas(args).text})`;
  const [a, b] = args.map((arg) => bracketed(arg, Binding.Power).latex);
  if (callee === "dot") return written(text, `${a} \\cdot ${b}`, Binding.Product);
  const special = {
    grad: `\\nabla ${a}`,
    div: `\\nabla \\cdot ${a}`,
    transpose: `{${a}}^{T}`,
    sqrt: `\\sqrt{${args[0].latex}}`,
    abs: `\\left|${args[0].latex}\\right|`,
  }[callee];
  return written(text, special ?? `\\operatorname{${callee}}\\left(${commas(args).latex}\\right)`, Binding.Power);
}

/** With `whole`, fields are not told apart, so there is one term. */
function exprTerms(root: Expr, whole: boolean): Term[] {
  const combine = (expr: Expr, operands: Term[][]): Term[] => {
    const plain = (value: Written): Term[] => [{ sign: 1, value }];
    const [a, b] = operands;
    /** For each pair of fields that `lists` hold, the part of every list. */
    const byFields = (lists: Term[][], write: (parts: Written[]) => Written): Term[] =>
      groupBy(lists.flat(), keyOf).map(([term]) => ({
        ...term,
        sign: 1,
        value: write(lists.map((list) => sumOf(list.filter((other) => keyOf(other) === keyOf(term))))),
      }));
    switch (expr.kind) {
      case "number":
        return expr.value === 0 ? [] : plain(number(expr.value));
      case "builtIn":
        return plain(name(expr.name));
      case "datum":
        return plain(name(expr.datum.name));
      case "field":
        return [
          {
            sign: 1,
            value: name(expr.test ? expr.field.testName : expr.field.name),
            ...(!whole && { [expr.test ? "test" : "unknown"]: expr.field }),
          },
        ];
      case "negate":
        return a.map((term) => ({ ...term, sign: -term.sign }));
      case "sum":
        return merged(operands.flat());
      case "list":
        return byFields(operands, (parts) => wrapped(commas(parts), ["[", "]"], ["\\left[", "\\right]"]));
      case "index":
        return a.map((term) => ({
          ...term,
          value: wrapped(bracketed(term.value, Binding.Power), ["", `[${expr.index}]`], ["{", `}_{${expr.index}}`]),
        }));
      case "if": {
        const relation = { "<": "<", ">": ">", "<=": "\\le", ">=": "\\ge" }[expr.comparison];
        const condition = joined([sumOf(a), sumOf(b)], ` ${expr.comparison} `, ` ${relation} `, Binding.Sum);
        return byFields(operands.slice(2), (parts) => call("if", [condition, ...parts]));
      }
      case "binary": {
        if (expr.operator === "*") return merged(pairwise(a, b, times));
        const right = sumOf(b);
        if (expr.operator === "/") {
          const over = (top: Written): Written =>
            written(
              `${bracketed(top, Binding.Product).text} / ${bracketed(right, Binding.Power).text}`,
              `\\frac{${top.latex}}{${right.latex}}`,
              Binding.Product,
            );
          return a.map((term) => ({ ...term, value: over(term.value) }));
        }
        return byFields([a], ([base]) =>
          wrapped(
            bracketed(base, Binding.Atom),
            ["", `^${bracketed(right, Binding.Power).text}`],
            ["{", `}^{${right.latex}}`],
            Binding.Power,
          ),
        );
      }
      case "call":
        if (expr.name === "dot") return merged(pairwise(a, b, (x, y) => call("dot", [x, y])));
        if (["grad", "div", "sym", "tr", "transpose"].includes(expr.name))
          return a.map((term) => ({ ...term, value: call(expr.name, [term.value]) }));
        return plain(call(expr.name, operands.map(sumOf)));
    }
  };
  return foldGraph(root, operandsOf, combine);
}

function integralTerms({ measure, left, right }: Algebra & { kind: "integral" }, whole: boolean): Term[] {
  const set = measure.over === "facets" && measure.set !== undefined ? name(measure.set) : undefined;
  const write = (a: Written, b: Written): Written =>
    measure.over === "cell"
      ? wrapped(commas([a, b]), ["(", ")"], ["\\left(", "\\right)"])
      : wrapped(
          commas([a, b]),
          ["<", set ? `>_${set.text}` : ">"],
          ["\\left\\langle ", ` \\right\\rangle${set ? `_{${set.latex}}` : ""}`],
        );
  return pairwise(exprTerms(left, whole), exprTerms(right, whole), write).map((term) => ({
    ...term,
    over: measure.over,
  }));
}

export function writeExpr(expr: Expr): Written {
  return sumOf(exprTerms(expr, true));
}

/** As the form has it. Named parts stay names, unless `expand` is the very one. */
export function writeAlgebra(root: Algebra, expand?: Algebra): Written {
  const opaque = (node: Algebra): boolean => node.name !== undefined && node !== expand;
  const combine = (node: Algebra, operands: Signed[][]): Signed[] => {
    const [a, b] = operands.map(sumOf);
    const plain = (value: Written): Signed[] => [{ sign: 1, value }];
    if (opaque(node)) return plain(name(node.name!));
    if (node.kind === "integral") return integralTerms(node, true);
    if (node.kind === "sum") return operands.flat().slice(0, 1000);
    if (node.kind === "negate") return operands[0].map((term) => ({ ...term, sign: -term.sign }));
    if (node.kind === "scale") return plain(times(writeExpr(node.factor), a));
    return plain(node.kind === "product" ? times(a, b) : node.kind === "transpose" ? transposed(a) : inverted(a));
  };
  return sumOf(foldGraph(root, (node) => (opaque(node) ? [] : algebraOperands(node)), combine));
}

/** A product or a named value counts as a term of every block that it may touch. */
export function equationTerms(equation: Algebra): Term[] {
  const opens = (node: Algebra): boolean => {
    const single = node.rows.length === 1 && node.columns.length + +node.hasVector === 1;
    return (node.name === undefined || !single) && ["sum", "negate", "scale", "integral"].includes(node.kind);
  };
  const combine = (node: Algebra, operands: Term[][]): Term[] => {
    if (!opens(node)) {
      const columns = [...node.columns, ...(node.hasVector ? [undefined] : [])];
      return node.rows.flatMap((test) =>
        columns.map((unknown) => ({ sign: 1, test, unknown, value: writeAlgebra(node) })),
      );
    }
    if (node.kind === "integral") return integralTerms(node, false);
    if (node.kind === "scale")
      return operands[0].map((term) => ({ ...term, value: times(writeExpr(node.factor), term.value) }));
    const terms = operands.flat().map((term) => ({ ...term, sign: node.kind === "negate" ? -term.sign : term.sign }));
    return terms.length > 200 ? merged(terms) : terms;
  };
  return foldGraph(equation, (node) => (opens(node) ? algebraOperands(node) : []), combine);
}
