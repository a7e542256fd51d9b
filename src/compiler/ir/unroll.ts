// Small kernels are run at compile time on symbols. Tables become literals, exact zeros drop out, equal entries are
// computed once, and what is left is straight-line code that needs no scratch memory.
import { memo, product, range, sum } from "../../base/collections.js";
import { postOrder } from "../../base/graph.js";
import {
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

/** V8 stops optimising a function not far above this many operations and stores. */
export const UNROLL_LIMIT = 1500;
/** Most cells skip code under a guard, so there length buys less. */
const GUARDED_LIMIT = 500;
/** Zeros and repeats seldom save more than this factor. */
const BEST_SAVING = 6;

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

/** What a run of statements leaves in memory, in terms of what was there before. */
class SymbolicMemory {
  readonly written = new Map<Buffer, Map<number, Scalar>>();

  constructor(private readonly s: Scalars) {}

  private read({ buffer, offset }: Ref, index: number, label?: string): Scalar {
    if (buffer.table) return this.s.constant(tidy(buffer.table.values[offset + index]));
    return this.written.get(buffer)?.get(offset + index) ?? this.s.load(buffer, offset + index, false, label);
  }

  private write({ buffer, offset }: Ref, index: number, value: Scalar): void {
    memo(this.written, buffer, () => new Map()).set(offset + index, value);
  }

  private valuesAt(values: readonly Scalar[], q: number): Scalar[] {
    const known = new Map<Scalar, Scalar>();
    const load = (node: Scalar): Scalar | undefined =>
      node.op === "load" ? this.read(node, node.varies ? q : 0, node.label) : undefined;
    return values.map((value) => this.s.substitute(value, load, known));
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
            let total = s.zero;
            for (let t = 0; t < extents[3]; t++) {
              for (let k = 0; k < extents[4]; k++) {
                total = s.plus(
                  total,
                  s.times(this.read(a, at(aStrides, o, i, t, k)), this.read(b, at(bStrides, o, j, t, k))),
                );
              }
            }
            update(at(outStrides, o, i, j), total);
          }
        }
      }
    }
  }
}

/** How much more straight-line code some kernels may have between them. */
export interface Budget {
  left: number;
}

/** The kernel as straight-line code under its guards, or the kernel itself if that would be too long. */
export function unroll(scalars: Scalars, kernel: Kernel, about: string, budget: Budget): Kernel {
  const statements = statementsOf(kernel);
  const calls = postOrder(
    statements.flatMap(({ item }) => scalarsIn(item)),
    operandsOf,
  ).some((node) => node.op === "host");
  if (calls) return kernel;
  const limit = Math.min(budget.left, statements.some(({ guard }) => guard.length > 0) ? GUARDED_LIMIT : UNROLL_LIMIT);
  const dense = sum(statements.map(({ item }) => (item.kind === "factor" ? Infinity : operationsOf(item))));
  if (dense >= BEST_SAVING * limit || kernel.outputs > limit / 2) return kernel;

  const runs: { guard: Guard; memory: SymbolicMemory }[] = [];
  for (const { guard, item } of statements) {
    if (runs.length === 0 || guardKey(runs.at(-1)!.guard) !== guardKey(guard))
      runs.push({ guard, memory: new SymbolicMemory(scalars) });
    runs.at(-1)!.memory.run(item);
  }
  const wanted = new Map<Buffer, Set<number>>();
  const body: Guarded<Points>[] = [];
  let size = 0;
  for (const { guard, memory } of runs.toReversed()) {
    const stores = [...memory.written].flatMap(([buffer, values]) =>
      [...values].flatMap(([offset, value]) => {
        const unchanged = value.op === "load" && value.buffer === buffer && value.offset === offset;
        return !unchanged && (buffer.kind === "out" || wanted.get(buffer)?.has(offset))
          ? [{ to: ref(buffer, offset), value }]
          : [];
      }),
    );
    if (guard.length === 0) for (const { to } of stores) wanted.get(to.buffer)?.delete(to.offset);
    const values = stores.map(({ value }) => value);
    for (const node of postOrder(values, operandsOf)) {
      if (node.op === "load") memo(wanted, node.buffer, () => new Set()).add(node.offset);
    }
    size += arithmeticIn(values) + stores.length;
    if (stores.length > 0) body.unshift({ guard, item: { kind: "points", count: 1, stores } });
  }
  if (size > limit) return kernel;
  budget.left -= size;
  return { ...kernel, steps: [{ guard: [], item: { name: `write ${kernel.name}`, about, body } }] };
}
