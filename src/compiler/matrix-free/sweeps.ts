// Sum factorisation: from a field's coefficients to values at points, one axis at a time, and back by the transposes.
import { memo, product, range } from "../../base/collections.js";
import { type Buffer, type Points, type Ref, ref } from "../ir/ir.js";
import type { StepWriter } from "../ir/steps.js";
import type { Constant } from "../symbolic/constants.js";
import { timesVector } from "./line.js";

export const INPUT: Buffer = { name: "input", kind: "input", length: 0 };
export const FACTORS: Buffer = { name: "factors", kind: "factors", length: 0 };
export const OUTPUT: Buffer = { name: "out", kind: "out", length: 0 };

export const shifted = ({ buffer, offset }: Ref, by: number): Ref => ref(buffer, offset + by);

/** A table along one axis. */
export interface Sweep {
  readonly axis: number;
  readonly table: Constant;
}

/** An array with the components first, and then these extents. */
export interface Grid {
  readonly at: Ref;
  readonly components: number;
  readonly extents: readonly number[];
}

/** Beyond this many entries a table's straight-line code takes too long to compile. */
const LONGEST_LINE = 200;

function lineOf(writer: StepWriter, table: Constant, stride: number, add: boolean): Points {
  const { scalars: s } = writer.steps;
  const vector = range(table.columns).map((k) => s.named("entry", s.load(INPUT, k * stride)));
  const stores = timesVector(s, table, vector).map((value, i) => ({
    to: ref(OUTPUT, i * stride),
    value: add ? s.plus(s.load(OUTPUT, i * stride), value) : value,
  }));
  return { kind: "points", count: 1, stores };
}

/** A table's rows and columns in a block on its diagonal. */
type Block = readonly [firstRow: number, rows: number, firstColumn: number, columns: number];

/** Two blocks, if all entries lie in those, or else the whole. */
function blocksOf({ rows, columns, values }: Constant): Block[] {
  const [first, end] = [0, 1].map((last) =>
    range(rows).map((i) => {
      const row = values.subarray(i * columns, (i + 1) * columns);
      return last ? row.findLastIndex((value) => value !== 0) + 1 : row.findIndex((value) => value !== 0);
    }),
  );
  const widthAbove = (row: number): number => Math.max(0, ...end.slice(0, row));
  const cuts = range(rows).filter(
    (row) => widthAbove(row) > 0 && first.slice(row).every((column) => column >= widthAbove(row)),
  );
  if (cuts.length !== 1) return [[0, rows, 0, columns]];
  const [[row], width] = [cuts, widthAbove(cuts[0])];
  return [
    [0, row, 0, width],
    [row, rows - row, width, columns - width],
  ];
}

function sweep(writer: StepWriter, { axis, table }: Sweep, from: Grid, to: Ref, add: boolean): void {
  const before = from.components * product(from.extents.slice(0, axis));
  const after = product(from.extents.slice(axis + 1));
  const last = after === 1;
  const short = from.extents.length > 1 && table.values.length <= LONGEST_LINE;
  const blocks: Block[] = short ? [[0, table.rows, 0, table.columns]] : blocksOf(table);
  for (const [firstRow, rows, firstColumn, columns] of blocks) {
    writer.push({
      kind: "contract",
      extents: last ? [1, rows, before, 1, columns] : [before, rows, after, 1, columns],
      out: shifted(to, firstRow * after),
      outStrides: [table.rows * after, after, last ? table.rows : 1],
      a: shifted(writer.steps.table(table), firstRow * table.columns + firstColumn),
      aStrides: [0, table.columns, 0, 1],
      b: shifted(from.at, firstColumn * after),
      bStrides: [table.columns * after, last ? table.columns : 1, 0, after],
      scale: writer.steps.scalars.one,
      add,
      lower: false,
      line: short ? lineOf(writer, table, after, add) : undefined,
    });
  }
}

interface Branch extends Grid {
  readonly parent?: { readonly branch: Branch; readonly sweep: Sweep };
  /** Whether something has been written there. */
  filled: boolean;
}

/** Paths of sweeps from one field's coefficients. Those that start alike share that work. */
export class SweepTree {
  private readonly branches = new Map<string, Branch>();
  private readonly root: Branch;

  constructor(
    private readonly writer: StepWriter,
    coefficients: Grid,
  ) {
    this.root = { ...coefficients, filled: true };
  }

  /** Computes the values at the end of a path. */
  read(path: readonly Sweep[]): Ref {
    const branch = this.branchAt(path);
    if (branch.filled) return branch.at;
    this.write(path, branch.at);
    branch.filled = true;
    return branch.at;
  }

  /** The same, into a given place. */
  write(path: readonly Sweep[], to: Ref): void {
    const before = path.slice(0, -1);
    this.read(before);
    sweep(this.writer, path.at(-1)!, this.branchAt(before), to, false);
  }

  /** Where to write the values at the end of a path, for `addUp`. */
  place(path: readonly Sweep[]): Ref {
    const branch = this.branchAt(path);
    branch.filled = true;
    return branch.at;
  }

  /** Adds to the coefficients the transpose of each path, applied to what was placed at its end. */
  addUp(): void {
    const { constants } = this.writer.steps;
    for (const branch of [...this.branches.values()].reverse()) {
      const { branch: parent, sweep: own } = branch.parent!;
      sweep(this.writer, { ...own, table: constants.transpose(own.table) }, branch, parent.at, parent.filled);
      parent.filled = true;
    }
  }

  private branchAt(path: readonly Sweep[]): Branch {
    if (path.length === 0) return this.root;
    const parent = this.branchAt(path.slice(0, -1));
    return memo(this.branches, path.map(({ axis, table }) => `${axis}:${table.id}`).join(), () => {
      const own = path.at(-1)!;
      const { components } = parent;
      const extents = parent.extents.with(own.axis, own.table.rows);
      const at = this.writer.temporary(components * product(extents));
      return { at, components, extents, parent: { branch: parent, sweep: own }, filled: false };
    });
  }
}

/** One sweep for each axis, with those that shrink the array most coming first. */
export function pathThrough(tables: readonly Constant[]): Sweep[] {
  return tables.map((table, axis) => ({ axis, table })).sort((a, b) => a.table.rows - b.table.rows);
}
