import { range } from "../../base/collections.js";
import type { Communicator } from "../../machine/communicator.js";
import type { Team } from "../../machine/team.js";
import { defineTask, type Task } from "../../machine/thread.js";
import { type ElementGroup, type ElementMatrix, entriesOf } from "./element-matrix.js";
import type { Csr } from "./csr.js";
import { type Elements, elementsOf, entryIndex, storedEntries } from "./elements.js";
import type { CoarseLevel } from "./operator.js";
import { runOnce } from "../workspace.js";

/** The part of a prolongation that one element sees. */
class ElementProlongation {
  /** The element's coarse unknowns. */
  readonly coarse: Int32Array;
  /** Its rows that are not empty, and their entries. */
  private readonly row: Int32Array;
  private readonly start: Int32Array;
  private readonly column: Int32Array;
  private readonly value: Float64Array;
  private readonly localOf: Int32Array;
  private readonly product: Float64Array;
  private rows = 0;
  columns = 0;

  constructor(
    private readonly p: Csr,
    largestElement: number,
    longestRow: number,
  ) {
    const entries = largestElement * longestRow;
    this.coarse = new Int32Array(entries);
    this.row = new Int32Array(largestElement);
    this.start = new Int32Array(largestElement + 1);
    this.column = new Int32Array(entries);
    this.value = new Float64Array(entries);
    this.localOf = new Int32Array(p.columns);
    this.product = new Float64Array(entries);
  }

  select({ size, unknowns }: Elements, element: number): void {
    const { p, coarse, localOf } = this;
    let [rows, columns, entries] = [0, 0, 0];
    for (let i = 0; i < size; i++) {
      const unknown = unknowns[element * size + i];
      if (unknown >= p.rows || p.start[unknown] === p.start[unknown + 1]) continue;
      for (let k = p.start[unknown]; k < p.start[unknown + 1]; k++) {
        const j = p.column[k];
        if (localOf[j] >= columns || coarse[localOf[j]] !== j) {
          localOf[j] = columns;
          coarse[columns++] = j;
        }
        this.column[entries] = localOf[j];
        this.value[entries++] = p.value[k];
      }
      this.row[rows++] = i;
      this.start[rows] = entries;
    }
    this.rows = rows;
    this.columns = columns;
  }

  /** Writes P' A P to the same element of `target`, whose elements stand one after the other. */
  project(source: Elements, target: Elements, element: number, symmetric: boolean): void {
    const { rows, columns, row, start, column, value, product } = this;
    const { size, lanes, values } = source;
    const lane = element & (lanes - 1);
    const first = (element - lane) * entriesOf(size, symmetric) + lane;
    const targetEntries = entriesOf(target.size, symmetric);
    const targetFirst = element * targetEntries;
    for (let k = 0; k < targetEntries; k++) target.values[targetFirst + k] = 0;
    for (let a = 0; a < rows; a++) {
      for (let j = 0; j < columns; j++) product[j] = 0;
      for (let b = 0; b < rows; b++) {
        const entry = values[first + entryIndex(row[a], row[b], size, symmetric) * lanes];
        for (let k = start[b]; k < start[b + 1]; k++) product[column[k]] += entry * value[k];
      }
      for (let k = start[a]; k < start[a + 1]; k++) {
        const i = column[k];
        const at = targetFirst + entryIndex(i, 0, target.size, symmetric);
        const length = symmetric ? i + 1 : columns;
        for (let j = 0; j < length; j++) target.values[at + j] += value[k] * product[j];
      }
    }
  }
}

interface GalerkinContext {
  readonly p: Csr;
  readonly longestRow: number;
  readonly symmetric: boolean;
  readonly groups: readonly Elements[];
  /** For each thread and group, the most coarse unknowns that one element has. */
  readonly widths: Int32Array;
  /** Absent while the widths are found. */
  readonly targets?: readonly Elements[];
}

export const galerkinTask: Task<GalerkinContext> = defineTask(
  "project elements",
  (context: GalerkinContext, thread) => () => {
    const { p, symmetric, groups, widths, targets } = context;
    const largest = groups.reduce((most, { size }) => Math.max(most, size), 0);
    const local = new ElementProlongation(p, largest, context.longestRow);
    const visit = (index: number, element: number): void => {
      local.select(groups[index], element);
      if (!targets) {
        const at = thread.index * groups.length + index;
        if (local.columns > widths[at]) widths[at] = local.columns;
        return;
      }
      const { size, unknowns } = targets[index];
      // Spare places name fixed values, which are no part of the system.
      for (let i = 0; i < size; i++) unknowns[element * size + i] = i < local.columns ? local.coarse[i] : p.columns + i;
      local.project(groups[index], targets[index], element, symmetric);
    };
    groups.forEach(({ count }, index) => {
      // The threads take turns at the first part, so that groups of one element are spread too.
      const part = (thread.index + index) % thread.count;
      const end = Math.floor((count * (part + 1)) / thread.count);
      for (let element = Math.floor((count * part) / thread.count); element < end; element++) visit(index, element);
    });
  },
);

function newGroup(team: Team, symmetric: boolean, count: number, size: number, centres: Float64Array): ElementGroup {
  const length = count * entriesOf(size, symmetric);
  const bank = team.bankFor(8 * length + 4 * count * size);
  const unknowns = bank.ints(count * size);
  return { bank: bank.handle, count, size, lanes: 1, unknowns, values: bank.floats(length), centres };
}

function withGroups({ symmetric, dim }: ElementMatrix, size: number, groups: ElementGroup[]): ElementMatrix {
  const largest = groups.reduce((most, group) => Math.max(most, group.size), 0);
  return { size, extendedSize: size + largest, symmetric, dim, groups: groups.filter((group) => group.size > 0) };
}

function longestRowOf({ rows, start }: Csr): number {
  let longest = 0;
  for (let i = 0; i < rows; i++) longest = Math.max(longest, start[i + 1] - start[i]);
  return longest;
}

/** P' A P for this rank's elements, element by element. All threads must see `p`. */
export function project(team: Team, matrix: ElementMatrix, p: Csr): CoarseLevel {
  const { symmetric } = matrix;
  const groups = elementsOf(matrix);
  const widths = team.ints(team.threads * groups.length);
  const context = { p, longestRow: longestRowOf(p), symmetric, groups, widths };
  runOnce(team, storedEntries(matrix), galerkinTask, context);
  const targets = matrix.groups.map(({ count, centres }, index) => {
    let size = 0;
    for (let at = index; at < widths.length; at += groups.length) size = Math.max(size, widths[at]);
    return newGroup(team, symmetric, count, size, centres);
  });
  const filling = { ...context, targets: elementsOf({ ...matrix, groups: targets }) };
  const refill = (): void => runOnce(team, storedEntries(matrix), galerkinTask, filling);
  refill();
  return { matrix: withGroups(matrix, p.columns, targets), refill };
}

function joined<T extends Float64Array | Int32Array>(parts: T[], Kind: new (length: number) => T): T {
  const whole = new Kind(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** Writes each rank's array in turn across these targets. */
function spread<T extends Float64Array | Int32Array>(byRank: T[], targets: T[][]): void {
  byRank.forEach((whole, rank) => {
    let at = 0;
    for (const target of targets[rank]) {
      target.set(whole.subarray(at, at + target.length));
      at += target.length;
    }
  });
}

/** The elements of all ranks. It is collective, and so is its `refill`. */
export function gatherLevel(team: Team, own: CoarseLevel, communicator: Communicator): CoarseLevel {
  if (communicator.size === 1) return own;
  const { groups, symmetric, dim, size } = own.matrix;
  const shapes = communicator.gather(Int32Array.from(groups.flatMap((group) => [group.count, group.size])));
  const groupsByRank = shapes.map((shape) =>
    range(shape.length / 2).map((k) => {
      const count = shape[2 * k];
      return newGroup(team, symmetric, count, shape[2 * k + 1], new Float64Array(count * dim));
    }),
  );
  const gather = <T extends Float64Array | Int32Array>(
    Kind: new (length: number) => T,
    arrayOf: (group: ElementGroup) => T,
  ): void => {
    const targets = groupsByRank.map((theirs) => theirs.map(arrayOf));
    spread(communicator.gather(joined(groups.map(arrayOf), Kind)), targets);
  };
  const gatherValues = (): void => gather<Float64Array>(Float64Array, (group) => group.values);
  gather<Int32Array>(Int32Array, (group) => group.unknowns);
  gather<Float64Array>(Float64Array, (group) => group.centres.subarray(0, group.count * dim));
  gatherValues();
  const refill = (): void => {
    own.refill();
    gatherValues();
  };
  return { matrix: withGroups(own.matrix, size, groupsByRank.flat()), refill };
}
