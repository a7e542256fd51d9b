import { InputError } from "../base/errors.js";
import { postOrder } from "../base/graph.js";
import { algebraOperands } from "../compiler/algebra/blocks.js";
import { compileProgram, type Program } from "../compiler/compile.js";
import type { DatumUse } from "../compiler/context.js";
import { CELL_TYPES, type CellType, MAX_GEOMETRY_ORDER, REFERENCE_CELLS } from "../elements/cells.js";
import { checkForm } from "../language/meaning/check.js";
import type { Form } from "../language/form.js";
import { operandsOf } from "../language/operands.js";
import type { FormSyntax } from "../language/syntax/parse.js";
import { Monitor, type Progress } from "../machine/monitor.js";
import { readValues, stillInForce } from "../runtime/data/values.js";
import { checkOrder, checkQuadrature } from "../runtime/limits.js";
import { requireOneOf, requireWhole } from "../runtime/options.js";
import { type FormInput, readForm } from "./forms.js";
import { declaredData, specialise } from "./specialise.js";

/** All that `fcc compile` takes. */
export interface CompileOptions {
  readonly form: FormInput;
  /** The default is the form's `cells` statement. */
  readonly cells?: readonly CellType[];
  /** The default is the form's `orders` statement. */
  readonly orders?: readonly number[];
  /** Geometric orders. The default is 1, straight cells; a curved mesh needs both 1 and its own. */
  readonly geometry?: readonly number[];
  /** Numbers or expressions to build in, in place of the form's defaults. */
  readonly set?:
    | Readonly<Record<string, number | readonly number[] | string>>
    | readonly (readonly [string, number | readonly number[] | string])[];
  /** The least degree of any quadrature rule. */
  readonly quadrature?: number;
  /** Adds the WebAssembly kernels. */
  readonly simd?: boolean;
  readonly onProgress?: (progress: Progress) => void;
  readonly signal?: AbortSignal;
}

/** The data that scale a whole integral or are differentiated. No function can stand for those. */
function dataThatMustBeKnown(form: Form): Set<number> {
  const values = [...form.exports, ...form.recoveries, ...form.reports].map(({ value }) => value);
  const algebra = postOrder([...form.equations, ...values], algebraOperands);
  const inside = (expr: Parameters<typeof operandsOf>[0]): ReturnType<typeof operandsOf> =>
    expr.kind === "datum" ? [expr.datum.initial] : operandsOf(expr);
  const pointwise = [
    ...algebra.flatMap((node) => (node.kind === "integral" ? [node.left, node.right] : [])),
    ...form.fixes.map(({ value }) => value),
  ];
  const roots = [
    ...algebra.flatMap((node) => (node.kind === "scale" ? [node.factor] : [])),
    ...postOrder(pointwise, inside).filter(
      (expr) => expr.kind === "call" && (expr.name === "grad" || expr.name === "div"),
    ),
  ];
  return new Set(postOrder(roots, inside).flatMap((expr) => (expr.kind === "datum" ? [expr.datum.index] : [])));
}

/** Unless an expression is built in, generated kernels take a datum as a number, and a `given` also as a function. */
export function generatedData(form: Form, set: CompileOptions["set"]): DatumUse[] {
  const given = readValues(set, declaredData(form));
  const stray = given.find((value) => value.function);
  if (stray) throw new InputError(`'${stray.key}' can be built into kernels only as a number or an expression`);
  const { data, values } = specialise(form, stillInForce(given), false);
  const known = dataThatMustBeKnown(form);
  return data.map(({ pieces, initial }, index) => {
    const value = values.find(({ datum }) => datum === index);
    const isOpen = pieces.some(({ kind }) => kind === "number");
    return {
      pieces:
        isOpen && form.data[index].kind === "given" && !known.has(index) ? [...pieces, { kind: "function" }] : pieces,
      initial: value ? { piece: value.piece, ...(value.numbers && { numbers: value.numbers }) } : initial,
      perFacet: true,
    };
  });
}

/** Checks everything before it compiles anything. */
export function programsOf(syntax: FormSyntax, options: Omit<CompileOptions, "form">): AsyncIterable<Program> {
  const { cells = syntax.cells, orders = syntax.orders, geometry = [1], quadrature = 0 } = options;
  if (cells.length * orders.length * geometry.length === 0)
    throw new InputError("there is nothing to compile: a list of cells or orders is empty");
  for (const cell of cells) requireOneOf("cell type", cell, CELL_TYPES);
  for (const order of geometry) requireWhole("a geometric order", order, 1, MAX_GEOMETRY_ORDER);
  const ascending = (list: readonly number[]): number[] => [...new Set(list)].sort((a, b) => a - b);
  const jobs = CELL_TYPES.filter((cell) => cells.includes(cell)).flatMap((cell) => {
    const { dim } = REFERENCE_CELLS[cell];
    checkQuadrature(quadrature, dim);
    const form = checkForm(syntax, dim);
    const data = generatedData(form, options.set);
    return ascending(orders).flatMap((order) => {
      requireWhole("an order", order, 0);
      checkOrder(order, dim);
      return ascending(geometry).map(
        (geometryOrder) => () => compileProgram(form, { cell, order, geometryOrder, quadrature, data, exports: true }),
      );
    });
  });
  return (async function* () {
    const monitor = new Monitor(options.onProgress, options.signal);
    for (const [done, job] of jobs.entries()) {
      await monitor.tick("compile", done / jobs.length);
      yield await job();
    }
  })();
}

export async function compileForm(options: CompileOptions): Promise<{ name: string; files: Map<string, string> }> {
  for (const key of Object.keys(options))
    requireOneOf("option", key, [
      "form",
      "cells",
      "orders",
      "geometry",
      "set",
      "quadrature",
      "simd",
      "onProgress",
      "signal",
    ]);
  const syntax = readForm(options.form);
  const programs = programsOf(syntax, options);
  const { printFolder } = await import("../emit/folder.js");
  return { name: syntax.name, files: await printFolder(syntax.name, programs, options.simd ?? false) };
}
