// Symmetry can rest on integration by parts, which no comparison of symbols sees. So the equations are evaluated, at
// low order, on a simplex with made-up corners, data and facet sets, and the numbers are compared. That is a guess: it
// proposes the signs of the rows, and nothing may rely on it.
import { memo, range, sum } from "../../base/collections.js";
import { foldGraph } from "../../base/graph.js";
import { gram, identity, plus, type Table, tableOf, transposed, weighted } from "../../elements/tables.js";
import { CELL_TYPES, REFERENCE_CELLS } from "../../elements/cells.js";
import { traitsOf } from "../../elements/kinds.js";
import { OPERATIONS } from "../../kernels/formula.js";
import { BlockAlgebra, blockAt, type Blocks, VECTOR } from "./blocks.js";
import { Context, type Slot } from "../context.js";
import type { Atom, Matrix } from "./matrix.js";
import { operandsOf, Rank, type Scalar } from "../symbolic/scalar.js";
import { buildSystem, equationBlocks, type Symmetry } from "./system.js";

const MODEL_DEGREE = 2;
const TRIALS = 4;
const TOLERANCE = 1e-10;

/** A number in [0, 1) that depends on the keys alone. */
function noise(...keys: number[]): number {
  const mixed = keys.reduce((hash, key) => Math.imul(hash ^ (hash >>> 15) ^ (key + 0x9e3779b9), 0x85ebca6b), 1);
  return (Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 0) / 2 ** 32;
}

function inverseOf({ rows: n, values }: Table): Table {
  const rows = range(n).map((i) => [...values.subarray(i * n, (i + 1) * n), ...range(n).map((j) => +(i === j))]);
  for (let k = 0; k < n; k++) {
    const best = range(n - k).reduce((a, i) => (Math.abs(rows[k + i][k]) > Math.abs(rows[a][k]) ? k + i : a), k);
    const pivot = rows[best].map((value) => value / rows[best][k]);
    rows[best] = rows[k];
    rows.forEach((row, i) => (rows[i] = i === k ? pivot : row.map((value, j) => value - row[k] * pivot[j])));
  }
  return tableOf(n, n, (i, j) => rows[i][n + j]);
}

/** Keeps the sign and the order of numbers, but lets none drown the others. */
function tamed(value: number): number {
  const size = Math.abs(value);
  return size > 1e3 || size < 1e-3 ? Math.sign(value) * size ** 0.003 : value;
}

/** A function's own value, unless its sign would say more about where the model lies than about the function. */
function faithfulValue(name: keyof typeof OPERATIONS, operands: number[]): number | undefined {
  if (name === "ifLess") return (operands[2] + operands[3]) / 2;
  if (name === "log") return undefined;
  const value = name === "exp" ? Math.exp(Math.max(-700, Math.min(700, operands[0]))) : OPERATIONS[name](...operands);
  return value !== 0 && Number.isFinite(value) ? tamed(value) : undefined;
}

/**
 * Numbers for symbols. Functions and both sides of every choice are blended, so that no term can hide where the model is
 * not. A blend of exp(-5 x) may be negative, so a model that is asked for signs must be `faithful`.
 */
class Model {
  private readonly atPoints = new Map<string, Map<Scalar, number>>();
  private readonly atoms = new Map<Atom, Table>();

  constructor(
    private readonly context: Context,
    private readonly faithful: boolean,
  ) {}

  private scalar(root: Scalar, xi: ArrayLike<number> = []): number {
    const { reference } = this.context;
    const value = (node: Scalar, operands: number[]): number => {
      const blend = (seed: number, values: ArrayLike<number>): number =>
        0.2 + sum(Array.from(values, (entry, i) => (0.05 + 0.1 * noise(seed, i)) * entry));
      switch (node.op) {
        case "constant":
          return tamed(node.value);
        case "load":
          if (node.buffer.kind === "numbers") return 0.2 + 0.25 * noise(node.offset);
          return reference.corners.flat()[node.offset] + 0.2 * noise(node.offset, 1);
        case "xi":
          return xi[node.axis];
        case "named":
          // The model's cell is the right way round, which a blend of both orientations would not be.
          return node.label === "orientation" ? 1 : operands[0];
        case "sample":
          return blend(node.source.id + 7 * sum(node.derivative.map((count, a) => count << (2 * a))), xi);
        case "apply":
          if (node.name === "ifLess" && !this.faithful)
            return sum(
              operands.map(
                (entry, i) => entry * (i < 2 ? 0.01 : 0.3 + noise(node.operands[0].id, node.operands[1].id, i)),
              ),
            );
          if (node.rank <= Rank.Geometry || /^(add|subtract|multiply|negate|reciprocal)$/.test(node.name)) {
            return OPERATIONS[node.name](...operands);
          }
          if (this.faithful) return faithfulValue(node.name, operands) ?? Math.abs(blend(node.id, operands));
      }
      return blend(node.id, operands);
    };
    return foldGraph(
      root,
      operandsOf,
      value,
      memo(this.atPoints, Array.from(xi).join(), () => new Map()),
    );
  }

  /** Trial 0 has every facet in every set. */
  matrix({ rows, columns, terms }: Matrix, trial: number): Table {
    const total = tableOf(rows, columns, () => 0);
    for (const { scale, mask, atom } of terms) {
      if (trial > 0 && mask.some((bit) => noise(bit, trial) < 0.4)) continue;
      const factor = this.scalar(scale);
      const fixed = atom.kind === "integral" || atom.kind === "table";
      const { values } = fixed ? memo(this.atoms, atom, () => this.atom(atom, trial)) : this.atom(atom, trial);
      for (let k = 0; k < values.length; k++) total.values[k] += factor * values[k];
    }
    return total;
  }

  private atom(atom: Atom, trial: number): Table {
    const { pointSets, reference } = this.context;
    switch (atom.kind) {
      case "table":
        return atom.table;
      case "chain":
        return atom.factors.reduceRight((right, { matrix, inverted }) => {
          const left = transposed(this.matrix(matrix, trial));
          return gram(inverted ? inverseOf(left) : left, right);
        }, identity(atom.columns));
      case "joined": {
        const rows = atom.blocks.flatMap((row) => {
          const tables = row.map((block) => this.matrix(block, trial));
          return range(row[0].rows).map((i) =>
            tables.flatMap(({ values, columns }) => [...values.subarray(i * columns, (i + 1) * columns)]),
          );
        });
        return tableOf(atom.rows, atom.columns, (i, j) => rows[i][j]);
      }
      case "integral": {
        const rule = pointSets.gauss(atom.site, atom.points);
        const point = (q: number): Float64Array => rule.all.values.subarray(q * reference.dim, (q + 1) * reference.dim);
        const parts = atom.parts.map(({ test, trial, coefficient }) => {
          const weights = tableOf(
            rule.count,
            1,
            (q) => rule.axes[0].weights.values[q] * this.scalar(coefficient, point(q)),
          );
          return gram(
            weighted(pointSets.tables(atom.test, rule, test)[0], weights),
            pointSets.tables(atom.trial, rule, trial)[0],
          );
        });
        return parts.reduce(plus);
      }
      default:
        throw new Error("a matrix cannot hold known coefficients");
    }
  }
}

/** The signs s for which the block at (column, row) is s times the transpose of this one. */
function mirrorSigns(model: Model, matrix: Matrix, mirror: Matrix): number[] {
  const pairs = range(TRIALS).map((trial) => [
    model.matrix(matrix, trial).values,
    transposed(model.matrix(mirror, trial)).values,
  ]);
  const size = Math.max(...pairs[0][0].map(Math.abs));
  return [1, -1].filter((sign) =>
    pairs.every(([a, b]) => a.every((value, k) => Math.abs(value - sign * b[k]) <= TOLERANCE * size)),
  );
}

/** Signs that make the system symmetric, and for each field the first field that it is coupled with. */
function relativeSigns(
  context: Context,
  model: Model,
  blocks: Blocks,
): { signs: number[]; leaders: number[] } | undefined {
  const { slots, matrices, form } = context;
  const signs = form.fields.map(() => 1);
  const leaders = range(form.fields.length);
  for (const { row, column, matrix } of blocks) {
    if (column === VECTOR) continue;
    const mirror = blockAt(blocks, column, row) ?? matrices.zero(matrix.columns, matrix.rows);
    const allowed = mirror === matrices.transpose(matrix) ? [1] : mirrorSigns(model, matrix, mirror);
    if (allowed.length === 2) continue;
    const [a, b] = [slots[row].field.index, slots[column].field.index];
    if (allowed.length === 0 || (leaders[a] === leaders[b] && signs[a] * signs[b] !== allowed[0])) return undefined;
    const [joining, leader, flip] = [leaders[b], leaders[a], signs[a] * signs[b] * allowed[0]];
    leaders.forEach((own, field) => {
      if (own === joining) [leaders[field], signs[field]] = [leader, signs[field] * flip];
    });
  }
  return { signs, leaders };
}

export function proposeSymmetry({ form, target, calculus }: Context): Symmetry {
  const cell = CELL_TYPES.find((type) => REFERENCE_CELLS[type].affine && REFERENCE_CELLS[type].dim === form.dim)!;
  const modelTarget = { ...target, cell, geometryOrder: 1, quadrature: 0, keepFields: false };
  const context = new Context(form, modelTarget, calculus, (field) =>
    Math.min(MODEL_DEGREE, field.degree(target.order)),
  );
  const algebra = new BlockAlgebra(context);
  const found = relativeSigns(context, new Model(context, false), equationBlocks(algebra));
  const { signs, leaders } = found ?? { signs: form.fields.map(() => 1), leaders: range(form.fields.length) };
  const symmetric = found !== undefined;

  const { slots, blocks } = buildSystem(algebra, { claim: symmetric ? "proved" : "absent", signs });
  const model = new Model(context, true);
  const flips = new Map<number, number>();
  const isLocal = ({ field }: Slot): boolean => traitsOf(field.kind).cellLocal === true;
  const globalFirst = slots.toSorted((a, b) => +isLocal(a) - +isLocal(b));
  for (const slot of globalFirst) {
    const { index, field, size } = slot;
    const block = blockAt(blocks, index, index);
    if (!block || flips.has(leaders[field.index])) continue;
    const { values } = model.matrix(block, 0);
    // Global unknowns that have no diagonal of their own get the opposite of the sign inside cells.
    const saddle =
      symmetric &&
      isLocal(slot) &&
      slots.some((other) => !isLocal(other) && leaders[other.field.index] === leaders[field.index]);
    flips.set(leaders[field.index], sum(range(size).map((i) => values[i * (size + 1)])) < 0 !== saddle ? -1 : 1);
  }
  return {
    claim: symmetric ? "proposed" : "absent",
    signs: signs.map((sign, field) => sign * (flips.get(leaders[field]) ?? 1)),
  };
}
