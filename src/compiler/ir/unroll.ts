// Small kernels are run at compile time on symbols. Tables become literals, exact zeros drop out, equal entries are
// computed once, and what is left is straight-line code that needs no scratch memory.
import { groupBy, memo, product, range, sum } from "../../base/collections.js";
import { foldGraph, postOrder } from "../../base/graph.js";
import {
  beyond,
  both,
  type Buffer,
  type Guard,
  type Guarded,
  guardKey,
  type Kernel,
  type Points,
  type Ref,
  ref,
  type Statement,
} from "./ir.js";
import { operandsOf, type Scalar, type Scalars } from "../symbolic/scalar.js";
import { scalarsIn } from "./steps.js";

/** The operations and stores that a list of kernels may have between them. V8 stops optimising a function at 5,000. */
const BUDGET = 1500;
/** Most cells skip code under a guard, so there length buys less. */
const GUARDED_LIMIT = 400;
/** What kernels may take beyond the budget, so that all of one size are straight-line code. */
const BUDGET_FOR_PEERS = 2000;
/** Zeros and repeats seldom save more than this factor. */
const BEST_SAVING = 6;

/**
 * Where so many values at points take this share of the work, V8 would spill for longer than it takes to store what each
 * contraction reads.
 */
const STAGED = { values: 32, share: 0.2 };

type Store = Points["stores"][number];

function arithmeticIn(values: readonly Scalar[]): number {
  return postOrder(values, operandsOf).filter((node) => node.op === "apply" && node.name !== "negate").length;
}

/** Additions, multiplications and the like. */
export function operationsOf(statement: Statement): number {
  switch (statement.kind) {
    case "points":
      return statement.count * arithmeticIn(scalarsIn(statement));
    case "contract": {
      const [, rows] = statement.extents;
      return Math.round(2 * product(statement.extents) * (statement.lower ? (rows + 1) / (2 * rows) : 1));
    }
    case "scatter":
      return statement.add ? product(statement.offsets.map(({ columns }) => columns)) : 0;
    case "factor":
      return Math.round((2 * statement.size ** 3) / 3);
    case "invert":
      return statement.size ** 3;
    case "solve":
      return 2 * statement.size ** 2 * statement.columns;
    default:
      return 0;
  }
}

export function statementsOf({ steps }: Kernel): Guarded<Statement>[] {
  return steps.flatMap(({ guard, item }) =>
    item.body.map((inner) => ({ guard: both(guard, inner.guard), item: inner.item })),
  );
}

/** The fraction, or root of one, that a table's entry is to round-off, so that equal entries are equal literals. */
function tidy(value: number): number {
  for (const power of value === 0 ? [] : [1, 2]) {
    const target = Math.abs(value) ** power;
    for (let rest = target, earlier = 0, denominator = 1; denominator < 1e6 ** (power / 2);) {
      const fraction = Math.round(target * denominator) / denominator;
      if (Math.abs(fraction - target) < 3e-15 * power * target)
        return Math.sign(value) * (power === 1 ? fraction : Math.sqrt(fraction));
      rest = 1 / (rest % 1);
      [earlier, denominator] = [denominator, Math.floor(rest) * denominator + earlier];
    }
  }
  return value;
}

/** What meets one literal, with either sign, is summed first. */
function sumOfProducts(s: Scalars, pairs: readonly Scalar[][]): Scalar {
  const terms = pairs.map(([a, b]) => {
    const [literal, other] = b.op === "constant" ? [b, a] : [a, b];
    const [size, isNegative] = s.unsigned(literal);
    return { size, value: isNegative ? s.negate(other) : other };
  });
  return groupBy(terms, (term) => (term.size.op === "constant" ? term.size : term))
    .map((like) =>
      s.times(
        like[0].size,
        like.reduce((total, { value }) => s.plus(total, value), s.zero),
      ),
    )
    .reduce((total, product) => s.plus(total, product), s.zero);
}

/** The places that hold a zero whenever their guard holds. */
type Zeros = Map<Buffer, Map<number, Guard>>;

/** What a run of statements under one guard leaves in memory, in terms of what was there before. */
class SymbolicMemory {
  private readonly written = new Map<Buffer, Map<number, Scalar>>();
  private readonly atPoints = new Map<string, Scalar>();

  constructor(
    private readonly s: Scalars,
    readonly guard: Guard,
    private readonly zeros: Zeros,
  ) {}

  private before(buffer: Buffer, offset: number, label?: string): Scalar {
    const zeroIf = this.zeros.get(buffer)?.get(offset);
    return zeroIf && beyond(zeroIf, this.guard).length === 0 ? this.s.zero : this.s.load(buffer, offset, false, label);
  }

  private read({ buffer, offset }: Ref, index: number, label?: string): Scalar {
    if (buffer.table) return this.s.constant(tidy(buffer.table.values[offset + index]));
    return this.written.get(buffer)?.get(offset + index) ?? this.before(buffer, offset + index, label);
  }

  /** Ends the run. Gives the stores that change something, and notes the zeros for later runs. */
  finish(): Store[] {
    const stores = [...this.written].flatMap(([buffer, values]) =>
      [...values].map(([offset, value]) => ({ to: ref(buffer, offset), value })),
    );
    const changes = stores.filter(({ to, value }) => {
      if (value.op === "load") return value.buffer !== to.buffer || value.offset !== to.offset;
      return value !== this.s.zero || this.before(to.buffer, to.offset) !== value;
    });
    for (const { to, value } of changes) {
      const zeros = memo(this.zeros, to.buffer, () => new Map());
      if (value === this.s.zero) zeros.set(to.offset, this.guard);
      else zeros.delete(to.offset);
    }
    return changes;
  }

  private write({ buffer, offset }: Ref, index: number, value: Scalar): void {
    memo(this.written, buffer, () => new Map()).set(offset + index, value);
  }

  /** The values at point `q`. A quantity that varies is named after the first point at which it takes each value. */
  private valuesAt(values: readonly Scalar[], q: number): Scalar[] {
    const { s } = this;
    const known = new Map<Scalar, Scalar>();
    const atPoint = (node: Scalar, operands: Scalar[]): Scalar => {
      if (node.op === "load") return this.read(node, node.varies ? q : 0, node.label);
      if (node.op !== "named" || !node.varies) return s.rebuild(node, operands);
      const [value] = operands;
      return memo(this.atPoints, `${node.label} ${value.id}`, () =>
        s.named(`${node.label} at point${q}`, value, node.sharing, node.axis),
      );
    };
    return values.map((value) => foldGraph(value, operandsOf, atPoint, known));
  }

  run(statement: Statement): void {
    const { s } = this;
    if (statement.kind === "points") {
      for (const q of range(statement.count)) {
        this.valuesAt(scalarsIn(statement), q).forEach((value, i) => this.write(statement.stores[i].to, q, value));
      }
    } else if (statement.kind === "clear" || statement.kind === "mirror") {
      const { at, rows, columns, rowStride, columnStride } = statement.view;
      for (const i of range(rows)) {
        for (let j = statement.kind === "clear" ? 0 : i + 1; j < columns; j++) {
          const value = statement.kind === "clear" ? s.zero : this.read(at, j * rowStride + i * columnStride);
          this.write(at, i * rowStride + j * columnStride, value);
        }
      }
    } else if (statement.kind === "contract" || statement.kind === "scatter") {
      const [scale] = this.valuesAt([statement.scale], 0);
      const update = (index: number, value: Scalar): void =>
        this.write(
          statement.out,
          index,
          s.plus(statement.add ? this.read(statement.out, index) : s.zero, s.times(scale, value)),
        );
      if (statement.kind === "scatter") {
        const places = statement.offsets.reduce(
          (sums, { values }) => sums.flatMap((at) => [...values].map((offset) => at + offset)),
          [0],
        );
        return places.forEach((place, k) => update(place, this.read(statement.source, k)));
      }
      const { extents, outStrides, a, aStrides, b, bStrides, lower } = statement;
      const at = (strides: readonly number[], ...indices: number[]): number =>
        sum(indices.map((index, k) => index * strides[k]));
      for (const o of range(extents[0])) {
        for (const i of range(extents[1])) {
          for (const j of range(lower ? i + 1 : extents[2])) {
            const pairs = range(extents[3]).flatMap((t) =>
              range(extents[4]).map((k) => [
                this.read(a, at(aStrides, o, i, t, k)),
                this.read(b, at(bStrides, o, j, t, k)),
              ]),
            );
            update(at(outStrides, o, i, j), sumOfProducts(s, pairs));
          }
        }
      }
    }
  }
}

function isBetterStaged(statements: readonly Statement[]): boolean {
  const total = sum(statements.map(operationsOf));
  return statements.some(
    (item) =>
      item.kind === "points" &&
      item.count > 1 &&
      item.count * item.stores.length > STAGED.values &&
      operationsOf(item) > STAGED.share * total,
  );
}

/** The stores of each run of statements under one guard, or of each stage of one. */
function runOnSymbols(scalars: Scalars, statements: readonly Guarded<Statement>[]): Guarded<Store[]>[] {
  const runs: Guarded<Statement[]>[] = [];
  const isStaged = isBetterStaged(statements.map(({ item }) => item));
  for (const { guard, item } of statements) {
    const last = runs.at(-1);
    if (last && !(isStaged && item.kind === "contract") && guardKey(last.guard) === guardKey(guard))
      last.item.push(item);
    else runs.push({ guard, item: [item] });
  }
  const zeros: Zeros = new Map();
  return runs.map(({ guard, item }) => {
    const memory = new SymbolicMemory(scalars, guard, zeros);
    for (const statement of item) memory.run(statement);
    return { guard, item: memory.finish() };
  });
}

/** Only the stores to `out`, and those that a later run reads. */
function withoutDeadStores(runs: readonly Guarded<Store[]>[]): Guarded<Points>[] {
  const wanted = new Map<Buffer, Set<number>>();
  const body: Guarded<Points>[] = [];
  for (const { guard, item } of runs.toReversed()) {
    const stores = item.filter(({ to }) => to.buffer.kind === "out" || wanted.get(to.buffer)?.has(to.offset));
    if (guard.length === 0) for (const { to } of stores) wanted.get(to.buffer)?.delete(to.offset);
    const values = stores.map(({ value }) => value);
    for (const node of postOrder(values, operandsOf)) {
      if (node.op === "load") memo(wanted, node.buffer, () => new Set()).add(node.offset);
    }
    if (stores.length > 0) body.unshift({ guard, item: { kind: "points", count: 1, stores } });
  }
  return body;
}

/** The kernel as straight-line code under its guards, if that takes at most `limit` operations and stores. */
function unroll(scalars: Scalars, kernel: Kernel, limit: number): { kernel: Kernel; size: number } | undefined {
  const statements = statementsOf(kernel);
  const values = statements.flatMap(({ item }) => scalarsIn(item));
  if (postOrder(values, operandsOf).some((node) => node.op === "host")) return undefined;
  const dense = sum(statements.map(({ item }) => ("matrix" in item ? Infinity : operationsOf(item))));
  if (dense >= BEST_SAVING * limit || kernel.outputs > limit / 2) return undefined;

  const body = withoutDeadStores(runOnSymbols(scalars, statements));
  const size = sum(body.map(({ item }) => operationsOf(item) + item.stores.length));
  if (size > limit) return undefined;
  const { about } = kernel.steps.at(-1)!.item;
  return { kernel: { ...kernel, steps: [{ guard: [], item: { about, body } }] }, size };
}

/** Straight-line code, by name, for each kernel that fits what those before it have left of the budget. */
export function unrollInOrder(scalars: Scalars, kernels: readonly Kernel[]): Map<string, Kernel> {
  const unrolled = new Map<string, Kernel>();
  let left = BUDGET;
  for (const kernel of kernels) {
    const guarded = statementsOf(kernel).some(({ guard }) => guard.length > 0);
    const result = unroll(scalars, kernel, guarded ? Math.min(left, GUARDED_LIMIT) : left);
    if (!result) continue;
    unrolled.set(kernel.name, result.kernel);
    left -= result.size;
  }
  return unrolled;
}

/** Straight-line code for every one of the kernels, or for none. */
function unrollAll(scalars: Scalars, kernels: readonly Kernel[]): Kernel[] {
  const unrolled: Kernel[] = [];
  let left = BUDGET_FOR_PEERS;
  for (const kernel of kernels) {
    const result = unroll(scalars, kernel, Math.min(left, BUDGET));
    if (!result) return [];
    unrolled.push(result.kernel);
    left -= result.size;
  }
  return unrolled;
}

/**
 * Unrolls the smallest kernels first. Those of one size are mostly the terms of one sum, to be read side by side, so they
 * are treated alike. If the cell is `affine` their code is short, and the rest of them are unrolled too if they all fit.
 * On other cells, they all keep their loops unless they all fit.
 */
export function unrollBySize(scalars: Scalars, kernels: readonly Kernel[], affine: boolean): Map<string, Kernel> {
  const smallestFirst = kernels.toSorted((a, b) => a.outputs - b.outputs);
  const unrolled = unrollInOrder(scalars, smallestFirst);
  const isLooped = ({ name }: Kernel): boolean => !unrolled.has(name);
  const sizes = groupBy(smallestFirst, ({ outputs }) => outputs);
  if (affine) {
    const peers = sizes.find((like) => !like.every(isLooped)) ?? [];
    for (const kernel of unrollAll(scalars, peers.filter(isLooped))) unrolled.set(kernel.name, kernel);
  } else {
    for (const { name } of sizes.filter((like) => like.some(isLooped)).flat()) unrolled.delete(name);
  }
  return unrolled;
}
