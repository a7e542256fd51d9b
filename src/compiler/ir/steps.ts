import { memo } from "../../base/collections.js";
import { postOrder } from "../../base/graph.js";
import type { Constant, Constants } from "../symbolic/constants.js";
import {
  beyond,
  both,
  type Buffer,
  type Contract,
  either,
  type Guard,
  type Guarded,
  guardKey,
  type Ref,
  ref,
  type Statement,
  type Step,
  type View,
} from "./ir.js";
import { operandsOf, type Scalar, type Scalars } from "../symbolic/scalar.js";

export function scalarsIn(statement: Statement): Scalar[] {
  if (statement.kind === "points") return statement.stores.map(({ value }) => value);
  return statement.kind === "contract" || statement.kind === "scatter" ? [statement.scale] : [];
}

/** Every buffer that a statement reads or writes, but for the tables of a scatter. */
export function buffersIn(statement: Statement): Buffer[] {
  const loaded = postOrder(scalarsIn(statement), operandsOf).flatMap((node) =>
    node.op === "load" ? [node.buffer] : [],
  );
  switch (statement.kind) {
    case "points":
      return [...loaded, ...statement.stores.map(({ to }) => to.buffer)];
    case "contract":
      return [...loaded, statement.a.buffer, statement.b.buffer, statement.out.buffer];
    case "scatter":
      return [...loaded, statement.source.buffer, statement.out.buffer];
    case "factor":
    case "invert":
      return [statement.matrix];
    case "solve":
      return [statement.factor, statement.values];
    default:
      return [statement.view.at.buffer];
  }
}

/** The same steps, each moved up to the last earlier one with its guard if all that it needs is ready there. */
function byGuard(steps: readonly Guarded<Step>[], needsOf: (step: Step) => Step[]): Guarded<Step>[] {
  const runs: Guarded<Step>[][] = [];
  const runOf = new Map<Step, number>();
  const lastRunWith = new Map<string, number>();
  for (const step of steps) {
    const key = guardKey(step.guard);
    const ready = needsOf(step.item).reduce((latest, need) => Math.max(latest, runOf.get(need)!), 0);
    if ((lastRunWith.get(key) ?? -1) < ready) {
      lastRunWith.set(key, runs.length);
      runs.push([]);
    }
    const run = lastRunWith.get(key)!;
    runs[run].push(step);
    runOf.set(step.item, run);
  }
  return runs.flat();
}

/** The steps of one module, and the buffers that pass between them. */
export class Steps {
  /** Temporaries, dead outside their step, so that all steps share the same few cache lines. */
  readonly work: Buffer = { name: "work", kind: "scratch", length: 0 };
  private readonly producers = new Map<Buffer, Step>();
  private readonly tables = new Map<Constant, Buffer>();

  constructor(
    readonly scalars: Scalars,
    readonly constants: Constants,
  ) {}

  table(table: Constant): Ref {
    return ref(memo(this.tables, table, () => ({ name: "table", kind: "table", length: table.values.length, table })));
  }

  /** A new step, and the buffer that it alone fills. */
  producer(label: Pick<Buffer, "name" | "details">, about: string, length: number): [StepWriter, Buffer] {
    const buffer: Buffer = { ...label, kind: "scratch", length };
    const writer = new StepWriter(this, { fills: buffer, about, body: [] });
    this.producers.set(buffer, writer.step);
    return [writer, buffer];
  }

  /** `last` and all that it needs, in order. Each runs only if something that runs will read it. */
  schedule(last: Step): Guarded<Step>[] {
    const needs = new Map<Step, Guarded<Step>[]>();
    const needsOf = (step: Step): Guarded<Step>[] =>
      memo(needs, step, () =>
        step.body.flatMap(({ guard, item }) =>
          [...new Set(buffersIn(item))].flatMap((buffer) => {
            const producer = this.producers.get(buffer);
            return producer && producer !== step ? [{ guard, item: producer }] : [];
          }),
        ),
      );
    const order = postOrder([last], (step) => needsOf(step).map(({ item }) => item));
    const guards = new Map<Step, Guard>([[last, []]]);
    for (const step of order.toReversed()) {
      for (const { guard, item } of needsOf(step)) {
        const demand = both(guards.get(step)!, guard);
        guards.set(item, either(guards.get(item) ?? demand, demand));
      }
    }
    const guarded = order.map((item) => ({ guard: guards.get(item)!, item }));
    return byGuard(guarded, (step) => needsOf(step).map(({ item }) => item));
  }
}

/** How a result meets what is already in its place. */
export interface Update {
  readonly scale: Scalar;
  readonly add: boolean;
  /** Only the lower triangle is wanted. */
  readonly lower: boolean;
}

/** Appends statements to one step. */
export class StepWriter {
  private guard: Guard = [];
  private used = 0;

  constructor(
    readonly steps: Steps,
    readonly step: Step,
  ) {}

  push(item: Statement): void {
    this.step.body.push({ guard: this.guard, item });
  }

  isKnown(guard: Guard): boolean {
    return beyond(guard, this.guard).length === 0;
  }

  /** Statements that `write` pushes run only where `guard` holds, and its temporaries end with it. */
  under(guard: Guard, write: () => void): void {
    const { guard: outer, used } = this;
    this.guard = both(outer, guard);
    write();
    this.guard = outer;
    this.used = used;
  }

  temporary(length: number): Ref {
    const { work } = this.steps;
    this.used += length;
    work.length = Math.max(work.length, this.used);
    return ref(work, this.used - length);
  }

  /** Stores each value at `count` points, one list after another. */
  evaluate(count: number, values: readonly Scalar[], to: Ref = this.temporary(count * values.length)): Ref {
    this.push({
      kind: "points",
      count,
      stores: values.map((value, i) => ({ to: ref(to.buffer, to.offset + i * count), value })),
    });
    return to;
  }

  contract(shape: Omit<Contract, "kind" | keyof Update>, update?: Update): void {
    this.push({ kind: "contract", scale: this.steps.scalars.one, add: false, lower: false, ...shape, ...update });
  }

  /** out = a b */
  multiply(out: View, a: View, b: View, update: Update): void {
    this.contract(
      {
        extents: [1, out.rows, out.columns, 1, a.columns],
        out: out.at,
        outStrides: [0, out.rowStride, out.columnStride],
        a: a.at,
        aStrides: [0, a.rowStride, 0, a.columnStride],
        b: b.at,
        bStrides: [0, b.columnStride, 0, b.rowStride],
      },
      update,
    );
  }

  /** The sum of `count` weights times as many blocks, which follow `first` in memory. */
  combine(out: View, weights: Ref, count: number, first: View, update: Update, weightPerRow: boolean = false): void {
    const flat = out.columns === 1 && !weightPerRow;
    this.contract(
      {
        extents: [flat ? 1 : out.rows, 1, flat ? out.rows : out.columns, 1, count],
        out: out.at,
        outStrides: [out.rowStride, 0, flat ? out.rowStride : out.columnStride],
        a: weights,
        aStrides: [+weightPerRow, 0, 0, weightPerRow ? out.rows : 1],
        b: first.at,
        bStrides: [first.rowStride, flat ? first.rowStride : first.columnStride, 0, first.rows * first.columns],
      },
      { ...update, lower: false },
    );
  }

  copy(out: View, source: View, update: Update): void {
    this.combine(out, this.steps.table(this.steps.constants.make("identity", 1)), 1, source, update);
  }
}
