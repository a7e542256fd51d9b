// The functions in which one level of a matrix-free operator writes a cell's fields.
import { memo, range, sum } from "../../base/collections.js";
import { lobattoNodes, nodalCoefficients } from "../../elements/nodal.js";
import type { ReferenceShape } from "../../elements/shape.js";
import { basisSize } from "../../elements/spaces.js";
import type { Field } from "../../language/form.js";
import type { Context, Slot } from "../context.js";
import type { Constant } from "../symbolic/constants.js";
import type { PointSet } from "../symbolic/point-sets.js";
import type { Space } from "../symbolic/space.js";
import type { Sample } from "./terms.js";

/** Level 0 has the form's own bases. Level 1 has nodal ones of the same degrees, and each later level halves those. */
export class Level {
  readonly size: number;
  /** The shape of one axis, where a cell that is no product of lines counts as having a single one. */
  private readonly axisShape: ReferenceShape;
  private readonly changes = new Map<number, Constant>();

  constructor(
    private readonly context: Context,
    readonly slots: readonly Slot[],
    readonly index: number,
  ) {
    this.axisShape = context.reference.tensorFactor ?? context.reference;
    this.size = sum(slots.map((slot) => this.sizeOf(slot)));
  }

  get highestDegree(): number {
    return Math.max(...this.slots.map((slot) => this.degreeOf(slot)));
  }

  degreeOf({ space: { basis } }: Slot): number {
    return this.index <= 1 ? basis.degree : Math.max(1, basis.degree >> (this.index - 1));
  }

  /** The span of a slot's functions, in the family of the form's own. */
  spaceOf(slot: Slot): Space {
    return { ...slot.space, basis: { ...slot.space.basis, degree: this.degreeOf(slot) } };
  }

  sizeOf(slot: Slot): number {
    return basisSize(this.spaceOf(slot).basis);
  }

  startOf(slot: Slot): number {
    return sum(this.slots.slice(0, this.slots.indexOf(slot)).map((each) => this.sizeOf(each)));
  }

  slotsOf(field: Field): Slot[] {
    return this.slots.filter((slot) => slot.field === field);
  }

  /** The number of a slot's functions along each axis. */
  extentsOf(slot: Slot): number[] {
    const { dim, tensorFactor } = this.context.reference;
    return tensorFactor ? range(dim).fill(this.degreeOf(slot) + 1) : [this.sizeOf(slot)];
  }

  /** For each axis, the factors of a sample of each function: a row for each point. */
  tables({ slot, derivative }: Sample, set: PointSet): Constant[] {
    return this.context.pointSets.tables(this.spaceOf(slot), set, derivative).map((table) => this.changed(table, slot));
  }

  /** Along one axis: column j holds the coefficients, on this level, of function j of the next. */
  embedding(slot: Slot, next: Level): Constant {
    const { constants } = this.context;
    if (this.index === 0) return next.change(slot);
    const nodes = lobattoNodes(this.axisShape, this.degreeOf(slot));
    const rows = range(nodes.rows).map((i) => [...nodes.values.subarray(i * nodes.columns, (i + 1) * nodes.columns)]);
    const basis = this.axisShape.basis("hierarchical", next.degreeOf(slot));
    return next.changed(constants.make("tabulate", basis, constants.make("fromRows", rows), -1), slot);
  }

  private change(slot: Slot): Constant {
    const degree = this.degreeOf(slot);
    return memo(this.changes, degree, () =>
      this.context.constants.make("fromRows", nodalCoefficients(this.axisShape, degree)),
    );
  }

  /** A table with a column for each hierarchical function, as one with a column for each of this level's. */
  private changed(table: Constant, slot: Slot): Constant {
    const { constants } = this.context;
    return this.index === 0 ? table : constants.make("gram", constants.transpose(table), this.change(slot));
  }
}
