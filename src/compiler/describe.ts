// The parts of a layout that tell the runtime about fields, data, fixed values and reports.
import { groupBy } from "../base/collections.js";
import { foldGraph, postOrder } from "../base/graph.js";
import { traitsOf } from "../elements/kinds.js";
import { HIGHEST_DATA_DEGREE } from "../kernels/formula.js";
import {
  ALL_FACETS,
  type DatumLayout,
  type FieldLayout,
  FIRST_ROLE,
  type Formula,
  IN_CELL,
  type Instruction,
  type Layout,
} from "../kernels/layout.js";
import type { Algebra, Expr, Measure } from "../language/form.js";
import { operandsOf as subexpressions } from "../language/operands.js";
import { algebraOperands, type BlockAlgebra, integralsIn } from "./algebra/blocks.js";
import { componentsOf, type Context } from "./context.js";
import { startOf } from "./lower/outputs.js";
import { plainTerms } from "./algebra/plain-terms.js";
import { ANYWHERE, exactValueOf } from "./symbolic/pointwise.js";
import { degreeInSpace } from "./symbolic/polynomial.js";
import { operandsOf, type Scalar } from "./symbolic/scalar.js";
import type { CellSystem } from "./algebra/system.js";

function formulaOf(context: Context, values: readonly Scalar[]): Formula {
  const nodes = postOrder(values, (node) => (node.op === "host" ? [] : operandsOf(node)));
  const places = new Map(nodes.map((node, i) => [node, i]));
  const instructions = nodes.map((node): Instruction => {
    const operands = node.operands.map((operand) => places.get(operand)!);
    // JSON has no infinities or NaN, so those are written as a number to divide by zero.
    if (node.op === "constant")
      return Number.isFinite(node.value) ? ["constant", node.value] : ["infinite", Math.sign(node.value) || 0];
    if (node.op === "variable") return ["variable", node.index];
    if (node.op === "load") return ["number", node.offset];
    if (node.op === "choose") return ["choose", node.flag - context.pieceFlag(0, 0), ...operands];
    if (node.op === "host") return ["host", node.datum, node.component];
    if (node.op === "apply") return [node.name, ...operands];
    throw new Error(`a formula cannot hold a ${node.op}`);
  });
  return { instructions, results: values.map((value) => places.get(value)!) };
}

/** The data that expressions read, also through the values of other data. */
function dataIn(context: Context, roots: readonly Expr[]): number[] {
  const inside = (expr: Expr): readonly Expr[] =>
    expr.kind === "datum"
      ? context.target.data[expr.datum.index].pieces.flatMap((piece) => ("value" in piece ? [piece.value] : []))
      : subexpressions(expr);
  return [...new Set(postOrder(roots, inside).flatMap((expr) => (expr.kind === "datum" ? [expr.datum.index] : [])))];
}

/** The factors that multiply an unknown anywhere in the equations. */
function matrixFactors({ form }: Context): Expr[] {
  const factors: Expr[] = [];
  const known = new Map<Expr, boolean>();
  const note = (operands: readonly Expr[], unknown: boolean[]): void => {
    if (unknown.includes(true)) factors.push(...operands.filter((_, i) => !unknown[i]));
  };
  const holdsUnknown = (expr: Expr, unknown: boolean[]): boolean => {
    if (expr.kind === "binary" || expr.kind === "call") note(subexpressions(expr), unknown);
    if (expr.kind === "if" && unknown.includes(true)) factors.push(expr.left, expr.right);
    return expr.kind === "field" ? !expr.test : unknown.includes(true);
  };
  for (const node of postOrder(form.equations, algebraOperands)) {
    if (node.kind === "scale" && node.columns.length > 0) factors.push(node.factor);
    if (node.kind !== "integral") continue;
    note(
      [node.left, node.right],
      [node.left, node.right].map((side) => foldGraph(side, subexpressions, holdsUnknown, known)),
    );
  }
  return factors;
}

function setOf(context: Context, measure: Measure): number {
  return measure.over === "cell" ? IN_CELL : measure.set === undefined ? ALL_FACETS : context.setIndex(measure.set);
}

function solvingAlgebra({ form }: Context): Algebra[] {
  return postOrder(
    [...form.equations, ...[...form.recoveries, ...form.reports].map(({ value }) => value)],
    algebraOperands,
  );
}

export function describeData({ context, integrals }: BlockAlgebra, fixes: Layout["fixes"]): DatumLayout[] {
  const { form, target } = context;
  const readOn = form.data.map(() => new Set<number>());
  const read = (set: number, ...exprs: Expr[]): void =>
    dataIn(context, exprs).forEach((datum) => readOn[datum].add(set));
  for (const node of solvingAlgebra(context)) {
    if (node.kind === "integral") read(setOf(context, node.measure), node.left, node.right);
    if (node.kind === "scale") read(IN_CELL, node.factor);
  }
  for (const { role, value } of form.fixes) read(context.setIndex(role), value);
  read(IN_CELL, ...form.fields.flatMap((field) => exactValueOf(context, field) ?? []));
  const inMatrix = dataIn(context, matrixFactors(context));
  const rules = [
    ...integralsIn(form.equations).map((integral) => ({
      set: setOf(context, integral.measure),
      points: integrals.pointsOf(integral),
      data: dataIn(context, [integral.left, integral.right]),
    })),
    ...fixes,
  ];
  const sampled = (datum: number): DatumLayout["sampled"] =>
    groupBy(
      rules.filter(({ data }) => data.includes(datum)),
      ({ set }) => set,
    ).map((like) => ({ set: like[0].set, points: Math.min(...like.map(({ points }) => points)) }));
  return form.data.map((datum) => ({
    name: datum.name,
    components: componentsOf(datum.shape),
    slot: context.dataSlots[datum.index],
    pieces: target.data[datum.index].pieces.map((piece) =>
      piece.kind === "field"
        ? { kind: piece.fieldKind, degree: piece.degree, state: context.pieceStates.get(piece)! }
        : piece.kind === "exact"
          ? "expression"
          : piece.kind,
    ),
    initial: target.data[datum.index].initial,
    readOn: [...readOn[datum.index]],
    inMatrix: inMatrix.includes(datum.index),
    sampled: sampled(datum.index),
    formula: formulaOf(context, integrals.reader(ANYWHERE, "basis").datum(datum)),
  }));
}

export function describeFields(context: Context, system: CellSystem): FieldLayout[] {
  return context.form.fields.flatMap((field) => {
    if (field.use === "auxiliary") return [];
    const [first] = context.slotsOf([field]);
    const { name, kind, use } = field;
    const row = system.slots.includes(first) ? startOf(system.slots, first) : -1;
    const exact = exactValueOf(context, field) !== undefined;
    return [
      {
        name,
        kind,
        use,
        degree: first.space.basis.degree,
        components: componentsOf(field.shape),
        state: first.state,
        row,
        ...(exact && { exactScale: context.exactScales[field.index] }),
      },
    ];
  });
}

export function describeFixes({ context, integrals }: BlockAlgebra, fields: readonly FieldLayout[]): Layout["fixes"] {
  return context.form.fixes.map(({ field, role, value }) => {
    const index = fields.findIndex(({ name }) => name === field.name);
    const { degree } = fields[index];
    const data = Math.max(...integrals.reader(1, "basis").components(value).map(degreeInSpace));
    const needed = degree + Math.max(degree, data < Infinity ? Math.min(data, HIGHEST_DATA_DEGREE) : degree + 3);
    return {
      field: index,
      set: context.setIndex(role),
      data: dataIn(context, [value]),
      points: integrals.pointsFor("facets", needed + 2 * (context.target.geometryOrder - 1)),
      formula: formulaOf(context, integrals.reader(ANYWHERE, "basis").components(value)),
    };
  });
}

export function describePlainTerms(
  algebra: BlockAlgebra,
  fields: readonly FieldLayout[],
): Pick<Layout, "reactions" | "loads"> {
  const { context } = algebra;
  const { form } = context;
  const terms = plainTerms(algebra).map((term) => ({ ...term, set: setOf(context, term.measure) }));
  const scalarIndex = (field: number): number =>
    fields.findIndex(({ name, components }) => name === form.fields[field].name && components === 1);
  const scalar = terms.filter(
    ({ test, trial }) => trial && scalarIndex(test.field) >= 0 && scalarIndex(trial.field) >= 0,
  );
  const reactions = groupBy(scalar, ({ set, test }) => `${set} ${test.field}`).map((like) => {
    const coefficients = like.map(({ coefficient }) => coefficient);
    return {
      set: like[0].set,
      trials: like.map(({ trial }) => scalarIndex(trial!.field)),
      formula: formulaOf(context, coefficients),
      cancels: context.scalars.sum(coefficients) === context.scalars.zero,
    };
  });

  const usesNormal = (set: number): boolean => {
    const integrals = integralsIn(form.equations).filter(({ measure }) => setOf(context, measure) === set);
    const sides = integrals.flatMap(({ left, right }) => [left, right]);
    return postOrder(sides, subexpressions).some((expr) => expr.kind === "builtIn" && expr.name === "n");
  };
  const onRoles = terms.filter(({ set, trial }) => !trial && set >= FIRST_ROLE && !usesNormal(set));
  const loads = groupBy(onRoles, ({ set }) => set).map((like) => {
    const coefficients = like.map(({ coefficient }) => coefficient);
    return { set: like[0].set, formula: formulaOf(context, coefficients) };
  });
  return { reactions, loads };
}

export function describeReports(context: Context): Layout["reports"] {
  return context.form.reports.map(({ name, value }) => ({
    name,
    sets: [...new Set(integralsIn([value]).map(({ measure }) => setOf(context, measure)))],
  }));
}

export function usesPatches(context: Context): boolean {
  return (
    context.form.fields.some(({ kind }) => traitsOf(kind).patchLocal || traitsOf(kind).skeletonOnly) ||
    solvingAlgebra(context).some(
      (node) => node.kind === "integral" && node.measure.over === "facets" && node.measure.set === "skeleton",
    )
  );
}
