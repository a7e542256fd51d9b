import type { Monitor } from "../../machine/monitor.js";
import { SUM_PAGE } from "../routines/element-product.js";
import { elementsOf, storedEntries } from "../operator/elements.js";
import { incidenceOf } from "../operator/incidence.js";
import type { Fill } from "../precondition/approximation.js";
import type { Operator } from "../operator/operator.js";
import { Overlap } from "./overlap.js";
import type { Covering } from "../precondition/structure.js";
import { type FactorContext, factorTask, type Triangles } from "./subdomain-factor.js";
import { orderTask, SUBDOMAIN_BATCHES, type Subdomains } from "./subdomain-order.js";
import { runEach, type Workspace } from "../workspace.js";

/** The factors must leave room in their bank for the vectors and the coarse problem. */
const FACTOR_BYTES = 2.5 * 2 ** 30;
/** Multiply-adds for the factors, for each stored entry of the matrix, beyond which more iterations are cheaper. */
const FACTOR_WORK = 1500;

/** Blocks of unknowns, and the subdomains that they lie in. */
interface CoveredBlocks {
  readonly blockStart: Int32Array;
  readonly covering: Covering;
}

function countMembers({ blockStart, covering: { start, label } }: CoveredBlocks, counts: Int32Array): void {
  for (let block = 0; block + 1 < blockStart.length; block++) {
    for (let k = start[block]; k < start[block + 1]; k++) counts[label[k]] += blockStart[block + 1] - blockStart[block];
  }
}

function placeMembers(
  { blockStart, covering: { start, label } }: CoveredBlocks,
  next: Int32Array,
  unknowns: Int32Array,
): void {
  for (let block = 0; block + 1 < blockStart.length; block++) {
    for (let k = start[block]; k < start[block + 1]; k++) {
      for (let i = blockStart[block]; i < blockStart[block + 1]; i++) unknowns[next[label[k]]++] = i;
    }
  }
}

/** The subdomains that are not empty, and the label of each. */
function listSubdomains(space: Workspace, labelCount: number, parts: CoveredBlocks[]): [Subdomains, Int32Array] {
  const { bank } = space;
  const counts = new Int32Array(labelCount);
  for (const part of parts) countMembers(part, counts);
  const [labels, sizes, panelStart] = [new Int32Array(labelCount), bank.ints(labelCount), bank.ints(labelCount + 1)];
  let count = 0;
  for (let label = 0; label < labelCount; label++) {
    if (counts[label] === 0) continue;
    labels[count] = label;
    sizes[count] = counts[label];
    counts[label] = 4 * panelStart[count];
    panelStart[count + 1] = panelStart[count] + ((sizes[count] + 3) >> 2);
    count++;
  }
  const unknowns = bank.ints(4 * panelStart[count]);
  for (const part of parts) placeMembers(part, counts, unknowns);
  return [{ count, sizes, panelStart, unknowns, panelAt: bank.ints(panelStart[count] + 1) }, labels];
}

/** Of one triangle, from the lengths of the panels. */
function costOf({ count, panelStart, panelAt }: Subdomains): { values: number; most: number; work: number } {
  let [values, most, work] = [0, 0, 0];
  for (let subdomain = 0; subdomain < count; subdomain++) {
    const before = values;
    for (let panel = panelStart[subdomain] + 1; panel <= panelStart[subdomain + 1]; panel++) {
      values += panelAt[panel];
      work += (panelAt[panel] * panelAt[panel]) / 8;
    }
    most = Math.max(most, values - before);
  }
  return { values, most, work };
}

/** The loop z = the sum of the subdomains' solutions for r. */
function bindSolutions(
  space: Workspace,
  context: FactorContext,
  largest: number,
  r: Float64Array,
  z: Float64Array,
): () => void {
  const { team, bank } = space;
  const { count, panelStart, unknowns, panelAt } = context.subdomains;
  const { lower, upper } = context.factors;
  const pages = Math.ceil(z.length / SUM_PAGE);
  const [sums, written] = [bank.floats(team.threads * pages * SUM_PAGE), bank.ints(team.threads * pages)];
  const range = { count, work: lower.length };
  space.once(
    "markSkylinePages",
    range,
    panelStart,
    unknowns,
    space.perThread((thread) => written.subarray(thread * pages)),
  );
  const ownSums = space.perThread((thread) => sums.subarray(thread * pages * SUM_PAGE));
  const x = space.perThread(() => bank.floats(largest + 4));
  const taken = space.perThread(() => bank.floats((largest + 4) * team.lanes));
  const factors = [panelStart, unknowns, panelAt, lower, upper, context.inversePivot] as const;
  const solve = space.loop("addSkylineSolutions", range, ...factors, r, ownSums, x, taken);
  const collect = space.loop(
    "collectSumPages",
    { count: pages, work: z.length },
    team.threads,
    pages,
    written,
    sums,
    z,
    z.length,
  );
  return () => {
    solve();
    collect();
  };
}

/** Like `bindSolutions`, for subdomains that reach into other ranks. */
function bindSharedSolutions(
  space: Workspace,
  context: FactorContext,
  largest: number,
  operator: Operator,
  overlap: Overlap,
  r: Float64Array,
  z: Float64Array,
): () => void {
  const wide = space.vector(operator.size + overlap.ghostCount);
  const solve = bindSolutions(space, context, largest, wide, wide);
  return () => {
    wide.set(r);
    overlap.fetchGhosts(wide);
    solve();
    overlap.returnGhosts(wide);
    operator.sumShared(wide);
    z.set(wide.subarray(0, operator.size));
  };
}

/** Every rank that has a part of a subdomain solves on all of it, and answers for an equal share. */
function divideAmongRanks({ subdomains, inversePivot }: FactorContext, labels: Int32Array, overlap: Overlap): void {
  const { count, panelStart } = subdomains;
  for (let subdomain = 0; subdomain < count; subdomain++) {
    const ranks = 1 + (overlap.sharers.get(labels[subdomain]) ?? 0);
    if (ranks === 1) continue;
    for (let i = 4 * panelStart[subdomain]; i < 4 * panelStart[subdomain + 1]; i++) inversePivot[i] /= ranks;
  }
}

/**
 * Overlapping additive Schwarz: z is the sum of the solutions for r on each subdomain. Gives nothing if the operator
 * has no entries, if the factors would cost too much, or if one subdomain is the whole system.
 */
export async function additiveSchwarz(
  space: Workspace,
  operator: Operator,
  blockStart: Int32Array,
  covering: Covering,
  r: Float64Array,
  z: Float64Array,
  monitor: Monitor,
): Promise<Fill | undefined> {
  const { team, bank } = space;
  const { entries: matrix, distribution, size, symmetric } = operator;
  if (!matrix) return undefined;
  const parts = [{ blockStart, covering }];
  const alone = distribution.communicator.size === 1;
  const overlap = alone ? undefined : new Overlap(space.tables, matrix, distribution, blockStart, covering);
  if (overlap)
    parts.push({ blockStart: overlap.ghostCovering.start.map((_, k) => size + k), covering: overlap.ghostCovering });
  const [subdomains, labels] = listSubdomains(space, covering.labels, parts);
  const extended = size + (overlap?.ghostCount ?? 0);
  const groups = [...elementsOf(matrix), ...(overlap?.elements ?? [])];
  const limits = groups.map((_, index) => (index < matrix.groups.length ? size : extended));
  const incidence = incidenceOf(space, extended, groups, limits);
  let largest = 0;
  for (let subdomain = 0; subdomain < subdomains.count; subdomain++)
    largest = Math.max(largest, subdomains.sizes[subdomain]);
  const entries = storedEntries(matrix);
  await runEach(team, entries, orderTask, { incidence, subdomains, largest }, SUBDOMAIN_BATCHES, monitor);

  const { values, most, work } = costOf(subdomains);
  const triangles = symmetric ? 1 : 2;
  const unfit = largest >= distribution.globalSize || triangles * (4 * values + 8 * team.threads * most) > FACTOR_BYTES;
  const totals = Float64Array.of(+unfit, triangles * work, entries);
  distribution.communicator.sum(totals);
  if (totals[0] > 0 || totals[1] > FACTOR_WORK * totals[2]) return undefined;

  space.routines.accumulateCounts(0, subdomains.panelAt.length - 1, subdomains.panelAt);
  const pair = <T>(make: () => T): Triangles<T> => {
    const lower = make();
    return { lower, upper: symmetric ? lower : make() };
  };
  const factors = pair(() => bank.singles(values));
  const scratch = space.perThread(() => ({ ...pair(() => bank.floats(most)), panel: bank.floats(4 * largest + 16) }));
  const inversePivot = bank.floats(subdomains.unknowns.length);
  const negative = bank.ints(1);
  const context = { bank: space.handle, symmetric, incidence, subdomains, factors, inversePivot, scratch, negative };
  const apply = overlap
    ? bindSharedSolutions(space, context, largest, operator, overlap, r, z)
    : bindSolutions(space, context, largest, r, z);

  let overlapIsNew = true;
  return async (monitor) => {
    if (!overlapIsNew) overlap?.refill();
    overlapIsNew = false;
    negative[0] = 0;
    await runEach(team, entries, factorTask, context, SUBDOMAIN_BATCHES, monitor);
    if (overlap) divideAmongRanks(context, labels, overlap);
    return { apply, storedValues: triangles * values + inversePivot.length, positive: negative[0] === 0 };
  };
}
