import { range } from "../../base/collections.js";
import type { BankHandle } from "../../machine/bank.js";
import type { Communicator } from "../../machine/communicator.js";
import type { Team } from "../../machine/team.js";
import { defineTask, type Task } from "../../machine/thread.js";
import { routinesAcross } from "../dispatch.js";
import { PROJECTION_HEAD } from "../routines/element-projection.js";
import { inPieces, runOnce, type Workspace } from "../workspace.js";
import type { Csr } from "./csr.js";
import { type ElementGroup, type ElementMatrix, entriesOf } from "./element-matrix.js";
import { type BankedElements, elementsOf, storedEntries } from "./elements.js";
import type { FactoredMatrix, FactoredSource } from "./factored.js";
import type { CoarseLevel } from "./operator.js";

/** Where the elements' values are, and where their projections go. */
interface Filling {
  readonly targets: readonly BankedElements[];
  readonly groups: readonly BankedElements[];
  /** With these, the `groups` are kept blocks. */
  readonly parts?: Omit<FactoredMatrix, "kept">;
  /** For each thread. */
  readonly sums: readonly Float64Array[];
}

interface GalerkinContext {
  /** All that the routines reach into. */
  readonly banks: readonly [BankHandle, ...BankHandle[]];
  readonly p: Csr;
  readonly patterns: readonly Pick<ElementGroup, "count" | "size" | "unknowns">[];
  /** For each thread: see routines/element-projection.ts. */
  readonly tables: readonly Int32Array[];
  /** For each thread and group, the most coarse unknowns that one element has. */
  readonly widths: Int32Array;
  /** Absent while the widths are found. */
  readonly filling?: Filling;
}

export const galerkinTask: Task<GalerkinContext> = defineTask(
  "project elements",
  (context: GalerkinContext, thread) => {
    const { patterns, widths, filling } = context;
    const { start, column, value } = context.p;
    const routines = routinesAcross(...context.banks);
    const table = context.tables[thread.index];
    const measure = (index: number, from: number, to: number): void => {
      const { size, unknowns } = patterns[index];
      const at = thread.index * patterns.length + index;
      widths[at] = Math.max(widths[at], routines.widestProjection(from, to, size, unknowns, start, column, table));
    };
    const addParts = ({ groups, parts }: Filling, whole: number, sums: Float64Array): void => {
      const { blocksOf, frontsOf, downdates } = parts!;
      for (let k = blocksOf.start[whole]; k < blocksOf.start[whole + 1]; k += 2) {
        const { size, lanes, unknowns, values } = groups[blocksOf.items[k]];
        routines.addProjectedElement(
          blocksOf.items[k + 1],
          size,
          lanes,
          unknowns,
          values,
          start,
          column,
          value,
          table,
          sums,
        );
      }
      for (let k = frontsOf.start[whole]; k < frontsOf.start[whole + 1]; k += 2) {
        const { fronts, rows, values } = downdates[frontsOf.items[k]];
        routines.subtractProjectedFront(frontsOf.items[k + 1], fronts, rows, values, start, column, value, table, sums);
      }
    };
    let before = 0;
    const fill = (index: number, from: number, to: number): void => {
      const { size, unknowns } = patterns[index];
      const sums = filling!.sums[thread.index];
      const target = filling!.targets[index];
      const coarse = [target.size, target.unknowns, target.values] as const;
      if (!filling!.parts) {
        const { lanes, values } = filling!.groups[index];
        return routines.projectElements(
          from,
          to,
          size,
          lanes,
          unknowns,
          values,
          start,
          column,
          value,
          table,
          sums,
          ...coarse,
        );
      }
      for (let element = from; element < to; element++) {
        routines.beginProjection(element, size, unknowns, start, column, table, sums);
        addParts(filling!, before + element, sums);
        routines.writeProjection(element, ...coarse, table, sums);
      }
    };
    return () =>
      patterns.forEach(({ count, size }, index) => {
        // The threads take turns at the first part, so that groups of one element are spread too.
        const part = (thread.index + index) % thread.count;
        const [first, end] = [part, part + 1].map((cut) => Math.floor((count * cut) / thread.count));
        inPieces(first, end, size * size, (from, to) => (filling ? fill : measure)(index, from, to));
        before += count;
      });
  },
);

function newGroup(
  team: Team,
  symmetric: boolean,
  count: number,
  size: number,
  centres: ElementGroup["centres"],
): ElementGroup {
  const length = count * entriesOf(size, symmetric);
  const bank = team.bankFor(8 * length + 4 * count * size);
  const unknowns = bank.ints(count * size);
  return { bank: bank.handle, count, size, lanes: 1, unknowns, values: bank.floats(length), centres };
}

function withGroups({ symmetric, dim }: ElementMatrix, size: number, groups: ElementGroup[]): ElementMatrix {
  const largest = groups.reduce((most, group) => Math.max(most, group.size), 0);
  return { size, extendedSize: size + largest, symmetric, dim, groups: groups.filter((group) => group.size > 0) };
}

/** P' A P for this rank's elements, element by element. `p` lies in `space`. */
export function project(space: Workspace, matrix: ElementMatrix, p: Csr, factored: FactoredSource): CoarseLevel {
  const { team } = space;
  const { symmetric } = matrix;
  const patterns = matrix.groups.map(({ count, size, unknowns }) => ({ count, size, unknowns }));
  const largest = patterns.reduce((most, { size }) => Math.max(most, size), 0);
  const room = largest * Math.max(1, space.routines.longestRow(p.rows, p.start));
  const widths = team.ints(team.threads * patterns.length);
  const run = ({ bank }: Workspace, others: readonly { bank: BankHandle }[], filling?: Filling): void => {
    const tables = space.perThread(() => bank.ints(PROJECTION_HEAD + p.columns + 3 * room));
    for (const table of tables) table.set([p.rows, p.columns, +symmetric, room]);
    const handles = new Map([...matrix.groups, ...others].map(({ bank }) => [bank.id, bank]));
    const banks = [space.handle, ...handles.values()] as const;
    runOnce(team, storedEntries(matrix), galerkinTask, { banks, p, patterns, tables, widths, filling });
  };
  space.briefly((scratch) => run(scratch, []));
  const coarse = matrix.groups.map(({ count, centres }, index) => {
    let size = 0;
    for (let at = index; at < widths.length; at += patterns.length) size = Math.max(size, widths[at]);
    return newGroup(team, symmetric, count, size, centres);
  });
  const widest = widths.reduce((most, width) => Math.max(most, width), 0);
  const targets = elementsOf({ ...matrix, groups: coarse });
  const refill = (): void =>
    space.briefly((scratch) => {
      const { kept, ...rest } = factored() ?? {};
      const parts = kept && (rest as Filling["parts"]);
      const downdates = parts?.downdates ?? [];
      const groups = elementsOf(kept ?? matrix);
      const depth = Math.max(0, ...downdates.map(({ mostColumns }) => mostColumns));
      const sums = space.perThread(() => scratch.bank.floats(widest * (widest + depth) + 4 * largest + 8, false));
      run(scratch, [...targets, ...groups, ...downdates], { targets, groups, parts, sums });
    });
  refill();
  return { matrix: withGroups(matrix, p.columns, coarse), refill };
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
      const centres = new Float64Array(count * dim);
      return newGroup(team, symmetric, count, shape[2 * k + 1], () => centres);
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
  gather<Float64Array>(Float64Array, (group) => group.centres().subarray(0, group.count * dim));
  gatherValues();
  const refill = (): void => {
    own.refill();
    gatherValues();
  };
  return { matrix: withGroups(own.matrix, size, groupsByRank.flat()), refill };
}
