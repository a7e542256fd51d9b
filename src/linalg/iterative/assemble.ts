import { defineTask, type Task } from "../../machine/thread.js";
import { type ElementMatrix, entriesOf } from "../element-matrix.js";
import type { Csr } from "./csr.js";
import { type Elements, elementsOf, entryIndex, storedEntries } from "./elements.js";
import { runOnce, type Workspace } from "./workspace.js";

/**
 * The rows of all elements, numbered from 1 group by group, and chained by the unknown that they belong to.
 * Each thread chains and sums the rows of its own unknowns.
 */
interface Chains {
  readonly size: number;
  readonly symmetric: boolean;
  readonly groups: readonly Elements[];
  readonly groupStart: Int32Array;
  readonly head: Int32Array;
  readonly next: Int32Array;
}

interface AssemblyContext {
  readonly chains: Chains;
  readonly start: Int32Array;
  /** Absent while the rows are only counted. */
  readonly column?: Int32Array;
  readonly value?: Float64Array;
}

function chainRows(
  { head, next }: Chains,
  { count, size, unknowns }: Elements,
  base: number,
  from: number,
  to: number,
): void {
  for (let k = 0; k < count * size; k++) {
    const unknown = unknowns[k];
    if (unknown < from || unknown >= to) continue;
    next[base + k] = head[unknown];
    head[unknown] = base + k;
  }
}

function groupOf(groupStart: Int32Array, link: number): number {
  let low = 0;
  for (let high = groupStart.length - 1; high - low > 1;) {
    const middle = (low + high) >> 1;
    if (groupStart[middle] <= link) low = middle;
    else high = middle;
  }
  return low;
}

function countRow({ size: limit, groups, groupStart, head, next }: Chains, row: number, seen: Int32Array): number {
  let length = 1;
  seen[row] = row + 1;
  for (let link = head[row]; link > 0; link = next[link]) {
    const group = groupOf(groupStart, link);
    const { size, unknowns } = groups[group];
    const first = link - groupStart[group] - ((link - groupStart[group]) % size);
    for (let k = first; k < first + size; k++) {
      const j = unknowns[k];
      if (j >= limit) continue;
      length += +(seen[j] !== row + 1);
      seen[j] = row + 1;
    }
  }
  return length;
}

/** `placeOf` holds one more than the place where each column was last put. */
function fillRow(
  chains: Chains,
  row: number,
  start: number,
  column: Int32Array,
  value: Float64Array,
  placeOf: Int32Array,
): void {
  const { size: limit, symmetric, groups, groupStart, head, next } = chains;
  let end = start + 1;
  column[start] = row;
  placeOf[row] = end;
  for (let link = head[row]; link > 0; link = next[link]) {
    const group = groupOf(groupStart, link);
    const { size, lanes, unknowns, values } = groups[group];
    const element = ((link - groupStart[group]) / size) | 0;
    const i = link - groupStart[group] - element * size;
    const lane = element & (lanes - 1);
    const first = (element - lane) * entriesOf(size, symmetric) + lane;
    for (let k = 0; k < size; k++) {
      const j = unknowns[element * size + k];
      if (j >= limit) continue;
      if (placeOf[j] <= start) {
        column[end] = j;
        placeOf[j] = ++end;
      }
      value[placeOf[j] - 1] += values[first + entryIndex(i, k, size, symmetric) * lanes];
    }
  }
}

export const assemblyTask: Task<AssemblyContext> = defineTask(
  "assemble rows",
  (context: AssemblyContext, thread) => () => {
    const { chains, start, column, value } = context;
    const [from, to] = [thread.from(chains.size), thread.to(chains.size)];
    const marks = new Int32Array(chains.size);
    if (column && value) {
      for (let row = from; row < to; row++) fillRow(chains, row, start[row], column, value, marks);
      return;
    }
    chains.groups.forEach((group, index) => chainRows(chains, group, chains.groupStart[index], from, to));
    for (let row = from; row < to; row++) start[row + 1] = countRow(chains, row, marks);
  },
);

/** The sum of the elements, with the diagonal entry first in each row. */
export function assemble(space: Workspace, matrix: ElementMatrix): Csr {
  const { team, bank } = space;
  const { size, symmetric } = matrix;
  const groups = elementsOf(matrix);
  const groupStart = new Int32Array(groups.length + 1).fill(1);
  groups.forEach((group, index) => (groupStart[index + 1] = groupStart[index] + group.count * group.size));
  const chains = {
    size,
    symmetric,
    groups,
    groupStart,
    head: team.ints(size),
    next: team.ints(groupStart[groups.length]),
  };
  const start = bank.ints(size + 1);
  runOnce(team, storedEntries(matrix), assemblyTask, { chains, start });
  space.routines.accumulateCounts(0, size, start);
  const [column, value] = [bank.ints(start[size]), bank.floats(start[size])];
  runOnce(team, storedEntries(matrix), assemblyTask, { chains, start, column, value });
  return { rows: size, columns: size, start, column, value };
}
