// What the ways of applying a term have in common.
import { memo, range } from "../../base/collections.js";
import type { Field } from "../../language/form.js";
import { type Buffer, type Guard, type Points, type Ref, ref } from "../ir/ir.js";
import type { StepWriter } from "../ir/steps.js";
import type { Lowering } from "../lower/lower.js";
import type { Scalar } from "../symbolic/scalar.js";
import type { Level } from "./level.js";
import { shifted, type Sweep, SweepTree } from "./sweeps.js";
import type { Sample } from "./terms.js";

/** One way to apply a part of a cell's system, from numbers that it stores for each cell. */
export interface Scheme {
  readonly guard: Guard;
  /** How many numbers it stores. */
  readonly length: number;
  writeFactors(writer: StepWriter, lowering: Lowering, to: Ref): void;
  /** Adds the product with the input to the output. `start` is the place of its numbers among the factors. */
  writeProduct(writer: StepWriter, start: number): void;
  writeDiagonal(writer: StepWriter, start: number): void;
}

/** What multiplies a sample of a test function, which lies at the end of a path. */
export interface Tested {
  readonly test: Sample;
  readonly path: readonly Sweep[];
  readonly value: Scalar;
}

/** A level's coefficients in one buffer, with a tree of sweeps for each field. */
export class FieldTrees {
  private readonly trees = new Map<Field, SweepTree>();

  constructor(
    private readonly writer: StepWriter,
    private readonly level: Level,
    private readonly buffer: Buffer,
  ) {}

  of(field: Field): SweepTree {
    const { writer, level, buffer } = this;
    const slots = level.slotsOf(field);
    const grid = {
      at: ref(buffer, level.startOf(slots[0])),
      components: slots.length,
      extents: level.extentsOf(slots[0]),
    };
    return memo(this.trees, field, () => new SweepTree(writer, grid));
  }

  /** Places these values at `count` points at the ends of their paths, for `addUp`. */
  place(count: number, tested: readonly Tested[]): void {
    const { scalars } = this.writer.steps;
    // A path serves all components of a field, so those that have no value there get a zero.
    const places = new Map<Ref, Scalar[]>();
    for (const { test, path, value } of tested) {
      const { field, component } = test.slot;
      const zeros = (): Scalar[] => range(this.level.slotsOf(field).length).map(() => scalars.zero);
      const values = memo(places, this.of(field).place(path), zeros);
      values[component] = scalars.plus(values[component], value);
    }
    const stores: Points["stores"] = [...places].flatMap(([at, values]) =>
      values.map((value, component) => ({ to: shifted(at, component * count), value })),
    );
    if (stores.length > 0) this.writer.push({ kind: "points", count, stores });
  }

  addUp(): void {
    for (const tree of this.trees.values()) tree.addUp();
  }
}
