// Pointwise expressions in the loop IR: geometry, known fields and coordinates become loads from buffers.
import { memo, product, range } from "../../base/collections.js";
import { isIdentity } from "../symbolic/constants.js";
import type { Context } from "../context.js";
import { type Buffer, type Points, type Ref, ref } from "../ir/ir.js";
import type { Matrix } from "../algebra/matrix.js";
import type { Source } from "../symbolic/space.js";
import type { PointSet } from "../symbolic/point-sets.js";
import type { Derivative, Scalar } from "../symbolic/scalar.js";
import type { Steps } from "../ir/steps.js";

interface Shared {
  readonly buffer: Buffer;
  readonly stores: Points["stores"][number][];
  readonly loads: Map<Scalar, Scalar>;
  readonly inlined: Map<Scalar, Scalar>;
}

const SHARED_ABOUT = {
  data: "the data that are constant in the cell or on a facet, each by the piece that its flag picks",
  map: "the coefficient of each product of reference coordinates in the map to the cell",
  cell: "the inverse K of the Jacobian, and its determinant",
  facets: "the outward normals n of the facets, and their measures ds",
  size: "the longest distance between two corners",
  position: "the positions",
};

export class PointLowering {
  private readonly shared = new Map<string, Shared>();
  private readonly resolved = new Map<PointSet | undefined, Map<Scalar, Scalar>>();
  private readonly stages = new Map<string, Ref>();

  constructor(
    private readonly context: Context,
    private readonly steps: Steps,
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
      return scalars.load(this.steps.table(column).buffer, 0, true, `xi${node.axis}`);
    }
    if (node.op === "sample") {
      const { buffer, offset } = this.sampled(node.source, node.derivative, set!);
      return scalars.load(buffer, offset + node.component * set!.count, true);
    }
    if (node.op !== "named" || !node.sharing || (affine && node.sharing === "position")) return undefined;
    const kind = node.varies && set!.site > 0 && node.sharing === "cell" ? "facets" : node.sharing;
    const group = `${{ data: "data", map: "map", cell: "geometry", facets: "normals", size: "size", position: "points" }[kind]} ${node.varies ? set!.name : ""}`;
    return group === inside ? undefined : this.share(node, group, SHARED_ABOUT[kind], node.varies ? set : undefined);
  }

  /** Adds a quantity to the one step that computes its group. */
  private share(node: Scalar & { op: "named" }, group: string, about: string, set?: PointSet): Scalar {
    const { scalars } = this.context;
    const count = set?.count ?? 1;
    const { buffer, stores, loads, inlined } = memo(this.shared, group, () => {
      const [writer, buffer] = this.steps.producer(group, set ? `${about}, at ${count} points` : about, 0);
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

  /** A derivative of known functions at the points, by sum factorisation: one axis at a time, across a facet first. */
  private sampled(source: Source, derivative: Derivative, set: PointSet): Ref {
    const tables = this.context.pointSets.tables(source.space, set, derivative);
    const extents = tables.map(({ columns }) => columns);
    let values = this.vectorOf(this.context.matrices.coefficientsOf(source));
    let key = `${source.id}`;
    for (const axis of range(tables.length).sort((a, b) => tables[a].rows - tables[b].rows)) {
      const table = tables[axis];
      if (isIdentity(table)) continue;
      const [before, after] = [source.components * product(extents.slice(0, axis)), product(extents.slice(axis + 1))];
      const [from, { rows, columns }] = [values, table];
      extents[axis] = rows;
      key += ` ${axis}:${table.id}`;
      values = memo(this.stages, key, () => {
        const name = this.context.matrices.names.get(this.context.matrices.coefficientsOf(source)) ?? "field";
        const [writer, buffer] = this.steps.producer(`${name} values`, "", before * rows * after);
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
