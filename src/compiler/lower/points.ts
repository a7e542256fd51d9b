// Pointwise expressions in the loop IR: geometry, known fields and coordinates become loads from buffers.
import { memo, product, range } from "../../base/collections.js";
import { isIdentity } from "../symbolic/constants.js";
import type { Context } from "../context.js";
import { type Buffer, type Points, type Ref, ref } from "../ir/ir.js";
import type { Matrix } from "../algebra/matrix.js";
import type { Source } from "../symbolic/space.js";
import type { PointSet } from "../symbolic/point-sets.js";
import type { Derivative, Scalar, Sharing } from "../symbolic/scalar.js";
import { atSite, REFERENCE_AXES } from "../symbolic/labels.js";
import type { Label, MatrixLabels } from "./matrix-labels.js";
import type { Steps } from "../ir/steps.js";

interface Shared {
  readonly buffer: Buffer;
  readonly stores: Points["stores"][number][];
  readonly loads: Map<Scalar, Scalar>;
  readonly inlined: Map<Scalar, Scalar>;
}

/** The name of the buffer that holds each kind of shared quantity, and what its step computes. */
const GROUPS = {
  data: ["data", "the constant data, each by the piece that its flag picks"],
  map: ["map", "the coefficient of each product of reference coordinates in the map to the cell"],
  cell: ["geometry", "the inverse K of the Jacobian, and its determinant"],
  facets: ["normals", "the outward normals n, and the measures ds"],
  size: ["size", "the longest distance between two corners"],
  position: ["points", "the positions"],
} as const satisfies Record<Sharing, readonly [name: string, about: string]>;

const groupKey = (kind: Sharing, set?: PointSet): string => `${kind} ${set?.name}`;

export class PointLowering {
  private readonly shared = new Map<string, Shared>();
  private readonly resolved = new Map<PointSet | undefined, Map<Scalar, Scalar>>();
  private readonly stages = new Map<string, Ref>();

  constructor(
    private readonly context: Context,
    private readonly steps: Steps,
    private readonly labels: MatrixLabels,
    private readonly vectorOf: (matrix: Matrix) => Ref,
  ) {}

  /** `value` at the points of `set`, which one that is constant in the cell does not need. */
  resolve(value: Scalar, set?: PointSet): Scalar {
    return this.context.scalars.substitute(
      value,
      (node) => this.replace(node, set),
      memo(this.resolved, set, () => new Map()),
    );
  }

  private replace(node: Scalar, set: PointSet | undefined, inside?: string): Scalar | undefined {
    const { scalars, constants, affine } = this.context;
    if (node.op === "xi") {
      const column = constants.make("column", set!.all, node.axis);
      if (column.values.every((value) => value === column.values[0])) return scalars.constant(column.values[0]);
      return scalars.load(this.steps.table(column).buffer, 0, true, REFERENCE_AXES[node.axis]);
    }
    if (node.op === "sample") {
      const { buffer, offset } = this.sampled(node.source, node.derivative, set!);
      return scalars.load(buffer, offset + node.component * set!.count, true);
    }
    if (node.op !== "named" || !node.sharing || (affine && node.sharing === "position")) return undefined;
    const kind = node.varies && set!.site > 0 && node.sharing === "cell" ? "facets" : node.sharing;
    const points = node.varies ? set : undefined;
    return groupKey(kind, points) === inside ? undefined : this.share(node, kind, points);
  }

  /** Adds a quantity to the one step that computes its group. */
  private share(node: Scalar & { op: "named" }, kind: Sharing, set?: PointSet): Scalar {
    const { scalars } = this.context;
    const count = set?.count ?? 1;
    const group = groupKey(kind, set);
    const { buffer, stores, loads, inlined } = memo(this.shared, group, () => {
      const [name, about] = GROUPS[kind];
      const label = { name: atSite(name, set?.site ?? 0), details: [set ? this.labels.rule(set.name) : "of cell"] };
      const [writer, buffer] = this.steps.producer(label, set ? `${about}, at ${count} points` : about, 0);
      const stores: Shared["stores"] = [];
      writer.push({ kind: "points", count, stores });
      return { buffer, stores, loads: new Map(), inlined: new Map() };
    });
    return memo(loads, node, () => {
      const value = scalars.substitute(node, (inner) => this.replace(inner, set, group), inlined);
      const to = ref(buffer, buffer.length);
      buffer.length += count;
      stores.push({ to, value });
      return scalars.load(buffer, to.offset, set !== undefined, node.sharing === "map" ? undefined : node.label);
    });
  }

  /** Such as "u dxi on facet0". With axes `left` to sum over, it holds coefficients along those: "u by eta". */
  private stageLabel(source: Source, derivative: Derivative, set: PointSet, left: number[]): Label {
    const { name, details } = this.labels.of(this.context.matrices.coefficientsOf(source));
    const slopes = derivative.map((count, axis) =>
      left.includes(axis) ? "" : ` d${REFERENCE_AXES[axis]}`.repeat(count),
    );
    const where = set.site > 0 ? atSite("", set.site) : " in cell";
    const modes = left.length > 0 ? ` by ${left.map((axis) => REFERENCE_AXES[axis]).join(" ")}` : "";
    return { name: name + slopes.join("") + where + modes, details: [this.labels.rule(set.name), ...details] };
  }

  /** A derivative of known functions at the points, by sum factorisation: one axis at a time, across a facet first. */
  private sampled(source: Source, derivative: Derivative, set: PointSet): Ref {
    const tables = this.context.pointSets.tables(source.space, set, derivative);
    const extents = tables.map(({ columns }) => columns);
    let values = this.vectorOf(this.context.matrices.coefficientsOf(source));
    let key = `${source.id}`;
    const axes = range(tables.length)
      .filter((axis) => !isIdentity(tables[axis]))
      .sort((a, b) => tables[a].rows - tables[b].rows);
    for (const [stage, axis] of axes.entries()) {
      const table = tables[axis];
      const [before, after] = [source.components * product(extents.slice(0, axis)), product(extents.slice(axis + 1))];
      const [from, { rows, columns }] = [values, table];
      extents[axis] = rows;
      key += ` ${axis}:${table.id}`;
      values = memo(this.stages, key, () => {
        const label = this.stageLabel(source, derivative, set, axes.slice(stage + 1));
        const [writer, buffer] = this.steps.producer(label, "", before * rows * after);
        const last = after === 1;
        writer.contract({
          extents: last ? [1, rows, before, 1, columns] : [before, rows, after, 1, columns],
          out: ref(buffer),
          outStrides: [rows * after, after, last ? rows : 1],
          a: this.steps.table(table),
          aStrides: [0, columns, 0, 1],
          b: from,
          bStrides: [columns * after, last ? columns : 1, 0, after],
        });
        return ref(buffer);
      });
    }
    return values;
  }
}
