import { roundUp } from "../../base/collections.js";
import { inNode } from "../../machine/platform.js";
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
  /** Whether a routine on this bank can read the elements where they lie. */
  private readonly isBeside: boolean;
  /** Holds `links`, which only the first fill finds ready, since they take as much memory as the rows. */
  private readonly linkSpace: Workspace;
  private links?: Links;

  constructor(
    private readonly space: Workspace,
    private readonly matrix: ElementMatrix,
  ) {
    const { bank } = space;
    const { size, symmetric } = matrix;
    const { id, memory } = space.handle;
    this.isBeside = inNode && memory !== undefined && matrix.groups.every((group) => group.bank.id === id);
    let [link, value] = [0, 0];
    for (const group of matrix.groups) {
      const entries = entriesOf(group.size, symmetric);
      this.groups.push([link, group.size, entries, group.lanes, this.isBeside ? group.values.byteOffset / 8 : value]);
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
    const { size, symmetric } = this.matrix;
    const { start, column, value } = this.csr;
    const links = this.links ?? this.findLinks();
    this.space.briefly((scratch) => {
      const entries = this.isBeside
        ? new Float64Array(scratch.handle.memory!.buffer, 0, 0)
        : this.copyOfValues(scratch);
      const list = scratch.scratchPerThread(() => scratch.bank.ints(size + 1));
      const sums = scratch.scratchPerThread(() => scratch.bank.floats(size));
      scratch.once("fillAssembledRows", this.range, ...links, +symmetric, entries, start, column, value, list, sums);
    });
    this.links = undefined;
    this.linkSpace.bank.keepOnly(0);
  }

  private copyOfValues({ bank, team }: Workspace): Float64Array {
    const { matrix, groups, range } = this;
    const entries = bank.floats(range.work, false);
    const copies = matrix.groups.map(({ values }, k) => ({
      source: values,
      target: entries.subarray(groups[k][4], groups[k + 1][4]),
    }));
    runOnce(team, range.work, copyTask, copies);
    return entries;
  }

  private findLinks(): Links {
    const { linkSpace: space, matrix, groups } = this;
    const unknowns = space.bank.ints(groups.at(-1)![0], false);
    matrix.groups.forEach((group, k) =>
      unknowns.set(group.unknowns.subarray(0, group.count * group.size), groups[k][0]),
    );
    const { items, start } = sortByKey(space, unknowns, matrix.extendedSize);
    const seen = space.scratchPerThread(() => space.bank.ints(matrix.size));
    return [space.intsFrom(groups.flat()), unknowns, start, items, matrix.size, seen];
  }
}
