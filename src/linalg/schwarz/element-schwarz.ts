// Additive Schwarz with each element's unknowns as a subdomain. Where two blocks meet in one element at most, the
// subdomain's matrix is the element's own with the assembled diagonal blocks put in. So it needs no index work and no
// overlap between ranks, and like subdomains are solved side by side in the lanes.
import { sum } from "../../base/collections.js";
import type { BankHandle } from "../../machine/bank.js";
import { defineTask, type Task } from "../../machine/thread.js";
import { routinesFor } from "../dispatch.js";
import type { DiagonalBlocks } from "../operator/diagonal-blocks.js";
import { entriesOf } from "../operator/element-matrix.js";
import { type Elements, elementsOf, storedEntries } from "../operator/elements.js";
import type { Operator } from "../operator/operator.js";
import { type Fill, LEAST_SCALE } from "../precondition/approximation.js";
import { elementFactorLength } from "../routines/element-schwarz.js";
import { PANEL_ROWS } from "../routines/lane-ldl.js";
import { type Range, runOnce, type Workspace } from "../workspace.js";
import { assembledBlocks } from "./blocks.js";
import { FACTOR_SHARE } from "./schwarz.js";
import { threadSums } from "./thread-sums.js";

/** A group's factors, as routines/element-schwarz.ts has them. */
interface GroupFactors {
  readonly group: Elements;
  readonly runs: number;
  /** Like the group's, but fixed values and spare lanes name a free unknown, which they leave as it is. */
  readonly unknowns: Int32Array;
  readonly factors: Float32Array;
  readonly units: Float64Array;
}

interface FactorContext {
  readonly bank: BankHandle;
  readonly groups: readonly GroupFactors[];
  readonly blocks: DiagonalBlocks;
  /** For each thread. */
  readonly scratch: readonly { readonly matrix: Float64Array; readonly unknowns: Int32Array }[];
  /** Set to 1 by a pivot that is not positive. */
  readonly failed: Int32Array;
}

/** Copies an element's unknowns to `target`, `shift` places on, with the lowest in place of any that is fixed. */
function nameFree(own: Int32Array, at: number, size: number, free: number, target: Int32Array, shift: number): void {
  let lowest = free - 1;
  for (let i = at; i < at + size; i++) lowest = Math.min(lowest, own[i]);
  for (let i = at; i < at + size; i++) target[shift + i] = own[i] < free ? own[i] : lowest;
}

export const elementFactorTask: Task<FactorContext> = defineTask(
  "factorise elements",
  (context: FactorContext, thread) => () => {
    const { blockStart, blockOf, place, values: blocks } = context.blocks;
    const { matrix, unknowns: own } = context.scratch[thread.index];
    const { factoriseElements, singleLanes } = routinesFor(context.bank);
    const wide = singleLanes();
    const free = blockOf.length;
    for (const { group, runs, unknowns, factors, units } of context.groups) {
      const { count, size, lanes } = group;
      const entries = entriesOf(size, true);
      const length = elementFactorLength(size);
      for (let first = wide * thread.from(runs); first < Math.min(count, wide * thread.to(runs)); first += lanes) {
        matrix.set(group.values.subarray(first * entries, (first + lanes) * entries));
        own.set(group.unknowns.subarray(first * size, (first + lanes) * size));
        for (let at = 0; at < lanes * size; at += size) nameFree(own, at, size, free, unknowns, first * size);
        const target = factors.subarray((first - (first % wide)) * length + (first % wide));
        const unit = units.subarray(first);
        if (
          factoriseElements(size, count - first, matrix, own, free, blockStart, blockOf, place, blocks, unit, target) >
          0
        )
          context.failed[0] = 1;
      }
    }
  },
);

/** For a definite matrix with entries. Gives nothing unless all ranks have room, and their elements in lanes. Collective. */
export function elementSchwarz(
  space: Workspace,
  operator: Operator,
  blockStart: Int32Array,
  r: Float64Array,
  z: Float64Array,
): Fill | undefined {
  const { team, bank } = space;
  const matrix = operator.entries!;
  const work = storedEntries(matrix);
  const unfit = Float64Array.of(
    +(4 * work > FACTOR_SHARE * space.room || matrix.groups.some(({ lanes }) => lanes !== team.lanes)),
  );
  operator.distribution.communicator.max(unfit);
  if (unfit[0]) return undefined;

  const wide = space.routines.singleLanes();
  const groups = (operator.size > 0 ? elementsOf(matrix) : []).map((group): GroupFactors => {
    const runs = Math.ceil(group.count / wide);
    const factors = bank.singles(runs * wide * elementFactorLength(group.size));
    return {
      group,
      runs,
      factors,
      unknowns: bank.ints(runs * wide * group.size),
      units: bank.floats(runs * wide).fill(1),
    };
  });
  const largest = Math.max(0, ...groups.map(({ group }) => group.size));
  const { sums, written, collect } = threadSums(space, z);
  const x = space.perThread(() => bank.singles(2 * (largest + 3) * wide));
  const largestResidual = space.largest("largestMagnitude", space.lanesOf(operator.size), r);
  const rangeOf = ({ runs, factors }: GroupFactors): Range => ({ count: runs, work: factors.length });
  const loops = groups.map((each) => {
    const { group, runs, unknowns, factors, units } = each;
    return space.loop("addElementSolutions", rangeOf(each), runs, group.size, unknowns, factors, units, r, sums, x);
  });
  const apply = (): void => {
    const scale = Math.max(largestResidual(), LEAST_SCALE);
    for (const loop of loops) loop(scale);
    collect();
    operator.sumShared(z);
  };
  const factorise = (brief: Workspace): boolean => {
    const { layout: blocks, fill } = assembledBlocks(brief, operator, blockStart);
    fill();
    const scratch = brief.perThread(() => ({
      matrix: brief.bank.floats((2 * entriesOf(largest, true) + PANEL_ROWS * (largest + 2)) * team.lanes),
      unknowns: brief.bank.ints(largest * team.lanes),
    }));
    const failed = brief.bank.ints(1);
    runOnce(team, work, elementFactorTask, { bank: space.handle, groups, blocks, scratch, failed });
    return failed[0] === 0;
  };
  return async () => {
    const positive = space.briefly(factorise);
    for (const each of groups) space.once("markElementPages", rangeOf(each), each.group.size, each.unknowns, written);
    return { apply, storedValues: sum(groups.map(({ factors }) => factors.length)), positive };
  };
}
