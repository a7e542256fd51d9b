import { range } from "../../base/collections.js";
import type { Communicator } from "../../machine/communicator.js";
import type { Team } from "../../machine/team.js";
import { defineTask, type Task } from "../../machine/thread.js";
import { type ElementGroup, type ElementMatrix, entriesOf } from "./element-matrix.js";
import type { Csr } from "./csr.js";
import { ElementProjection } from "./element-projection.js";
import { type Elements, elementsOf, storedEntries } from "./elements.js";
import type { FactoredMatrix, FactoredSource } from "./factored.js";
import type { CoarseLevel } from "./operator.js";
import { runOnce } from "../workspace.js";

interface GalerkinContext {
  readonly p: Csr;
  readonly longestRow: number;
  readonly symmetric: boolean;
  /** The elements, whose values are in `source`. */
  readonly patterns: readonly Omit<Elements, "lanes" | "values">[];
  /** For each thread and group, the most coarse unknowns that one element has. */
  readonly widths: Int32Array;
  /** Both are absent while the widths are found. */
  readonly targets?: readonly Elements[];
  readonly source?: { readonly groups: readonly Elements[]; readonly parts?: Omit<FactoredMatrix, "kept"> };
}

export const galerkinTask: Task<GalerkinContext> = defineTask(
  "project elements",
  (context: GalerkinContext, thread) => () => {
    const { p, symmetric, patterns, widths, targets, source } = context;
    const largest = patterns.reduce((most, { size }) => Math.max(most, size), 0);
    const local = new ElementProjection(p, symmetric, largest, context.longestRow);
    const addParts = ({ blocksOf, frontsOf, downdates }: Omit<FactoredMatrix, "kept">, whole: number): void => {
      for (let k = blocksOf.start[whole]; k < blocksOf.start[whole + 1]; k += 2) {
        const group = source!.groups[blocksOf.items[k]];
        local.select(group.unknowns, blocksOf.items[k + 1] * group.size, group.size);
        local.addElement(group, blocksOf.items[k + 1]);
      }
      for (let k = frontsOf.start[whole]; k < frontsOf.start[whole + 1]; k += 2)
        local.subtractFront(downdates[frontsOf.items[k]], frontsOf.items[k + 1]);
    };
    let before = 0;
    const visit = (index: number, element: number): void => {
      const { size, unknowns } = patterns[index];
      local.begin(unknowns, element * size, size);
      if (!targets) {
        const at = thread.index * patterns.length + index;
        if (local.columns > widths[at]) widths[at] = local.columns;
        return;
      }
      local.clear();
      if (source!.parts) addParts(source!.parts, before + element);
      else local.addElement(source!.groups[index], element);
      local.write(targets[index], element);
    };
    patterns.forEach(({ count }, index) => {
      // The threads take turns at the first part, so that groups of one element are spread too.
      const part = (thread.index + index) % thread.count;
      const end = Math.floor((count * (part + 1)) / thread.count);
      for (let element = Math.floor((count * part) / thread.count); element < end; element++) visit(index, element);
      before += count;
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
export function project(team: Team, matrix: ElementMatrix, p: Csr, factored: FactoredSource): CoarseLevel {
  const { symmetric } = matrix;
  const patterns = matrix.groups.map(({ count, size, unknowns }) => ({ count, size, unknowns }));
  const widths = team.ints(team.threads * patterns.length);
  const context = { p, longestRow: longestRowOf(p), symmetric, patterns, widths };
  runOnce(team, storedEntries(matrix), galerkinTask, context);
  const targets = matrix.groups.map(({ count, centres }, index) => {
    let size = 0;
    for (let at = index; at < widths.length; at += patterns.length) size = Math.max(size, widths[at]);
    return newGroup(team, symmetric, count, size, centres);
  });
  const filling = { ...context, targets: elementsOf({ ...matrix, groups: targets }) };
  const refill = (): void => {
    const { kept, ...parts } = factored() ?? {};
    const source = kept ? { groups: elementsOf(kept), parts: parts as FactoredMatrix } : { groups: elementsOf(matrix) };
    runOnce(team, storedEntries(matrix), galerkinTask, { ...filling, source });
  };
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
