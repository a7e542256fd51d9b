import { roundUp } from "../../base/collections.js";
import { defineTask, type Task } from "../../machine/thread.js";
import { sortByKey } from "../index-sort.js";
import { type Range, runOnce, type Workspace } from "../workspace.js";
import type { Csr } from "./csr.js";
import { type ElementMatrix, entriesOf } from "./element-matrix.js";

/** The arguments that the routines of assembly begin with. See there. */
type Links = [
  groups: Int32Array,
  unknowns: Int32Array,
  linkStart: Int32Array,
  links: Int32Array,
  size: number,
  seen: Int32Array[],
];

type Copies = readonly { readonly source: Float64Array; readonly target: Float64Array }[];

/** Fills each target from the start of its source. Most of the time goes on touching new memory, which threads can share. */
export const copyTask: Task<Copies> = defineTask("copy", (copies: Copies, thread) => () => {
  for (const { source, target } of copies) {
    const from = thread.from(target.length);
    target.set(source.subarray(from, thread.to(target.length)), from);
  }
});

/** The sum of a matrix's elements, with the diagonal entry first in each row. */
export class Assembly {
  /** Its columns and values are those that `fill` last wrote. */
  readonly csr: Csr;
  /** For each group, and then for their end, the integers that the routines read. */
  private readonly groups: number[][] = [];
  private readonly range: Range;
  /** Holds `links`, which only the first fill finds ready, since they take as much memory as the rows. */
  private readonly linkSpace: Workspace;
  private links?: Links;

  constructor(
    private readonly space: Workspace,
    private readonly matrix: ElementMatrix,
  ) {
    const { bank } = space;
    const { size, symmetric } = matrix;
    let [link, value] = [0, 0];
    for (const group of matrix.groups) {
      const entries = entriesOf(group.size, symmetric);
      this.groups.push([link, group.size, entries, group.lanes, value]);
      link += group.count * group.size;
      value += roundUp(group.count, group.lanes) * entries;
    }
    this.groups.push([link, 0, 0, 0, value]);
    this.range = { count: size, work: value };
    this.linkSpace = space.part();
    this.links = this.findLinks();
    const start = bank.ints(size + 1);
    space.once("countAssembledRows", this.range, ...this.links, start);
    space.routines.accumulateCounts(0, size, start);
    this.csr = { rows: size, columns: size, start, column: bank.ints(start[size]), value: bank.floats(start[size]) };
  }

  fill(): void {
    const { matrix, groups } = this;
    const { size, symmetric } = matrix;
    const { start, column, value } = this.csr;
    const links = this.links ?? this.findLinks();
    this.space.briefly((scratch) => {
      // The elements lie in other banks, where a routine on this one cannot read them.
      const entries = scratch.bank.floats(this.range.work, false);
      const copies = matrix.groups.map(({ values }, k) => ({
        source: values,
        target: entries.subarray(groups[k][4], groups[k + 1][4]),
      }));
      runOnce(scratch.team, this.range.work, copyTask, copies);
      const list = scratch.perThread(() => scratch.bank.ints(size + 1));
      const sums = scratch.perThread(() => scratch.bank.floats(size));
      scratch.once("fillAssembledRows", this.range, ...links, +symmetric, entries, start, column, value, list, sums);
    });
    this.links = undefined;
    this.linkSpace.bank.keepOnly(0);
  }

  private findLinks(): Links {
    const { linkSpace: space, matrix, groups } = this;
    const unknowns = space.bank.ints(groups.at(-1)![0], false);
    matrix.groups.forEach((group, k) =>
      unknowns.set(group.unknowns.subarray(0, group.count * group.size), groups[k][0]),
    );
    const { items, start } = sortByKey(space, unknowns, matrix.extendedSize);
    const seen = space.perThread(() => space.bank.ints(matrix.size));
    return [space.intsFrom(groups.flat()), unknowns, start, items, matrix.size, seen];
  }
}
