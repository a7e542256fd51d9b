// What each kernel writes, as blocks of symbolic matrices.
import { groupBy, range, sum } from "../../base/collections.js";
import { postOrder } from "../../base/graph.js";
import { elementOf } from "../../elements/element.js";
import { traitsOf } from "../../elements/kinds.js";
import { SHARE_SLOT } from "../../kernels/layout.js";
import type { Algebra, Field, Form } from "../../language/form.js";
import { actionOf } from "../algebra/action.js";
import { algebraOperands, type BlockAlgebra, blockAt, type Blocks, siteRow, VECTOR } from "../algebra/blocks.js";
import { componentsOf, type Context, type Slot } from "../context.js";
import { presenceOf } from "../algebra/integrals.js";
import type { Output, Placement } from "./lower.js";
import { bothMasks, type Matrix } from "../algebra/matrix.js";
import { atSite } from "../symbolic/labels.js";
import { exactValueOf } from "../symbolic/pointwise.js";
import type { Scalar } from "../symbolic/scalar.js";
import type { CellSystem } from "../algebra/system.js";

/** Between the unknowns inside a cell and the others. Fewer take less memory than the cell's vectors do. */
const FEWEST_COUPLINGS = 150;

export const sizeOf = (slots: readonly Slot[]): number => sum(slots.map(({ size }) => size));
export const startOf = (slots: readonly Slot[], slot: Slot): number => sizeOf(slots.slice(0, slots.indexOf(slot)));

/** With no columns, the vector part. */
function arranged(
  name: string,
  about: string,
  blocks: Blocks,
  rows: readonly Slot[],
  columns?: readonly Slot[],
): Output {
  const placements = rows.flatMap((row) =>
    (columns ?? [undefined]).flatMap((column) => {
      const matrix = blockAt(blocks, row.index, column?.index ?? VECTOR);
      return matrix ? [{ row: startOf(rows, row), column: column ? startOf(columns!, column) : 0, matrix }] : [];
    }),
  );
  return { name, about, rows: sizeOf(rows), columns: columns ? sizeOf(columns) : 1, placements };
}

function listed(name: string, about: string, numbers: readonly (Matrix | undefined)[]): Output {
  const placements = numbers.flatMap((matrix, row) => (matrix ? [{ row, column: 0, matrix }] : []));
  return { name, about, rows: numbers.length, columns: 1, placements };
}

export function exportedOutput(algebra: BlockAlgebra, { name, kind, value, formula }: Form["exports"][number]): Output {
  const { context } = algebra;
  const columns = kind === "matrix" ? context.slotsOf(value.columns) : undefined;
  return arranged(name, `${name} = ${formula}`, algebra.evaluate(value), context.slotsOf(value.rows), columns);
}

function matrixOutput({ matrices }: Context, { slots, blocks }: CellSystem, symmetric: boolean): Output {
  const placements = slots.flatMap((row, i) =>
    slots.slice(0, symmetric ? i + 1 : undefined).map((column): Placement => ({
      row: startOf(slots, row),
      column: startOf(slots, column),
      matrix: blockAt(blocks, row.index, column.index) ?? matrices.zero(row.size, column.size),
      lower: symmetric && row === column,
      mask: bothMasks(presenceOf(row), presenceOf(column)),
    })),
  );
  const about = `the cell's system${symmetric ? ", below its diagonal" : ""}`;
  return { name: "matrix", about, rows: sizeOf(slots), columns: sizeOf(slots), placements };
}

/** Integrals, squared norm and squared error of one field. A facet counts once, though two cells may share it. */
function normsOf({ context, integrals }: BlockAlgebra, field: Field): Matrix[] {
  const { scalars: s, matrices } = context;
  const exact = exactValueOf(context, field);
  const { trace } = traitsOf(field.kind);
  const highest = Math.max(
    ...context.slots.filter((slot) => slot.field.use !== "auxiliary").map(({ space }) => space.basis.degree),
  );
  const degree =
    2 * (trace ? field.degree(context.target.order) : highest) + (exact ? 4 : 0) + (trace ? 0 : integrals.volumeDegree);
  const points = integrals.pointsFor(trace ? "facets" : "cell", degree);
  const shares = integrals.sitesOf({ over: trace ? "facets" : "cell" }).map(({ site }) => {
    const reader = integrals.reader(site, "solution");
    const values = reader.components({ kind: "field", field, test: false, shape: field.shape, span: field.span });
    const scaled = (value: Scalar): Scalar => s.times(s.load(context.numbers, context.exactScales[field.index]), value);
    const errors = exact && reader.exactComponents(exact).map((value, k) => s.subtract(values[k], scaled(value)));
    const squared = (list: Scalar[]): Scalar =>
      list.reduce((total, value) => s.plus(total, s.times(value, value)), s.zero);
    return [...values, squared(values), errors ? squared(errors) : s.zero].map((integrand) => {
      const whole = integrals.against(site, points, integrand);
      if (!trace) return whole;
      const share = s.load(context.numbers, site * context.numbersPerSite + SHARE_SLOT, false, atSite("share", site));
      return matrices.scale(whole, share, presenceOf(context.slotAt(field.index, 0, site)));
    });
  });
  return range(componentsOf(field.shape) + 2).map((k) => matrices.sum(shares.map((share) => share[k])));
}

type Inverse = Algebra & { kind: "inverse" };

/** The distinct inverses that a solve computes, each before any that holds it. */
export function inversesIn(algebra: BlockAlgebra): Inverse[] {
  const { equations, recoveries } = algebra.context.form;
  const nodes = postOrder([...equations, ...recoveries.map(({ value }) => value)], algebraOperands);
  const likeness = (node: Algebra): string => `${algebra.evaluate(node).map(({ matrix }) => matrix.id)}`;
  return groupBy(
    nodes.filter((node) => node.kind === "inverse"),
    likeness,
  ).map(([first]) => first);
}

/** The sum of the diagonal blocks' first entries. A lost pivot spoils every entry of an inverse, so this shows it. */
function cornerSum({ matrices, products, constants }: Context, blocks: Blocks): Matrix {
  const diagonal = new Set(blocks.filter(({ row, column }) => row === column).map(({ matrix }) => matrix));
  const corners = [...diagonal].map((matrix) => {
    const first = matrices.table(constants.make("selection", matrix.rows, 0, 1));
    return products.multiply(first, products.apply(matrix, matrices.transpose(first)));
  });
  return matrices.sum([matrices.zero(1, 1), ...corners]);
}

/** Whether the runtime could save much memory by applying the system's matrix, instead of keeping all its factors. */
function wantsProduct({ target, reference, form }: Context, { slots }: CellSystem): boolean {
  // Generated modules do without, since the kernel would make them a tenth longer.
  if (target.exports) return false;
  const fields = form.fields.filter((field) => slots.some((slot) => slot.field === field));
  const parts = fields.flatMap(({ kind, degree, shape }) =>
    elementOf(target.cell, { kind, degree: degree(target.order), components: componentsOf(shape) }).parts(),
  );
  const inside = sum(parts.filter(({ dim }) => dim === reference.dim).map(({ places }) => places.length));
  return inside * (sizeOf(slots) - inside) >= FEWEST_COUPLINGS;
}

/** The kernels that the runtime calls; `Layout.kernels` describes them. */
export function solverOutputs(
  algebra: BlockAlgebra,
  system: CellSystem,
  symmetric: boolean,
): { outputs: Output[]; recoveries: number[] } {
  const { context, integrals } = algebra;
  const { form, scalars } = context;
  const shown = form.fields.filter(({ use }) => use !== "auxiliary");
  const volumes = system.slots
    .filter(({ facet }) => facet < 0)
    .map(({ index, space }) => {
      const points = integrals.pointsFor("cell", space.basis.degree + integrals.volumeDegree);
      return { row: index, column: VECTOR, matrix: integrals.against(0, points, scalars.one, space) };
    });
  const recoveries = [
    ...system.eliminated.toReversed().map(({ field, inverse, rest }) => ({
      field,
      blocks: algebra.negate(algebra.multiply(inverse, algebra.applied(rest))),
    })),
    ...form.recoveries.map(({ field, value }) => ({ field, blocks: algebra.evaluateApplied(value) })),
  ];
  const reports = form.reports.flatMap(({ value }) =>
    range(context.sites).map((site) => blockAt(algebra.evaluate(value), siteRow(site), VECTOR)),
  );
  const norms = shown.flatMap((field) => normsOf(algebra, field));
  const inverses = inversesIn(algebra).flatMap((node) =>
    [node.operand, node].map((each) => cornerSum(context, algebra.evaluate(each))),
  );
  const outputs = [
    matrixOutput(context, system, symmetric),
    arranged("load", "the right-hand side of the cell's system", algebra.negate(system.blocks), system.slots),
    arranged("volume", "the integral of each test function", volumes, system.slots),
    ...recoveries.map(({ field, blocks }) =>
      arranged(`field${shown.indexOf(field)}`, `the coefficients of ${field.name}`, blocks, context.slotsOf([field])),
    ),
    listed("reports", "each report's share from the cell and from each facet", reports),
    listed("norms", "the integrals and squared norms of the fields", norms),
    ...(inverses.length > 0 ? [listed("inverses", "numbers that show whether each inverse exists", inverses)] : []),
  ];
  if (wantsProduct(context, system)) {
    const action = actionOf(context, system.blocks);
    outputs.push(arranged("product", "the cell's system times its coefficients", action, system.slots));
  }
  return { outputs, recoveries: recoveries.map(({ field }) => shown.indexOf(field)) };
}
